package join_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/ext/tx/txtest"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/join/sqlc/native"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

// A pgxTable is a table on a pool of pgx, with the queries that sqlc has generated for that.
type pgxTable struct {
	*table
	pgx     *pgxdb.DB
	queries *native.Queries
}

func newPgxTable(t testing.TB, parts ...inject.Registration) pgxTable {
	db := newTable(t, rig.Postgres(t), append(parts, pgxdb.Module, inject.Provide(native.New))...)
	return pgxTable{db, get[*pgxdb.DB](db), get[*native.Queries](db)}
}

func (db pgxTable) addEach(ctx context.Context, numbers ...int32) (err error) {
	db.queries.AddEach(ctx, numbers).Exec(func(_ int, failure error) { err = errors.Join(err, failure) })
	return err
}

// pgxWrites are the five ways to send a statement.
var pgxWrites = map[string]func(context.Context, pgxTable, int32) error{
	"Exec":      func(ctx context.Context, db pgxTable, n int32) error { return db.queries.Add(ctx, n) },
	"SendBatch": func(ctx context.Context, db pgxTable, n int32) error { return db.addEach(ctx, n) },
	"CopyFrom": func(ctx context.Context, db pgxTable, n int32) error {
		_, err := db.queries.Copy(ctx, []int32{n})
		return err
	},
	"Query": func(ctx context.Context, db pgxTable, n int32) error {
		rows, _ := db.pgx.Query(ctx, "INSERT INTO entries VALUES ($1) RETURNING n", n)
		_, err := pgx.CollectRows(rows, pgx.RowToStructByName[entry])
		return err
	},
	"QueryRow": func(ctx context.Context, db pgxTable, n int32) error {
		return db.pgx.QueryRow(ctx, "INSERT INTO entries VALUES ($1) RETURNING n", n).Scan(&n)
	},
}

func eachPgxWrite(t *testing.T, test func(t *testing.T, db pgxTable, write func(context.Context, int) error)) {
	for name, write := range pgxWrites {
		t.Run(name, func(t *testing.T) {
			db := newPgxTable(t)
			test(t, db, func(ctx context.Context, n int) error { return write(ctx, db, int32(n)) }) //nolint:gosec // it is small
		})
	}
}

func TestEachStatementOfPgxJoins(t *testing.T) {
	eachPgxWrite(t, func(_ *testing.T, db pgxTable, write func(context.Context, int) error) { db.joins(write) })
}

func TestPgxsErrorsPassThroughAndANestedCallSurvivesThem(t *testing.T) {
	eachPgxWrite(t, func(t *testing.T, db pgxTable, write func(context.Context, int) error) {
		db.within(nil, func(ctx context.Context) {
			require.NoError(t, write(ctx, 1))
			err := db.Tx.Do(ctx, func(ctx context.Context) error { return errors.Join(write(ctx, 2), write(ctx, 1)) }, tx.Nested)
			assert.ErrorAs(t, err, new(*pgconn.PgError))
			assert.ErrorIs(t, sqldb.Translate(err), sqldb.ErrDuplicateKey)
			require.NoError(t, write(ctx, 3))
		})
		assert.Equal(t, []int{1, 3}, db.committed())
	})
}

func TestPgxRunsNothingForAContextThatOutlivesItsTransaction(t *testing.T) {
	eachPgxWrite(t, func(t *testing.T, db pgxTable, write func(context.Context, int) error) {
		var late context.Context
		db.within(nil, func(ctx context.Context) { late = ctx })
		db.within(nil, func(context.Context) { // which has the same connection
			err := write(late, 1)
			assert.ErrorIs(t, err, pgx.ErrTxClosed)
			assert.ErrorIs(t, err, sql.ErrTxDone)
		})
		assert.Empty(t, db.committed())
	})
}

func TestPgxKeepsNothingOfATransactionWhoseContextEndsAtAnyMoment(t *testing.T) {
	eachPgxWrite(t, func(t *testing.T, db pgxTable, write func(context.Context, int) error) {
		for stop := range 10 {
			ctx, cancel := context.WithCancel(t.Context())
			err := db.Tx.Do(ctx, func(ctx context.Context) (err error) {
				for n := 0; err == nil; n++ {
					if n == stop {
						go cancel()
					}
					err = write(context.WithoutCancel(ctx), n) // so only the rollback stops it
				}
				return err
			})
			assert.ErrorIs(t, err, context.Canceled)
			cancel()
		}
		assert.Empty(t, db.committed())
	})
}

