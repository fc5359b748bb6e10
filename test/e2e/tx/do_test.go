package tx_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"modernc.org/sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestJoinedFailureInsideNestedRollsBackOnlyTheSavepoint(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		for name, want := range map[string]error{"passed on": errFailed, "caught": tx.ErrUnexpectedRollback} {
			require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
				_, err := db.DB(ctx).ExecContext(ctx, "DELETE FROM entries")
				require.NoError(t, errors.Join(err, db.insert(ctx, 1)))
				assert.ErrorIs(t, db.Do(ctx, func(ctx context.Context) error {
					require.NoError(t, db.insert(ctx, 2))
					if err := db.Do(ctx, db.inserts(3, errFailed)); name == "passed on" {
						return err
					}
					return nil
				}, tx.Nested), want)
				return db.insert(ctx, 4)
			}))
			assert.Equal(t, []int{1, 4}, db.committed(), name)
		}
	})
}

func TestNestedSurvivesAFailedStatement(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, db.insert(ctx, 1))
			assert.Error(t, db.Do(ctx, func(ctx context.Context) error { return db.insert(ctx, 1) }, tx.Nested))
			return db.Do(ctx, db.inserts(2, nil), tx.Nested)
		}))
		assert.Equal(t, []int{1, 2}, db.committed())
	})
}

func TestIgnoredFailureOfAStatementIsNoCommitOnPostgres(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	err := db.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, db.insert(ctx, 1))
		assert.Error(t, db.insert(ctx, 1))
		return db.AfterCommit(ctx, db.inserts(2, nil))
	})
	assert.ErrorContains(t, err, "cannot commit")
	assert.Empty(t, db.committed())
}

func TestPanicRollsBackAndReturnsTheConnection(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		assert.PanicsWithValue(t, "boom", func() {
			_ = db.Do(t.Context(), func(ctx context.Context) error {
				require.NoError(t, errors.Join(db.insert(ctx, 1), db.AfterRollback(ctx, db.inserts(2, nil))))
				return db.Do(ctx, func(context.Context) error { panic("boom") }, tx.Nested)
			})
		})
		var exited sync.WaitGroup
		exited.Go(func() {
			_ = db.Do(t.Context(), func(ctx context.Context) error {
				assert.NoError(t, db.insert(ctx, 3))
				runtime.Goexit()
				return nil
			})
		})
		exited.Wait()
		assert.Zero(t, db.pool.Stats().InUse)
		assert.Equal(t, []int{2}, db.committed())
	})
}

func TestRecoveredPanicOfAJoinedCallDoomsTheTransaction(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		err := db.Do(t.Context(), func(ctx context.Context) error {
			assert.Panics(t, func() { _ = db.Do(ctx, func(context.Context) error { panic("boom") }) })
			return db.insert(ctx, 1)
		})
		assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
		assert.Empty(t, db.committed())
	})
}

func TestEndedContextRollsBackAndReturnsTheConnection(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		require.NoError(t, db.pool.PingContext(t.Context())) // a pool and a connection have goroutines of their own
		defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
		for range 50 {
			ctx, cancel := context.WithCancel(t.Context())
			err := db.Do(ctx, func(ctx context.Context) error {
				defer cancel()
				return db.insert(ctx, 1)
			})
			require.ErrorIs(t, err, context.Canceled)
			stats := db.pool.Stats()
			require.Equal(t, [2]int{0, 1}, [2]int{stats.InUse, stats.Idle}, "in use, idle")
			require.ErrorIs(t, db.Do(ctx, db.inserts(1, nil)), context.Canceled)
		}
		assert.Empty(t, db.committed())
	})
}

func TestEndedContextFreesLocksBeforeTheFunctionReturns(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		ctx, cancel := context.WithCancel(t.Context())
		err := db.Do(ctx, func(ctx context.Context) error {
			require.NoError(t, db.insert(ctx, 1))
			cancel()
			require.NoError(t, db.insert(t.Context(), 1)) // waits for the lock on that key
			return db.insert(context.WithoutCancel(ctx), 2)
		})
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, []int{1}, db.committed())
	})
}

