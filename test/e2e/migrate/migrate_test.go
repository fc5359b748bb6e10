package migrate_test

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { rig.Main(m) }

type keys = map[string]string

const (
	up     = "-- +goose Up\n"
	create = up + "CREATE TABLE notes (n INTEGER);\n-- +goose Down\nDROP TABLE notes;"
)

func filesOf(texts keys) fstest.MapFS {
	files := fstest.MapFS{}
	for name, text := range texts {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return files
}

// migrations returns a first one that creates the table, and the given ones.
func migrations(more keys, opts ...migrate.Option) inject.Registration {
	files := filesOf(more)
	files["db/001_notes.sql"] = &fstest.MapFile{Data: []byte(create)}
	return migrate.From(files, "db", opts...)
}

func poolAt(url string) inject.Registration {
	return inject.Module("", sqldb.Module, config.Values(keys{"sql.url": url, "sql.max-open": "1"}))
}

func startAndStop(t *testing.T, parts ...inject.Registration) error {
	app := vernal.New(parts...)
	if err := app.Start(t.Context()); err != nil {
		return err
	}
	return app.Stop(t.Context())
}

func numbers(t *testing.T, url, query string) []int {
	t.Helper()
	found, err := sqldb.All[int](t.Context(), sqldb.New(databases.Open(t, sqldb.Config{URL: url}, "")), query)
	require.NoError(t, err)
	return found
}

func notes(t *testing.T, url string) []int { return numbers(t, url, "SELECT n FROM notes ORDER BY n") }

func TestMigrationsRunOnceBeforeThePoolsScriptsAndItsConsumers(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		consumer := inject.Provide(func(ctx context.Context, pool *sql.DB) (sql.Result, error) {
			return pool.ExecContext(ctx, "INSERT INTO notes SELECT max(n) + 1 FROM notes")
		})
		second := keys{"db/002_two.sql": "\ufeff-- +goose Up\r\nINSERT INTO notes VALUES (2);\r\n"}
		require.NoError(t, startAndStop(t, consumer, poolAt(url), migrations(second),
			resource.Classpath(filesOf(keys{"data.sql": "INSERT INTO notes VALUES (3)"})), config.Values(keys{"sql.data": "classpath:data.sql"})))
		assert.Equal(t, []int{2, 3, 4}, notes(t, url))

		second["db/010_ten.sql"] = up + "INSERT INTO notes VALUES (10);"
		require.NoError(t, startAndStop(t, migrations(second), poolAt(url)))
		require.NoError(t, startAndStop(t, migrations(nil), poolAt(url)), "an older program still starts")
		assert.Equal(t, []int{2, 3, 4, 10}, notes(t, url))
	})
}

func TestInstancesThatStartTogetherMigrateOnce(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		shared := migrations(keys{
			"db/002_two.sql":   up + "INSERT INTO notes VALUES (2);",
			"db/003_three.sql": "-- +goose NO TRANSACTION\n" + up + "INSERT INTO notes VALUES (3);",
		})
		var instances sync.WaitGroup
		for range 8 {
			instances.Go(func() { assert.NoError(t, startAndStop(t, poolAt(url), shared)) })
		}
		instances.Wait()
		assert.Equal(t, []int{2, 3}, notes(t, url))
		assert.Equal(t, []int{0, 1, 2, 3}, numbers(t, url, "SELECT version_id FROM goose_db_version ORDER BY id"))
	})
}

func TestIndexIsBuiltConcurrentlyWhileOtherInstancesWait(t *testing.T) {
	url := rig.Postgres(t)
	shared := migrations(keys{"db/002_index.sql": "-- +goose NO TRANSACTION\n" + up + "SELECT pg_sleep(0.2);\nCREATE INDEX CONCURRENTLY ON notes (n);"})
	var instances sync.WaitGroup
	for range 3 {
		instances.Go(func() { assert.NoError(t, startAndStop(t, poolAt(url), shared)) })
	}
	instances.Wait()
	assert.Equal(t, []int{1}, numbers(t, url, "SELECT count(*) FROM pg_index WHERE indrelid = 'notes'::regclass AND indisvalid"))
}

func TestFailedMigrationStopsTheStartNamesItsFileAndRunsAgainWhenMended(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		const insert = up + "INSERT INTO notes VALUES (2);\n"
		consumer := inject.Provide(func(*sql.DB) int { t.Error("it got the pool"); return 0 })
		for _, broken := range []string{insert + "SELEKT 1;", insert + "SELECT 1", "SELECT 1;"} {
			assert.ErrorContains(t, startAndStop(t, poolAt(url), consumer, migrations(keys{"db/002_two.sql": broken})), "002_two.sql")
			assert.Empty(t, notes(t, url))
		}
		require.NoError(t, startAndStop(t, poolAt(url), migrations(keys{"db/002_two.sql": insert})))
		assert.Equal(t, []int{2}, notes(t, url))
	})
}