func TestATimeoutInterruptsAStatementOfPgx(t *testing.T) {
	db := newPgxTable(t)
	assert.ErrorIs(t, db.Tx.Do(t.Context(), func(ctx context.Context) error {
		_, err := db.pgx.Exec(ctx, "INSERT INTO entries VALUES (1); SELECT pg_sleep(600)")
		return err
	}, tx.Timeout(100*time.Millisecond)), context.DeadlineExceeded)
	assert.Empty(t, db.committed())
}

func TestOneTransactionHasStatementsOfPgxAndOfDatabaseSQL(t *testing.T) {
	db := newPgxTable(t)
	db.joins(func(ctx context.Context, n int) error {
		require.NoError(t, db.insert(ctx, n))
		found, err := db.queries.Find(ctx, int32(n)) //nolint:gosec // it is small
		assert.EqualValues(t, n, found)
		_, missing := db.queries.Find(ctx, 0)
		assert.Same(t, pgx.ErrNoRows, missing)
		return err
	})
}

func TestPgxHasTheOptionsOfItsTransaction(t *testing.T) {
	db := newPgxTable(t)
	err := db.Tx.Do(t.Context(), func(ctx context.Context) error {
		var level string
		require.NoError(t, db.pgx.QueryRow(ctx, "SHOW transaction_isolation").Scan(&level))
		assert.Equal(t, "serializable", level)
		return db.queries.Add(ctx, 1)
	}, tx.Isolation(sql.LevelSerializable), tx.ReadOnly())
	assert.ErrorContains(t, err, "read-only transaction")
}

func TestOpenResultsOfPgxKeepOtherStatementsOutUntilTheTransactionClosesThem(t *testing.T) {
	const numbers = "SELECT generate_series(1, 3)"
	for name, open := range map[string]func(context.Context, pgxTable) (finish func() error){
		"rows": func(ctx context.Context, db pgxTable) func() error {
			rows, _ := db.pgx.Query(ctx, numbers)
			return func() error {
				_, err := pgx.CollectRows(rows, pgx.RowTo[int])
				return err
			}
		},
		"a row": func(ctx context.Context, db pgxTable) func() error {
			row := db.pgx.QueryRow(ctx, numbers)
			return func() error { return row.Scan(new(int)) }
		},
		"a batch": func(ctx context.Context, db pgxTable) func() error {
			var b pgx.Batch
			b.Queue(numbers)
			results := db.pgx.SendBatch(ctx, &b)
			return func() error { return errors.Join(results.QueryRow().Scan(new(int)), results.Close()) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			db := newPgxTable(t)
			var finish func() error
			db.within(nil, func(ctx context.Context) {
				finish = open(ctx, db)
				assert.ErrorContains(t, db.queries.Add(ctx, 1), "close the rows or the batch")
				assert.ErrorContains(t, db.insert(ctx, 1), "close the rows or the batch")
				require.NoError(t, finish())
				require.NoError(t, db.queries.Add(ctx, 2))
				finish = open(ctx, db)
			})
			assert.Equal(t, []int{2}, db.committed())
			assert.Error(t, finish(), "they must not look complete")
		})
	}
}

func TestABatchCannotBeginATransactionWithinOne(t *testing.T) {
	db := newPgxTable(t)
	db.within(errFailed, func(ctx context.Context) {
		var b pgx.Batch
		b.BeginTx(pgx.TxOptions{})
		assert.Error(t, db.pgx.SendBatch(ctx, &b).Close())
	})
}

// panicky is an argument that cannot be encoded.
type panicky struct{}

func (panicky) RewriteQuery(context.Context, *pgx.Conn, string, []any) (string, []any, error) {
	panic(errFailed)
}

func TestAPanicWithinPgxRollsBackAndFreesTheConnection(t *testing.T) {
	db := newPgxTable(t)
	assert.PanicsWithValue(t, errFailed, func() {
		db.within(nil, func(ctx context.Context) {
			require.NoError(t, db.queries.Add(ctx, 1))
			db.pgx.QueryRow(ctx, "SELECT 1", panicky{})
		})
	})
	assert.Empty(t, db.committed())
}

func TestTxtestRollsBackWhatPgxCommits(t *testing.T) {
	db := newPgxTable(t)
	t.Run("a user's test", func(t *testing.T) {
		ctx := txtest.Context(t, db.Tx)
		require.NoError(t, db.queries.Add(ctx, 1))
		require.NoError(t, db.Tx.Do(ctx, func(ctx context.Context) error { return db.addEach(ctx, 2, 3) }))
		all, err := db.queries.All(ctx)
		assert.Equal(t, []int32{1, 2, 3}, all, err)
	})
	assert.Empty(t, db.committed())
}