// endless returns a write that outlasts a test's timeouts. MariaDB goes on with it when its client has left.
func endless(t *testing.T) string {
	return databases.Pick(t, "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n FROM c) INSERT INTO entries SELECT count(*) FROM c",
		"INSERT INTO entries SELECT 9 + sleep(60)")
}

func TestWritesAfterAnInterruptedOneAreNotKept(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		db.pool.SetMaxOpenConns(1)
		err := db.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, db.insert(ctx, 1))
			brief, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
			defer cancel()
			_, err := db.DB(ctx).ExecContext(brief, endless(t))
			assert.ErrorIs(t, err, context.DeadlineExceeded)
			assert.Error(t, db.insert(ctx, 2))
			assert.Error(t, db.Do(ctx, func(ctx context.Context) error { return db.insert(ctx, 3) }, tx.Nested))
			return nil
		})
		assert.Error(t, err)
		assert.Empty(t, db.committed())
	})
}

func TestWritesAfterSQLitesOwnRollbackAreRefusedAndExplained(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	db.pool.SetMaxOpenConns(1)
	for _, ignored := range []bool{false, true} {
		err := db.Do(t.Context(), func(ctx context.Context) error {
			_, err := db.DB(ctx).ExecContext(ctx, "INSERT OR ROLLBACK INTO entries VALUES (1), (1)")
			require.Error(t, err)
			_, err = sqldb.One[int](ctx, sqldb.New(db.pool), "INSERT INTO entries VALUES (2) RETURNING n")
			assert.Error(t, err)
			assert.NotErrorIs(t, err, sqldb.ErrConstraint)
			if ignored {
				return nil
			}
			return err
		})
		assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
		assert.ErrorContains(t, err, "rolled back by SQLite")
	}
	require.NoError(t, db.insert(t.Context(), 3), "the connection commits again")
	assert.Equal(t, []int{3}, db.committed())
}

func TestCommitHookOfTheUsersOwnDoesNotLastOnSQLite(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	db.pool.SetMaxOpenConns(1)
	conn, err := db.pool.Conn(t.Context())
	require.NoError(t, err)
	heard := 0
	require.NoError(t, errors.Join(conn.Raw(func(raw any) error {
		if hooks, ok := raw.(sqlite.HookRegisterer); assert.True(t, ok) {
			hooks.RegisterCommitHook(func() int32 { heard++; return 0 })
		}
		return nil
	}), conn.Close()))
	for n := range 3 {
		require.NoError(t, db.Do(t.Context(), db.inserts(n, nil)))
	}
	assert.LessOrEqual(t, heard, 1)
}

func TestTimeoutInterruptsAStatement(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		spin := func(ctx context.Context) error {
			_, err := db.DB(ctx).ExecContext(ctx, endless(t))
			return err
		}
		assert.ErrorIs(t, db.Do(t.Context(), spin, tx.Timeout(50*time.Millisecond)), context.DeadlineExceeded)

		// Each database gives up the whole transaction over that, which must show.
		err := db.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, db.insert(ctx, 1))
			assert.ErrorIs(t, db.Do(ctx, spin, tx.Nested, tx.Timeout(200*time.Millisecond)), context.DeadlineExceeded)
			assert.Error(t, db.insert(ctx, 2))
			return nil
		})
		assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
		assert.Empty(t, db.committed())
	})
}

func TestTimeoutOfAnInnerCallUndoesThatCall(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		dawdle := func(ctx context.Context) error {
			<-ctx.Done()
			return db.insert(context.WithoutCancel(ctx), 2)
		}
		for propagation, want := range map[tx.Propagation]error{tx.Nested: nil, tx.Required: tx.ErrUnexpectedRollback} {
			assert.ErrorIs(t, db.Do(t.Context(), func(ctx context.Context) error {
				assert.ErrorIs(t, db.Do(ctx, dawdle, propagation, tx.Timeout(20*time.Millisecond)), context.DeadlineExceeded)
				return db.insert(ctx, 10+int(propagation))
			}), want)
		}
		assert.Equal(t, []int{10 + int(tx.Nested)}, db.committed())
	})
}

