package join_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/ext/tx/txtest"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

func (db *table) prepare(ctx context.Context, query string) *sql.Stmt {
	stmt, err := db.DB.PrepareContext(ctx, db.sql(query))
	require.NoError(db.t, err)
	db.t.Cleanup(func() { assert.NoError(db.t, stmt.Close()) })
	return stmt
}

func through(stmt *sql.Stmt) func(context.Context, int) error {
	return func(ctx context.Context, n int) error {
		_, err := stmt.ExecContext(ctx, n)
		return err
	}
}

func TestAStatementRunsInTheTransactionOfItsContext(t *testing.T) {
	onEach(t, func(_ *testing.T, db *table) { db.joins(db.insert) })
}

func TestAPreparedStatementGoesByTheContextOfEachCall(t *testing.T) {
	t.Run("prepared outside", func(t *testing.T) {
		onEach(t, func(t *testing.T, db *table) { db.joins(through(db.prepare(t.Context(), insertion))) })
	})
	t.Run("prepared in a transaction that has been rolled back", func(t *testing.T) {
		onEach(t, func(_ *testing.T, db *table) {
			var stmt *sql.Stmt
			db.within(errFailed, func(ctx context.Context) { stmt = db.prepare(ctx, insertion) })
			db.joins(through(stmt))
		})
	})
	t.Run("after a call of it has failed", func(t *testing.T) {
		onEach(t, func(t *testing.T, db *table) {
			stmt := db.prepare(t.Context(), insertion)
			db.joins(func(ctx context.Context, n int) error {
				_, err := stmt.ExecContext(ctx)
				assert.Error(t, err)
				return through(stmt)(ctx, n)
			})
		})
	})
}

func TestAStatementIsPreparedOnceForAConnectionAndClosedThere(t *testing.T) {
	db := newTable(t, rig.MariaDB(t))
	count := func(ctx context.Context, name string) (n int) {
		require.NoError(t, db.DB.QueryRowContext(ctx, "SHOW SESSION STATUS LIKE 'Com_stmt_"+name+"'").Scan(new(string), &n))
		return n
	}
	before := count(t.Context(), "prepare")
	stmt, err := db.DB.PrepareContext(t.Context(), insertion)
	require.NoError(t, err)
	db.joins(through(stmt))
	db.within(nil, func(ctx context.Context) { require.NoError(t, through(stmt)(ctx, 4)) })
	assert.Equal(t, before+1, count(t.Context(), "prepare"))
	require.NoError(t, stmt.Close())
	assert.Equal(t, before+1, count(t.Context(), "close"))

	db.within(nil, func(ctx context.Context) {
		for n := range 50 {
			require.NoError(t, db.prepare(ctx, fmt.Sprint("SELECT ", n)).Close())
		}
		assert.LessOrEqual(t, count(ctx, "prepare")-count(ctx, "close"), 1, "a long transaction does not pile them up")
	})
	assert.Equal(t, count(t.Context(), "prepare"), count(t.Context(), "close"))
}

func TestAContextThatOutlivesItsTransactionRunsNothing(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		stmt := db.prepare(t.Context(), insertion)
		var late context.Context
		db.within(nil, func(ctx context.Context) { late = ctx })

		assert.ErrorIs(t, db.insert(late, 1), sql.ErrTxDone)
		assert.ErrorIs(t, through(stmt)(late, 2), sql.ErrTxDone)
		assert.ErrorIs(t, db.DB.QueryRowContext(late, "SELECT 1").Scan(new(int)), sql.ErrTxDone)
		_, err := db.DB.BeginTx(late, nil)
		assert.ErrorIs(t, err, sql.ErrTxDone)

		require.NoError(t, db.Tx.Do(late, func(ctx context.Context) error { return db.insert(ctx, 3) }, tx.NotSupported))
		assert.Equal(t, []int{3}, db.committed())
	})
}

func TestCallbacksWriteWithinTheTransactionOrAfterIt(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		inserts := func(n int) func(context.Context) error {
			return func(ctx context.Context) error { return db.insert(ctx, n) }
		}
		err := db.Tx.Do(t.Context(), func(ctx context.Context) error {
			return errors.Join(db.Tx.AfterRollback(ctx, inserts(2)), db.Tx.BeforeCommit(ctx, inserts(1)),
				db.Tx.BeforeCommit(ctx, func(context.Context) error { return errFailed }))
		})
		assert.ErrorIs(t, err, errFailed)
		assert.Equal(t, []int{2}, db.committed())
	})
}

