package drivers_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/XSAM/otelsql"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/sqlite"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { rig.Main(m) }

const schema = `
	CREATE TABLE authors (id INTEGER PRIMARY KEY, born TIMESTAMP);
	CREATE TABLE books (author INTEGER REFERENCES authors);
	CREATE TABLE reviews (author INTEGER REFERENCES authors DEFERRABLE INITIALLY DEFERRED)`

func exec(ctx context.Context, db *sqldb.DB, query string, args ...any) error {
	_, err := sqldb.Exec(ctx, db, query, args...)
	return err
}

func authors(t *testing.T, db *sqldb.DB) []int {
	found, err := sqldb.All[int](t.Context(), db, "SELECT id FROM authors ORDER BY born, id")
	require.NoError(t, err)
	return found
}

func onEachSQLite(t *testing.T, params string, test func(*testing.T, *sqldb.DB)) {
	for _, name := range []string{"sqlite3", "traced-modernc", "traced-mattn", "zoneless"} {
		t.Run(name, func(t *testing.T) {
			if strings.Contains(name, "mattn") || name == "sqlite3" {
				rig.NeedsCgo(t)
			}
			test(t, sqldb.New(databases.Open(t, sqldb.Config{URL: databases.SQLite(t) + params, Driver: name}, schema)))
		})
	}
}

func TestErrorsHaveTheirKindsAndForeignKeysHold(t *testing.T) {
	onEachSQLite(t, "?_pragma=busy_timeout(20)", func(t *testing.T, db *sqldb.DB) {
		ctx := t.Context()
		assert.ErrorIs(t, exec(ctx, db, "INSERT INTO authors (id) VALUES (?), (?)", 1, 1), sqldb.ErrDuplicateKey)
		assert.ErrorIs(t, exec(ctx, db, "INSERT INTO books VALUES (9)"), sqldb.ErrConstraint)
		assert.ErrorIs(t, db.Manager().Do(ctx, func(inner context.Context) error {
			assert.ErrorIs(t, exec(ctx, db, "DELETE FROM books"), sqldb.ErrTimeout)
			assert.ErrorIs(t, db.Manager().Do(inner, func(context.Context) error { return nil }, tx.RequiresNew), tx.ErrBlocked)
			return exec(inner, db, "INSERT INTO reviews VALUES (9)")
		}), sqldb.ErrConstraint)
		timeout, err := sqldb.One[int](ctx, db, "PRAGMA busy_timeout")
		require.NoError(t, err)
		assert.Equal(t, 20, timeout)
	})
}

func TestTimesOfDifferentZonesSort(t *testing.T) {
	onEachSQLite(t, "", func(t *testing.T, db *sqldb.DB) {
		noon := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
		in := func(minutes, zone int) time.Time {
			return noon.Add(time.Duration(minutes) * time.Minute).In(time.FixedZone("", zone*3600))
		}
		const insert = "INSERT INTO authors VALUES (?, ?)"
		require.NoError(t, exec(t.Context(), db, insert, 1, in(0, 9)))
		_, err := sqldb.Batch(t.Context(), db, insert, [][]any{{2, sql.NullTime{Time: in(1, 5), Valid: true}}, {3, new(in(2, -5))}})
		require.NoError(t, err)
		assert.Equal(t, []int{1, 2, 3}, authors(t, db))
		born, err := sqldb.One[time.Time](t.Context(), db, "SELECT born FROM authors WHERE born = ?", in(0, -3))
		require.NoError(t, err)
		assert.True(t, noon.Equal(born))
	})
}

func TestReadOnlyTransactionWaitsForNoWriterAndRefusesWrites(t *testing.T) {
	onEachSQLite(t, "", func(t *testing.T, db *sqldb.DB) {
		require.NoError(t, db.Manager().Do(t.Context(), func(context.Context) error {
			return db.Manager().Do(t.Context(), func(ctx context.Context) error {
				assert.ErrorContains(t, exec(ctx, db, "DELETE FROM books"), "readonly")
				return nil
			}, tx.ReadOnly())
		}))
	})
}

func TestWritesAfterSQLitesOwnRollbackAreRefused(t *testing.T) {
	onEachSQLite(t, "", func(t *testing.T, db *sqldb.DB) {
		for n := range 2 {
			assert.ErrorIs(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
				assert.Error(t, exec(ctx, db, "INSERT OR ROLLBACK INTO authors (id) VALUES (8), (8)"))
				assert.Error(t, exec(ctx, db, "INSERT INTO authors (id) VALUES (9)"))
				return nil
			}), tx.ErrUnexpectedRollback)
			require.NoError(t, exec(t.Context(), db, "INSERT INTO authors (id) VALUES (?)", n))
		}
		assert.Equal(t, []int{0, 1}, authors(t, db))
	})
}

func TestConnectionThatAFailedCommitLeavesInItsTransactionIsDiscarded(t *testing.T) {
	url := databases.SQLite(t)
	other := sqldb.New(databases.Open(t, sqldb.Config{URL: url}, schema))
	pool := sql.OpenDB(bareConnector(func() (driver.Conn, error) {
		conn, err := new(sqlite.Driver).Open(url + "?_pragma=foreign_keys(1)")
		return carelessConn{conn}, err
	}))
	defer func() { assert.NoError(t, pool.Close()) }()
	pool.SetMaxOpenConns(1)
	db := sqldb.New(pool)
	assert.ErrorIs(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
		return exec(ctx, db, "INSERT INTO reviews VALUES (9)")
	}), sqldb.ErrConstraint)
	require.NoError(t, exec(t.Context(), db, "INSERT INTO authors (id) VALUES (1)"))
	assert.Equal(t, []int{1}, authors(t, other))
}