func TestMigrationOlderThanOneThatHasRunStopsTheStartUnlessAllowed(t *testing.T) {
	url, files := databases.SQLite(t), keys{"db/003_three.sql": up + "INSERT INTO notes VALUES (3);"}
	require.NoError(t, startAndStop(t, poolAt(url), migrations(files)))
	files["db/002_two.sql"] = up + "INSERT INTO notes VALUES (2);"
	assert.ErrorContains(t, startAndStop(t, poolAt(url), migrations(files)), "out-of-order")
	require.NoError(t, startAndStop(t, poolAt(url), migrations(files, migrate.Goose(goose.WithAllowOutofOrder(true)))))
	assert.Equal(t, []int{2, 3}, notes(t, url))
}

func TestMigrationsMayBeInGo(t *testing.T) {
	url, failure := databases.SQLite(t), errors.New("out of ink")
	inGo := func(result error) inject.Registration {
		return migrations(nil, migrate.Goose(goose.WithGoMigrations(goose.NewGoMigration(2, &goose.GoFunc{
			RunTx: func(ctx context.Context, tx *sql.Tx) error {
				_, err := tx.ExecContext(ctx, "INSERT INTO notes VALUES (2)")
				return errors.Join(err, result)
			},
		}, nil))))
	}
	err := startAndStop(t, poolAt(url), inGo(failure))
	assert.ErrorIs(t, err, failure)
	assert.ErrorContains(t, err, "the migration 2 (in Go) failed")
	require.NoError(t, startAndStop(t, poolAt(url), inGo(nil)))
	assert.Equal(t, []int{2}, notes(t, url))
}

func TestEachDatabaseMayHaveItsOwnDirectory(t *testing.T) {
	files := filesOf(keys{
		"db/postgres/1_a.sql": up + "CREATE TABLE notes AS SELECT 1 n;",
		"db/sqlite/1_a.sql":   up + "CREATE TABLE notes AS SELECT 2 n;",
	})
	for n, url := range []string{rig.Postgres(t), databases.SQLite(t)} {
		require.NoError(t, startAndStop(t, poolAt(url), migrate.From(files, "db/{dialect}")))
		assert.Equal(t, []int{n + 1}, notes(t, url))
	}
	assert.ErrorContains(t, startAndStop(t, poolAt(rig.MariaDB(t)), migrate.From(files, "db/{dialect}")), "the migrations in db/mysql: no migrations found")
}

func TestEachPoolHasItsOwnMigrations(t *testing.T) {
	shop, archive := databases.SQLite(t), databases.SQLite(t)
	var got struct {
		Archive *goose.Provider `inject:",archive"`
	}
	vernaltest.Autowire(t, &got, poolAt(shop), sqldb.Pool("archive.sql", "archive"), config.Values(keys{"archive.sql.url": archive}),
		migrations(keys{"db/2_a.sql": up + "INSERT INTO notes VALUES (2);"}),
		migrations(keys{"db/3_a.sql": up + "INSERT INTO notes VALUES (3);"}, migrate.Using("archive")))
	assert.Equal(t, []int{3}, notes(t, archive))
	version, err := got.Archive.GetDBVersion(t.Context())
	require.NoError(t, err)
	assert.EqualValues(t, 3, version)
}

func TestPoolOfTheUsersOwnIsMigratedAndKeepsNoSettingOfAMigration(t *testing.T) {
	for _, c := range []struct{ driver, url, set, probe string }{
		{"sqlite", ":memory:", "PRAGMA foreign_keys = ON;", "PRAGMA foreign_keys"},
		{"pgx", rig.Postgres(t), "SET lock_timeout = 7;", "SHOW lock_timeout"},
		{"mysql", rig.MariaDBSource(t), "SET unique_checks = 0;", "SELECT 1 - @@unique_checks"},
	} {
		var got struct {
			Pool *sql.DB `inject:""`
		}
		own := inject.Provide(func() (*sql.DB, error) {
			pool, err := sql.Open(c.driver, c.url)
			if err == nil {
				pool.SetMaxOpenConns(1)
			}
			return pool, err
		})
		vernaltest.Autowire(t, &got, own, migrations(keys{"db/2_set.sql": "-- +goose NO TRANSACTION\n" + up + c.set}))
		for _, query := range []string{"SELECT count(*) FROM notes", c.probe} {
			found, err := sqldb.One[string](t.Context(), sqldb.New(got.Pool), query)
			require.NoError(t, err)
			assert.Equal(t, "0", found, query)
		}
	}
}

const replies = up + `CREATE TABLE topics (id INTEGER PRIMARY KEY);
CREATE TABLE replies (topic INTEGER REFERENCES topics ON DELETE CASCADE);
INSERT INTO topics VALUES (1);
INSERT INTO replies VALUES (1);`

