package sqldb_test

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func assertKinds(t *testing.T, err error, want ...error) {
	t.Helper()
	require.Error(t, err)
	for _, kind := range []error{sqldb.ErrNotFound, sqldb.ErrTooManyRows, sqldb.ErrDuplicateKey, sqldb.ErrConstraint, sqldb.ErrConflict, sqldb.ErrTimeout} {
		assert.Equal(t, slices.Contains(want, kind), errors.Is(err, kind), "whether it is %q: %v", kind, err)
	}
}

func exec(ctx context.Context, db *sqldb.DB, query string) error {
	return errorOf(sqldb.Exec(ctx, db, query))
}

func TestAllDatabasesHaveTheSameErrors(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		ctx := t.Context()
		for query, want := range map[string][]error{
			"INSERT INTO authors VALUES (1, 'Eliot')":  {sqldb.ErrDuplicateKey, sqldb.ErrConstraint},
			"INSERT INTO authors VALUES (2, 'Austen')": {sqldb.ErrDuplicateKey, sqldb.ErrConstraint},
			"INSERT INTO authors VALUES (2, NULL)":     {sqldb.ErrConstraint},
			"UPDATE books SET stock = -1":              {sqldb.ErrConstraint},
			"DELETE FROM authors":                      {sqldb.ErrConstraint},
			"DELETE FROM nowhere":                      nil,
		} {
			err := exec(ctx, db, query)
			assertKinds(t, err, want...)
			assertKinds(t, errorOf(sqldb.One[int](ctx, db, query+databases.Pick(t, " RETURNING id", ""))), want...)
			assertKinds(t, sqldb.Translate(errorOf(db.Manager().DB(ctx).ExecContext(ctx, query))), want...)
			assert.True(t, errors.As(err, new(*pgconn.PgError)) || errors.As(err, new(*sqlite.Error)) || errors.As(err, new(*mysql.MySQLError)), "the driver's error is reachable")
		}
		none := errorOf(sqldb.One[int](ctx, db, "SELECT id FROM books WHERE id = 9"))
		assertKinds(t, none, sqldb.ErrNotFound)
		assert.ErrorIs(t, none, sql.ErrNoRows)
		assertKinds(t, errorOf(sqldb.One[int](ctx, db, "SELECT id FROM books")), sqldb.ErrTooManyRows)

		brief, cancel := context.WithTimeout(ctx, 30*time.Millisecond)
		defer cancel()
		endless := databases.Pick(t, "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n FROM c) SELECT count(*) FROM c", "SELECT sleep(60)")
		assertKinds(t, errorOf(sqldb.One[int](brief, db, endless)), sqldb.ErrTimeout)
		assertKinds(t, db.Manager().Do(ctx, func(ctx context.Context) error { <-ctx.Done(); return nil }, tx.Timeout(30*time.Millisecond)), sqldb.ErrTimeout)
	})
}

func TestFailureAtCommitHasItsKind(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		if databases.OnMariaDB(t) {
			return // which defers no constraint
		}
		require.NoError(t, exec(t.Context(), db, "CREATE TABLE reviews (book INTEGER REFERENCES books DEFERRABLE INITIALLY DEFERRED)"))
		rolledBack := false
		assertKinds(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, exec(ctx, db, "INSERT INTO reviews VALUES (9)"))
			return db.Manager().AfterRollback(ctx, func(context.Context) error { rolledBack = true; return nil })
		}), sqldb.ErrConstraint)
		assert.True(t, rolledBack)
		assert.Zero(t, one[int](t, db, "SELECT count(*) FROM reviews"))
	})
}

func TestWriteAfterAStaleReadIsAConflict(t *testing.T) {
	for _, url := range []string{rig.Postgres(t), databases.SQLite(t) + "?_txlock=deferred"} {
		db := open(t, url, schema)
		assertKinds(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, errorOf(sqldb.All[int](ctx, db, "SELECT stock FROM books")))
			require.NoError(t, exec(t.Context(), db, "UPDATE books SET stock = 1"))
			return exec(ctx, db, "UPDATE books SET stock = 2")
		}, tx.Isolation(sql.LevelSerializable)), sqldb.ErrConflict)
	}
}

func TestDeadlockIsAConflict(t *testing.T) {
	t.Run("postgres", func(t *testing.T) { deadlock(t, open(t, rig.Postgres(t), schema)) })
	t.Run("mariadb", func(t *testing.T) { deadlock(t, open(t, rig.MariaDB(t), schema)) })
}

func deadlock(t *testing.T, db *sqldb.DB) {
	var locked sync.WaitGroup
	locked.Add(2)
	results := make(chan error)
	for _, order := range [][2]string{{"1", "2"}, {"2", "1"}} {
		go func() {
			results <- db.Manager().Do(t.Context(), func(ctx context.Context) error {
				assert.NoError(t, exec(ctx, db, "UPDATE books SET stock = 1 WHERE id = "+order[0]))
				locked.Done()
				locked.Wait()
				return exec(ctx, db, "UPDATE books SET stock = 1 WHERE id = "+order[1])
			})
		}()
	}
	assertKinds(t, errors.Join(<-results, <-results), sqldb.ErrConflict)
}

func TestGivingUpOnALockIsATimeout(t *testing.T) {
	for _, url := range []string{rig.Postgres(t) + "&lock_timeout=20", rig.MariaDB(t) + "?innodb_lock_wait_timeout=0", databases.SQLite(t) + "?_pragma=busy_timeout(20)"} {
		db := open(t, url, schema)
		require.NoError(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, exec(ctx, db, "UPDATE books SET stock = 1"))
			assertKinds(t, exec(t.Context(), db, "UPDATE books SET stock = 2"), sqldb.ErrTimeout)
			return nil
		}))
	}
}
