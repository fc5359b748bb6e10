package migrate_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

// inGo returns the first migration, and a second in Go.
func inGo(up, down *goose.GoFunc) inject.Registration {
	return migrations(nil, migrate.Goose(goose.WithGoMigrations(goose.NewGoMigration(2, up, down))))
}

func withoutTransaction(statements ...string) *goose.GoFunc {
	return &goose.GoFunc{RunDB: func(ctx context.Context, db *sql.DB) error {
		for _, statement := range statements {
			if _, err := db.ExecContext(ctx, statement); err != nil {
				return err
			}
		}
		return nil
	}}
}

func poolOf(size, url string) inject.Registration {
	return inject.Module("", sqldb.Module, config.Values(keys{"sql.url": url, "sql.max-open": size}))
}

func TestGoMigrationWithoutATransactionHasOneConnection(t *testing.T) {
	for _, size := range []string{"1", "10"} {
		t.Run("a pool of "+size, func(t *testing.T) {
			databases.Each(t, func(t *testing.T, url string) {
				staged := withoutTransaction("CREATE TEMPORARY TABLE staged (n INTEGER)", "INSERT INTO staged VALUES (2)", "INSERT INTO notes SELECT n FROM staged")
				require.NoError(t, startAndStop(t, poolOf(size, url), inGo(staged, staged)))
				require.NoError(t, withProvider(t, func(ctx context.Context, provider *goose.Provider) error {
					return errors.Join(rollBack(ctx, provider), providersUp(ctx, provider))
				}, poolOf(size, url), inGo(staged, staged)))
				assert.Equal(t, []int{2, 2, 2}, notes(t, url))
			})
		})
	}
}

func TestGoMigrationWithoutATransactionHasOneConnectionOfPgxsOwnPool(t *testing.T) {
	for _, size := range []string{"1", "10"} {
		url := rig.Postgres(t)
		staged := withoutTransaction("CREATE TEMP TABLE staged AS SELECT 2 n", "INSERT INTO notes SELECT n FROM staged", "SET search_path = ''")
		require.NoError(t, startAndStop(t, pgxdb.Module, sqldb.Join, config.Values(keys{"sql.url": url, "sql.max-open": size}), inGo(staged, nil)))
		assert.Equal(t, []int{2}, notes(t, url))
	}
}

func TestGoMigrationWithoutATransactionHasForeignKeysOffOnSQLite(t *testing.T) {
	for _, size := range []string{"1", "10"} {
		url := databases.SQLite(t)
		rebuilding := goose.NewGoMigration(3, withoutTransaction(rebuild, "PRAGMA foreign_keys = ON"), withoutTransaction(rebuild))
		files := migrations(keys{"db/2_replies.sql": replies, "db/4_again.sql": up + rebuild}, migrate.Goose(goose.WithGoMigrations(rebuilding)))
		require.NoError(t, startAndStop(t, poolOf(size, url), files))
		require.NoError(t, withProvider(t, func(ctx context.Context, provider *goose.Provider) error {
			_, err := provider.DownTo(ctx, 2)
			return err
		}, poolOf(size, url), files))
		assert.Equal(t, []int{1}, numbers(t, url, "SELECT topic FROM replies"))
	}
}

func TestGoMigrationMayWriteWhileItReads(t *testing.T) {
	copying := &goose.GoFunc{RunDB: func(ctx context.Context, pool *sql.DB) error {
		db := sqldb.New(pool)
		for n, err := range sqldb.Rows[int](ctx, db, "SELECT 1 UNION SELECT 2") {
			if err == nil {
				_, err = sqldb.Exec(ctx, db, "INSERT INTO notes VALUES (?)", n)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}}
	databases.Each(t, func(t *testing.T, url string) {
		assert.ErrorContains(t, startAndStop(t, poolOf("1", url), inGo(copying, nil)), "the pool's only connection is in use")
		require.NoError(t, vernal.New(poolOf("3", url), inGo(copying, copying)).Exec(t.Context(), func(ctx context.Context, provider *goose.Provider, pool *sql.DB) error {
			defer func() { assert.Zero(t, pool.Stats().InUse) }()
			return rollBack(ctx, provider)
		}))
		assert.Equal(t, []int{1, 1, 2, 2}, notes(t, url))
	})
}

func TestGoMigrationReachesTheDriversOwnConnection(t *testing.T) {
	url := rig.Postgres(t)
	require.NoError(t, startAndStop(t, poolOf("2", url), inGo(&goose.GoFunc{RunDB: func(ctx context.Context, db *sql.DB) error {
		conn, err := db.Conn(ctx)
		require.NoError(t, err)
		return errors.Join(conn.Raw(func(raw any) error {
			own, ok := raw.(*stdlib.Conn)
			require.True(t, ok)
			_, err := own.Conn().CopyFrom(ctx, pgx.Identifier{"notes"}, []string{"n"}, pgx.CopyFromRows([][]any{{2}}))
			return err
		}), conn.Close())
	}}, nil)))
	assert.Equal(t, []int{2}, notes(t, url))
}

func TestGlobalGoMigrationRunsOnlyWithItsDirectoryWhereSeveralPoolsMigrate(t *testing.T) {
	goose.AddNamedMigrationContext("/src/shop/db/002_two.go", func(ctx context.Context, tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, two)
		return err
	}, nil)
	t.Cleanup(goose.ResetGlobalMigrations)
	app := func(shop, archive, dir string, opts ...migrate.Option) inject.Registration {
		return inject.Module("", poolAt(shop), migrations(nil), sqldb.Pool("archive.sql", "archive"), config.Values(keys{"archive.sql.url": archive}),
			migrate.From(filesOf(keys{dir + "/001_notes.sql": create}), dir, append(opts, migrate.Using("archive"))...))
	}

	t.Run("it is refused for another", func(t *testing.T) {
		const refusal = "/src/shop/db/002_two.go is in goose's global registry, which all pools share, and is not of the directory old"
		shop, archive := databases.SQLite(t), databases.SQLite(t)
		assert.ErrorContains(t, warningsOf(app(shop, archive, "old")), refusal)
		assert.ErrorContains(t, startAndStop(t, app(shop, archive, "old")), refusal)

		require.NoError(t, startAndStop(t, app(shop, archive, "old", migrate.Goose(goose.WithDisableGlobalRegistry(true))), vernal.StrictLevel(2)))
		assert.Equal(t, []int{2}, notes(t, shop))
		assert.Empty(t, notes(t, archive))
	})
	t.Run("it runs on each pool of its directory, and then is never refused", func(t *testing.T) {
		shop, archive := databases.SQLite(t), databases.SQLite(t)
		require.NoError(t, startAndStop(t, app(shop, archive, "db"), vernal.StrictLevel(2)))
		assert.Equal(t, []int{2}, notes(t, archive))
		assert.NoError(t, startAndStop(t, app(shop, archive, "old"), vernal.Strict()))
	})
	t.Run("it runs on the only pool", func(t *testing.T) {
		url := databases.SQLite(t)
		require.NoError(t, startAndStop(t, poolAt(url), migrate.From(filesOf(keys{"1_notes.sql": create}), "."), vernal.StrictLevel(2)))
		assert.Equal(t, []int{2}, notes(t, url))
	})
}