func TestRebuildingATableOnSQLiteKeepsTheRowsThatReferToIt(t *testing.T) {
	var got struct {
		DB *sqldb.DB `inject:""`
	}
	url := databases.SQLite(t)
	vernaltest.Autowire(t, &got, poolAt(url), migrations(keys{"db/2_replies.sql": replies, "db/3_rebuild.sql": up + `PRAGMA foreign_keys = OFF;
CREATE TABLE new_topics (id INTEGER PRIMARY KEY, title TEXT NOT NULL);
INSERT INTO new_topics SELECT id, '' FROM topics;
DROP TABLE topics;
ALTER TABLE new_topics RENAME TO topics;`}))
	assert.Equal(t, []int{1}, numbers(t, url, "SELECT topic FROM replies"))
	_, err := sqldb.Exec(t.Context(), got.DB, "INSERT INTO replies VALUES (2)")
	assert.ErrorIs(t, err, sqldb.ErrConstraint)
}

func TestMigrationThatBreaksAForeignKeyOnSQLiteStopsTheStart(t *testing.T) {
	url, files := databases.SQLite(t), keys{"db/2_replies.sql": replies, "db/3_delete.sql": up + "DELETE FROM topics;"}
	assert.ErrorContains(t, startAndStop(t, poolAt(url), migrations(files)), "have left rows in replies that refer to none")
	files["db/4_note.sql"] = up + "INSERT INTO notes VALUES (4);"
	assert.NoError(t, startAndStop(t, poolAt(url), migrations(files)), "it is not to blame")
}

func TestWithoutMigratingOnStartTheProviderDoesItOnDemand(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		var got struct {
			Migrations *goose.Provider `inject:""`
			Pool       *sql.DB         `inject:""`
		}
		vernaltest.Autowire(t, &got, poolAt(url), migrations(nil), config.Values(keys{"migrate.on-start": "false"}))
		exists := func() bool {
			return got.Pool.QueryRowContext(t.Context(), "SELECT count(*) FROM notes").Scan(new(int)) == nil
		}
		assert.False(t, exists())
		require.NoError(t, migrate.Up(t.Context(), got.Migrations))
		assert.True(t, exists())
		_, err := got.Migrations.Down(t.Context())
		require.NoError(t, err)
		assert.False(t, exists())
	})
}

func TestExecMigratesWithoutTheRestOfTheApp(t *testing.T) {
	for _, onStart := range []string{"true", "false"} {
		url := databases.SQLite(t)
		job := func(second string) error {
			consumer := inject.Provide(func(*sql.DB) int { t.Error("it was built"); return 0 })
			return vernal.New(poolAt(url), consumer, migrations(keys{"db/002_two.sql": up + second}),
				config.Values(keys{"migrate.on-start": onStart})).Exec(t.Context(), migrate.Up)
		}
		assert.ErrorContains(t, job("SELEKT 1;"), "the migration 002_two.sql failed")
		require.NoError(t, job("INSERT INTO notes VALUES (2);"))
		assert.Equal(t, []int{2}, notes(t, url))
	}
}

func TestAnyJobThatNeedsThePoolFindsItMigrated(t *testing.T) {
	own := inject.Provide(func() (*sql.DB, error) { return sql.Open("sqlite", databases.SQLite(t)) })
	for _, pool := range []inject.Registration{poolAt(":memory:"), own} {
		assert.NoError(t, vernal.New(pool, migrations(nil)).Exec(t.Context(), func(ctx context.Context, pool *sql.DB) error {
			_, err := pool.ExecContext(ctx, "DELETE FROM notes")
			return err
		}))
	}
}

func TestWaitForAnotherInstanceEndsWithTheContextOrWithThatInstance(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		migrating, ended := make(chan struct{}), make(chan error)
		stuck := migrations(nil, migrate.Goose(goose.WithGoMigrations(goose.NewGoMigration(2, &goose.GoFunc{
			RunTx: func(ctx context.Context, _ *sql.Tx) error {
				close(migrating)
				<-ctx.Done()
				return ctx.Err()
			},
		}, nil))))
		first, kill := context.WithCancel(t.Context())
		defer kill()
		go func() { ended <- vernal.New(poolAt(url), stuck).Start(first) }()
		<-migrating

		sound := migrations(keys{"db/002_two.sql": up + "INSERT INTO notes VALUES (2);"})
		brief, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		assert.ErrorIs(t, vernal.New(poolAt(url), sound).Start(brief), context.DeadlineExceeded)
		kill()
		assert.ErrorIs(t, <-ended, context.Canceled)
		require.NoError(t, startAndStop(t, poolAt(url), sound))
		assert.Equal(t, []int{2}, notes(t, url))
	})
}