func TestReadOnlyRefusesWritesAndLeavesTheConnectionWritable(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		db.pool.SetMaxOpenConns(1)
		err := db.Do(t.Context(), func(ctx context.Context) error { return db.insert(ctx, 1) }, tx.ReadOnly())
		assert.Regexp(t, "(?i)read.?only", err)
		require.NoError(t, db.Do(t.Context(), db.inserts(2, nil)))
		assert.Equal(t, []int{2}, db.committed())
	})
}

func TestIsolationIsSetAndNeverWeakenedByJoining(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
		var level string
		require.NoError(t, db.DB(ctx).QueryRowContext(ctx, "SHOW transaction_isolation").Scan(&level))
		assert.Equal(t, "repeatable read", level)
		assert.ErrorIs(t, db.Do(ctx, nothing, tx.Isolation(sql.LevelSerializable)), tx.ErrIllegalState)
		return db.Do(ctx, nothing, tx.Isolation(sql.LevelReadCommitted))
	}, tx.Isolation(sql.LevelRepeatableRead)))
}

func TestRollbackOnlyIsQuietOnlyForWhoeverBeganTheWork(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		mark := func(ctx context.Context) error { return errors.Join(db.insert(ctx, 1), db.SetRollbackOnly(ctx)) }
		assert.ErrorIs(t, db.SetRollbackOnly(t.Context()), tx.ErrIllegalState)
		assert.NoError(t, db.Do(t.Context(), mark))
		assert.ErrorIs(t, db.Do(t.Context(), func(ctx context.Context) error { return db.Do(ctx, mark) }), tx.ErrUnexpectedRollback)
		assert.NoError(t, db.Do(t.Context(), func(ctx context.Context) error { return errors.Join(db.Do(ctx, mark, tx.Nested), db.insert(ctx, 2)) }))
		assert.Equal(t, []int{2}, db.committed())
	})
}

func TestChosenErrorsStillCommit(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		wrapped, lenient := fmt.Errorf("card: %w", errFailed), db.With(tx.CommitOn(errFailed))
		assert.Same(t, wrapped, lenient.Do(t.Context(), db.inserts(1, wrapped)))
		assert.Error(t, lenient.Do(t.Context(), db.inserts(2, errors.New("other"))))
		assert.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
			assert.Same(t, wrapped, lenient.Do(ctx, db.inserts(3, wrapped)))
			return nil
		}))

		err := lenient.Do(t.Context(), func(ctx context.Context) error { return db.Do(ctx, db.inserts(4, errFailed)) })
		assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
		assert.NotErrorIs(t, err, errFailed, "which would promise a commit")
		assert.Equal(t, []int{1, 3}, db.committed())
	})
}

func TestContextThatOutlivesItsTransactionFailsLoudly(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		var leaked context.Context
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error { leaked = ctx; return nil }))
		assert.False(t, db.Active(leaked))
		assert.ErrorIs(t, db.insert(leaked, 1), sql.ErrTxDone)
		assert.ErrorIs(t, db.Do(leaked, nothing), tx.ErrIllegalState)
		assert.ErrorIs(t, db.AfterCommit(leaked, nothing), tx.ErrIllegalState)
		assert.NoError(t, db.Do(leaked, db.inserts(2, nil), tx.RequiresNew))
		assert.Equal(t, []int{2}, db.committed())
	})
}

func TestManagersOfDifferentPoolsAreIndependent(t *testing.T) {
	a, b := newTable(t, rig.Postgres(t)), newTable(t, databases.SQLite(t))
	assert.Same(t, errFailed, a.Do(t.Context(), func(ctx context.Context) error {
		assert.False(t, b.Active(ctx))
		assert.True(t, tx.New(a.pool).Active(ctx))
		require.NoError(t, b.Do(ctx, func(ctx context.Context) error { return errors.Join(a.insert(ctx, 1), b.insert(ctx, 2)) }))
		return errFailed
	}))
	assert.Empty(t, a.committed())
	assert.Equal(t, []int{2}, b.committed())
}