func TestManagerWorksOnAConnectorWithNoDriver(t *testing.T) {
	url := databases.SQLite(t)
	db := sqldb.New(databases.Open(t, sqldb.Config{URL: url}, schema))
	for n, d := range []driver.Driver{&sqlite.Driver{}, opaque(&sqlite.Driver{}, func(string) bool { return true })} {
		pool := sql.OpenDB(bareConnector(func() (driver.Conn, error) { return d.Open(url) }))
		m := tx.New(pool)
		assert.NoError(t, m.Do(t.Context(), func(ctx context.Context) error {
			_, err := m.DB(ctx).ExecContext(ctx, "INSERT INTO authors (id) VALUES (?)", n)
			return err
		}))
		require.NoError(t, pool.Close())
	}
	assert.Equal(t, []int{0, 1}, authors(t, db))
}

// An empty list is written in another way for each database.
func assertDialectFits(ctx context.Context, t *testing.T, db *sqldb.DB) {
	t.Helper()
	found, err := sqldb.All[string](ctx, db, "SELECT 'a' WHERE 1 NOT IN (?) AND 'b' = ?", []int{}, "b")
	require.NoError(t, err)
	assert.Equal(t, []string{"a"}, found)
}

func TestDialectIsFoundBehindAnyWrapper(t *testing.T) {
	for name, url := range map[string]string{"modernc": databases.SQLite(t), "pgx": rig.Postgres(t), "mysql": rig.MariaDBSource(t)} {
		for _, name := range []string{"traced-" + name, "opaque-" + name} {
			t.Run(name, func(t *testing.T) {
				assertDialectFits(t.Context(), t, sqldb.New(databases.Open(t, sqldb.Config{URL: url, Driver: name}, "")))

				own, err := sql.Open(name, url)
				require.NoError(t, err)
				own.SetMaxOpenConns(1)
				db := sqldb.New(own)
				assert.NoError(t, errors.Join(db.Manager().Do(t.Context(), func(ctx context.Context) error {
					assertDialectFits(ctx, t, db)
					return nil
				}), own.Close()))
			})
		}
	}
	pool, err := otelsql.Open("sqlite", ":memory:")
	require.NoError(t, err)
	assertDialectFits(t.Context(), t, sqldb.New(pool))
	require.NoError(t, pool.Close())
}

func TestSQLiteThatOnlyItsServerRevealsIsTunedToo(t *testing.T) {
	db := sqldb.New(databases.Open(t, sqldb.Config{URL: databases.SQLite(t), Driver: "opaque-modernc"}, schema))
	assert.ErrorIs(t, exec(t.Context(), db, "INSERT INTO books VALUES (9)"), sqldb.ErrConstraint)
}

func TestShorthandsForPragmasWorkOnADriverThatIgnoresThem(t *testing.T) {
	url := databases.SQLite(t) + "?_fk=on&_busy_timeout=7&_journal=truncate&_sync=NORMAL"
	db := sqldb.New(databases.Open(t, sqldb.Config{URL: url, Driver: "longhand"}, ""))
	for pragma, want := range map[string]string{"foreign_keys": "1", "busy_timeout": "7", "journal_mode": "truncate", "synchronous": "1"} {
		got, err := sqldb.One[string](t.Context(), db, "PRAGMA "+pragma)
		require.NoError(t, err)
		assert.Equal(t, want, got, pragma)
	}
}

func TestFakeThatAnswersEveryQueryIsNotTakenForMySQL(t *testing.T) {
	db := sqldb.New(databases.Open(t, sqldb.Config{URL: ":memory:", Driver: "yes-man"}, ""))
	got, err := sqldb.One[int](t.Context(), db, "SELECT n FROM counts WHERE id = $1", 1)
	require.NoError(t, err)
	assert.Equal(t, 7, got)
}

func TestDialectThatCannotBeFoundIsWarnedOfUntilItIsConfigured(t *testing.T) {
	warnings := func(dialect string) []error {
		return vernaltest.New(t, sqldb.Module, config.Values(map[string]string{
			"sql.url": databases.SQLite(t), "sql.driver": "stranger", "sql.dialect": dialect,
		})).Warnings()
	}
	found := warnings("")
	require.Len(t, found, 1)
	assert.ErrorContains(t, found[0], "set sql.dialect to postgres, sqlite or mysql")
	assert.Empty(t, warnings("sqlite"))
	assertDialectFits(t.Context(), t, sqldb.New(databases.Open(t, sqldb.Config{URL: databases.SQLite(t), Driver: "stranger", Dialect: "SQLite"}, "")))

	_, err := sqldb.Open(t.Context(), sqldb.Config{URL: ":memory:", Dialect: "mysql"})
	assert.ErrorContains(t, err, `the dialect is mysql, but the driver "sqlite" is for sqlite`)
}