func TestAStatementMayRunWhileRowsAreOpen(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		db.within(nil, func(ctx context.Context) {
			require.NoError(t, errors.Join(db.insert(ctx, 1), db.insert(ctx, 2), db.insert(ctx, 3)))
			others := []func(n int) error{
				func(n int) error { return db.insert(ctx, n) },
				func(n int) error { return db.insertOn(ctx, db.Tx.DB(ctx), n) },
				func(n int) error {
					return db.Tx.Do(ctx, func(ctx context.Context) error { return db.insert(ctx, n) }, tx.Nested)
				},
			}
			for i, other := range others {
				rows, err := db.DB.QueryContext(ctx, "SELECT n FROM entries WHERE n < 10 ORDER BY n")
				require.NoError(t, err)
				for rows.Next() {
					var n int
					require.NoError(t, rows.Scan(&n))
					require.NoError(t, other(10*(i+1)+n))
				}
				require.NoError(t, rows.Err())
			}
		})
		assert.Equal(t, []int{1, 2, 3, 11, 12, 13, 21, 22, 23, 31, 32, 33}, db.committed())
	})
}

func TestRowsThatWaitInMemoryKeepTheirError(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	db.within(errFailed, func(ctx context.Context) {
		rows, err := db.DB.QueryContext(ctx, "SELECT 1 / (3 - n) FROM generate_series(1, 5) n")
		require.NoError(t, err)
		assert.Error(t, db.insert(ctx, 1))
		assert.True(t, rows.Next())
		assert.True(t, rows.Next())
		assert.False(t, rows.Next())
		assert.ErrorContains(t, rows.Err(), "division by zero")
	})
}

func TestRowsThatAreLeftOpenEndWithTheirTransaction(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		var rows *sql.Rows
		db.within(nil, func(ctx context.Context) {
			err := errors.Join(db.insert(ctx, 1), db.insert(ctx, 2))
			require.NoError(t, err)
			rows, err = db.DB.QueryContext(ctx, "SELECT n FROM entries") //nolint:rowserrcheck // it is, after the transaction
			require.NoError(t, err)
		})
		assert.Equal(t, []int{1, 2}, db.committed())
		assert.False(t, rows.Next())
		assert.ErrorIs(t, rows.Err(), sql.ErrTxDone, "they must not look complete")
	})
}

func TestManyCallersShareASmallPool(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		db.DB.SetMaxOpenConns(2)
		stmt := db.prepare(t.Context(), insertion)
		var callers sync.WaitGroup
		for n := range 60 {
			callers.Go(func() {
				if n%3 == 0 {
					assert.NoError(t, through(stmt)(t.Context(), n))
					return
				}
				_ = db.Tx.Do(t.Context(), func(ctx context.Context) error {
					assert.NoError(t, errors.Join(through(stmt)(ctx, n), db.insert(ctx, n+100)))
					return []error{1: nil, 2: errFailed}[n%3]
				})
			})
		}
		callers.Wait()
		assert.Len(t, db.committed(), 20+2*20)
		assert.Equal(t, 2, db.Plain.Stats().MaxOpenConnections, "the limit is the pool's")
	})
}

func TestTxtestRollsBackWhatTheJoinedPoolCommits(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		t.Run("a user's test", func(t *testing.T) {
			ctx := txtest.Context(t, db.Tx)
			require.NoError(t, db.insert(ctx, 1))
			own, err := db.DB.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})
			require.NoError(t, err)
			require.NoError(t, errors.Join(db.insertOn(ctx, own, 2), own.Commit()))
			require.NoError(t, db.Tx.Do(ctx, func(ctx context.Context) error {
				return db.Tx.Do(ctx, func(ctx context.Context) error { return db.insert(ctx, 3) }, tx.NotSupported)
			}))
			assert.Equal(t, []int{1, 2, 3}, db.seenBy(ctx))
		})
		assert.Empty(t, db.committed())
	})
}
