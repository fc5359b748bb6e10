package join_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

// begin returns a transaction of BeginTx that has inserted n. That statement has no context
// to tell it where to run.
func (db *table) begin(ctx context.Context, n int) *sql.Tx {
	inner, err := db.DB.BeginTx(ctx, nil)
	require.NoError(db.t, err)
	require.NoError(db.t, db.insertOn(context.Background(), inner, n))
	return inner
}

func TestBeginTxIsASavepointWithinATransactionAndElseATransaction(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		db.joins(func(ctx context.Context, n int) error {
			require.NoError(t, db.begin(ctx, n+100).Rollback())
			return db.begin(ctx, n).Commit()
		})
	})
}

func TestBeginTxOutsideATransactionHasItsOptions(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	own, err := db.DB.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSerializable, ReadOnly: true})
	require.NoError(t, err)
	var level string
	require.NoError(t, own.QueryRowContext(t.Context(), "SHOW transaction_isolation").Scan(&level))
	assert.Equal(t, "serializable", level)
	assert.ErrorContains(t, db.insertOn(t.Context(), own, 1), "read-only")
	assert.NoError(t, own.Rollback())
}

func TestASavepointTakesItsOptionsAsANestedCallDoes(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	for name, c := range map[string]struct {
		outer sql.IsolationLevel
		inner sql.TxOptions
		want  error
	}{
		"a stronger isolation": {sql.LevelDefault, sql.TxOptions{Isolation: sql.LevelSerializable}, tx.ErrIllegalState},
		"a weaker isolation":   {sql.LevelSerializable, sql.TxOptions{Isolation: sql.LevelRepeatableRead}, nil},
		"read-only":            {sql.LevelDefault, sql.TxOptions{ReadOnly: true}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			assert.ErrorIs(t, db.Tx.Do(t.Context(), func(ctx context.Context) error {
				inner, err := db.DB.BeginTx(ctx, &c.inner)
				if err != nil {
					return err
				}
				return errors.Join(db.insertOn(ctx, inner, 1), inner.Rollback())
			}, tx.Isolation(c.outer)), c.want)
		})
	}
}

func TestATransactionOfBeginTxKeepsItsStatementsWhateverTheirContext(t *testing.T) {
	db := newTable(t, rig.Postgres(t), set("sql.max-open", "2"))
	own := db.begin(t.Context(), 1)
	db.within(errFailed, func(ctx context.Context) { require.NoError(t, db.insertOn(ctx, own, 2)) })
	require.NoError(t, own.Commit())
	assert.Equal(t, []int{1, 2}, db.committed())
}

func TestASavepointWhoseCommitFailsIsUndoneAlone(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	db.within(nil, func(ctx context.Context) {
		inner := db.begin(ctx, 1)
		assert.Error(t, db.insertOn(ctx, inner, 1))
		assert.Error(t, inner.Commit())
		require.NoError(t, db.insert(ctx, 2))
	})
	assert.Equal(t, []int{2}, db.committed())
}

func TestASavepointIsUndoneWithItsContextAndTakesNothingLaterWithIt(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		var want []int
		db.within(nil, func(ctx context.Context) {
			for n := range 50 {
				short, cancel := context.WithCancel(ctx)
				inner := db.begin(short, 100+n)
				cancel()
				require.NoError(t, db.insertOn(ctx, []tx.Querier{db.DB, db.Tx.DB(ctx)}[n%2], n))
				assert.Error(t, inner.Commit())
				want = append(want, n)
			}
			short, cancel := context.WithCancel(ctx)
			db.begin(short, 200)
			cancel()
		})
		assert.Equal(t, want, db.committed())
	})
}

func TestASavepointThatIsLeftOpenIsNeverCommitted(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		var inner *sql.Tx
		forgets := func(ctx context.Context) error {
			inner = db.begin(ctx, 1)
			return nil
		}
		err := db.Tx.Do(t.Context(), forgets)
		assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
		assert.ErrorContains(t, err, "neither committed nor rolled back")
		assert.ErrorIs(t, inner.Commit(), sql.ErrTxDone)

		db.within(nil, func(ctx context.Context) {
			assert.ErrorIs(t, db.Tx.Do(ctx, forgets, tx.Nested), tx.ErrUnexpectedRollback)
			assert.ErrorIs(t, db.insertOn(ctx, inner, 2), sql.ErrTxDone)
			assert.ErrorIs(t, inner.Commit(), sql.ErrTxDone)
			require.NoError(t, db.insert(ctx, 3))
		})
		assert.Equal(t, []int{3}, db.committed())
	})
}

func TestSavepointsThatOverlapLoseNothingInSilence(t *testing.T) {
	commit, rollback := (*sql.Tx).Commit, (*sql.Tx).Rollback
	for name, c := range map[string]struct {
		first, second     func(*sql.Tx) error
		secondFails, lost bool
		want              []int
	}{
		"both commit":                                  {first: commit, second: commit, want: []int{1, 2}},
		"the first is undone with the second":          {first: rollback, second: commit, secondFails: true, want: []int{}},
		"the second would undo what the first commits": {first: commit, second: rollback, secondFails: true, lost: true, want: []int{}},
	} {
		t.Run(name, func(t *testing.T) {
			onEach(t, func(t *testing.T, db *table) {
				err := db.Tx.Do(t.Context(), func(ctx context.Context) error {
					first, second := db.begin(ctx, 1), db.begin(ctx, 2)
					require.NoError(t, c.first(first))
					assert.Equal(t, c.secondFails, c.second(second) != nil)
					return nil
				})
				assert.Equal(t, c.lost, errors.Is(err, tx.ErrUnexpectedRollback), "%v", err)
				assert.Equal(t, c.want, db.committed())
			})
		})
	}
}

func TestCallbacksShareTheFateOfASavepoint(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	var heard []string
	hears := func(what string) func(context.Context) error {
		return func(context.Context) error {
			heard = append(heard, what)
			return nil
		}
	}
	db.within(nil, func(ctx context.Context) {
		require.NoError(t, db.Tx.AfterCommit(ctx, hears("before it")))
		inner := db.begin(ctx, 1)
		require.NoError(t, errors.Join(db.Tx.AfterCommit(ctx, hears("dropped")), db.Tx.AfterRollback(ctx, hears("undone")), inner.Rollback()))
		inner = db.begin(ctx, 2)
		require.NoError(t, errors.Join(db.Tx.AfterCommit(ctx, hears("kept")), inner.Commit()))
	})
	assert.Equal(t, []string{"before it", "undone", "kept"}, heard)
}

func TestNothingIsKeptOnceSQLiteHasEndedTheTransaction(t *testing.T) {
	for _, driver := range []string{"sqlite", "sqlite3"} {
		t.Run(driver, func(t *testing.T) {
			if driver == "sqlite3" {
				rig.NeedsCgo(t)
			}
			db := newTable(t, databases.SQLite(t), set("sql.driver", driver))
			assert.Error(t, db.Tx.Do(t.Context(), func(ctx context.Context) error {
				require.NoError(t, db.insert(ctx, 1))
				_, err := db.DB.ExecContext(ctx, "INSERT OR ROLLBACK INTO entries VALUES (1)")
				assert.Error(t, err)
				assert.Error(t, db.insert(ctx, 2))
				if inner, err := db.DB.BeginTx(ctx, nil); err == nil {
					assert.Error(t, errors.Join(db.insertOn(ctx, inner, 3), inner.Commit()))
				}
				return nil
			}))
			assert.Empty(t, db.committed())
		})
	}
}
