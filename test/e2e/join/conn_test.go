package join_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

// onBothPools runs a test on PostgreSQL, with the connections of database/sql and of pgxpool.
func onBothPools(t *testing.T, test func(*testing.T, *table), parts ...inject.Registration) {
	t.Run("sqldb", func(t *testing.T) { test(t, newTable(t, rig.Postgres(t), parts...)) })
	t.Run("pgxdb", func(t *testing.T) { test(t, newTable(t, rig.Postgres(t), append(parts, pgxdb.Module)...)) })
}

func (db *table) conn(ctx context.Context) *sql.Conn {
	conn, err := db.DB.Conn(ctx)
	require.NoError(db.t, err)
	return conn
}

func backend(t *testing.T, row *sql.Row) (pid int) {
	require.NoError(t, row.Scan(&pid))
	return pid
}

const whoAmI = "SELECT pg_backend_pid()"

func TestAConnThatIsTakenInATransactionIsItsConnection(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		db.joins(func(ctx context.Context, n int) error {
			conn := db.conn(ctx)
			return errors.Join(conn.PingContext(t.Context()), db.insertOn(t.Context(), conn, n), conn.Close())
		})
	})
}

func TestAConnDoesNotTakeAStatementOutOfItsTransaction(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		conn := db.conn(t.Context())
		db.within(errFailed, func(ctx context.Context) { require.NoError(t, db.insertOn(ctx, conn, 1)) })
		require.NoError(t, conn.Close())
		assert.Empty(t, db.committed())
	})
}

func TestAConnIsOneSessionOutsideATransaction(t *testing.T) {
	onBothPools(t, func(t *testing.T, db *table) {
		ctx := t.Context()
		db.prepare(ctx, whoAmI) // so that the pool has it too
		conn := db.conn(ctx)
		stmt, err := conn.PrepareContext(ctx, whoAmI)
		require.NoError(t, err)
		own := backend(t, stmt.QueryRowContext(ctx))
		for range 3 {
			assert.NotEqual(t, own, backend(t, db.DB.QueryRowContext(ctx, whoAmI)))
			assert.Equal(t, own, backend(t, conn.QueryRowContext(ctx, whoAmI)))
			assert.Equal(t, own, backend(t, stmt.QueryRowContext(ctx)))
			inner, err := conn.BeginTx(ctx, nil)
			require.NoError(t, err)
			assert.Equal(t, own, backend(t, inner.QueryRowContext(ctx, whoAmI)))
			require.NoError(t, inner.Commit())
		}
		require.NoError(t, errors.Join(stmt.Close(), conn.Close()))
	}, set("sql.max-open", "2"))
}

func pgxConn(raw any) *pgx.Conn {
	return raw.(interface{ Raw() driver.Conn }).Raw().(*stdlib.Conn).Conn() //nolint:forcetypeassert // the test is of these types
}

func TestRawUnwrapsToTheDriversConnection(t *testing.T) {
	onBothPools(t, func(_ *testing.T, db *table) {
		db.joins(func(ctx context.Context, n int) error {
			conn := db.conn(ctx)
			return errors.Join(conn.Raw(func(raw any) error {
				_, err := pgxConn(raw).CopyFrom(ctx, pgx.Identifier{"entries"}, []string{"n"}, pgx.CopyFromRows([][]any{{n}}))
				return err
			}), conn.Close())
		})
	})
}

func TestAnEndedContextLeavesTheDriversConnectionAloneWhileRawHasIt(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	ctx, cancel := context.WithCancel(t.Context())
	err := db.Tx.Do(ctx, func(ctx context.Context) error {
		conn := db.conn(ctx)
		return errors.Join(conn.Raw(func(raw any) error {
			own := pgxConn(raw)
			cancel()
			for n := range 50 { // each would commit by itself after a rollback
				_, err := own.Exec(t.Context(), db.sql(insertion), n)
				require.NoError(t, err)
			}
			return nil
		}), conn.Close())
	})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, db.committed())
}

func TestAConnThatIsCalledBadIsDropped(t *testing.T) {
	onBothPools(t, func(t *testing.T, db *table) {
		conn := db.conn(t.Context())
		first := backend(t, conn.QueryRowContext(t.Context(), whoAmI))
		assert.Equal(t, driver.ErrBadConn, conn.Raw(func(any) error { return driver.ErrBadConn }))
		second := backend(t, db.DB.QueryRowContext(t.Context(), whoAmI))
		assert.NotEqual(t, first, second)
		assert.Equal(t, second, backend(t, db.DB.QueryRowContext(t.Context(), whoAmI)), "a sound one is kept")
	})
}

func TestAStatementPassesOverAllDeadConnections(t *testing.T) {
	db := newTable(t, rig.Postgres(t), set("sql.max-open", "8"))
	withAll := func(fn func(raw any) error) {
		conns := make([]*sql.Conn, 8)
		for i := range conns {
			var err error
			conns[i], err = db.Plain.Conn(t.Context())
			require.NoError(t, err)
		}
		for _, conn := range conns {
			require.NoError(t, errors.Join(conn.Raw(fn), conn.Close()))
		}
	}
	withAll(func(any) error { return nil })
	// pgx has just checked each, so it calls one bad only when a statement cannot be written.
	withAll(func(raw any) error { return raw.(*stdlib.Conn).Conn().PgConn().Conn().Close() }) //nolint:forcetypeassert // the plain pool has the driver's own
	_, err := db.DB.ExecContext(t.Context(), "DELETE FROM entries")
	assert.NoError(t, err)
}
