package pgxdb

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// A DB runs pgx's statements in the transaction of their context, and without one on the pool.
// Arguments, results and errors are pgx's own. The app closes its pool.
//
// It is safe for concurrent use, but a transaction is one connection: as on a pgx.Tx, a statement
// fails while another runs, or while the rows or the batch of another are open. Those that are
// still open when the transaction ends are closed. With a context whose transaction has ended,
// the error is both pgx.ErrTxClosed and sql.ErrTxDone.
type DB struct {
	pool *pgxpool.Pool
	key  *sql.DB // by which a context knows the pool's transactions
}

var errEnded = fmt.Errorf("%w: %w", pgx.ErrTxClosed, sql.ErrTxDone)

// borrow returns the pgx.Tx of a transaction, which is the caller's alone until it returns the loan.
func borrow(ctx context.Context, current *txconn.Tx) (pgx.Tx, *txconn.Loan, error) {
	loan, err := current.Borrow()
	if errors.Is(err, sql.ErrTxDone) {
		err = cmp.Or(ctx.Err(), errEnded)
	}
	if err != nil {
		return nil, nil, err
	}
	return loan.Conn.(*conn).tx, loan, nil //nolint:forcetypeassert // newDB has checked that the pool has no others
}

// Exec is that of [pgx.Tx] or of [pgxpool.Pool].
func (db *DB) Exec(ctx context.Context, query string, args ...any) (pgconn.CommandTag, error) {
	current := txconn.Of(ctx, db.key)
	if current == nil {
		return db.pool.Exec(ctx, query, args...)
	}
	tx, loan, err := borrow(ctx, current)
	if err != nil {
		return pgconn.CommandTag{}, err
	}
	defer loan.Return()
	return tx.Exec(ctx, query, args...)
}

// CopyFrom is that of [pgx.Tx] or of [pgxpool.Pool].
func (db *DB) CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, source pgx.CopyFromSource) (int64, error) {
	current := txconn.Of(ctx, db.key)
	if current == nil {
		return db.pool.CopyFrom(ctx, table, columns, source)
	}
	tx, loan, err := borrow(ctx, current)
	if err != nil {
		return 0, err
	}
	defer loan.Return()
	return tx.CopyFrom(ctx, table, columns, source)
}

// Query is that of [pgx.Tx] or of [pgxpool.Pool]. The rows are never nil.
func (db *DB) Query(ctx context.Context, query string, args ...any) (pgx.Rows, error) {
	current := txconn.Of(ctx, db.key)
	if current == nil {
		return db.pool.Query(ctx, query, args...)
	}
	tx, loan, err := borrow(ctx, current)
	if err != nil {
		return failed(err).Query()
	}
	defer loan.ReturnUnlessKept()
	found, err := tx.Query(ctx, query, args...)
	if err != nil {
		return found, err
	}
	lent := &rows{Rows: found, loan: loan}
	loan.Keep(lent.cutOff)
	return lent, nil
}

// QueryRow is that of [pgx.Tx] or of [pgxpool.Pool].
func (db *DB) QueryRow(ctx context.Context, query string, args ...any) pgx.Row {
	current := txconn.Of(ctx, db.key)
	if current == nil {
		return db.pool.QueryRow(ctx, query, args...)
	}
	tx, loan, err := borrow(ctx, current)
	if err != nil {
		return failed(err).QueryRow()
	}
	defer loan.ReturnUnlessKept()
	lent := &row{Row: tx.QueryRow(ctx, query, args...), loan: loan}
	loan.Keep(lent.cutOff)
	return lent
}

// SendBatch is that of [pgx.Tx] or of [pgxpool.Pool].
func (db *DB) SendBatch(ctx context.Context, b *pgx.Batch) pgx.BatchResults {
	current := txconn.Of(ctx, db.key)
	if current == nil {
		return db.pool.SendBatch(ctx, b)
	}
	tx, loan, err := borrow(ctx, current)
	if err != nil {
		return pgx.FailedBatchResults(b, err)
	}
	defer loan.ReturnUnlessKept()
	lent := &batchResults{BatchResults: tx.SendBatch(ctx, b), loan: loan}
	loan.Keep(lent.cutOff)
	return lent
}

// failed is the one way to pgx's own rows that have only an error.
func failed(err error) pgx.BatchResults { return pgx.FailedBatchResults(&pgx.Batch{}, err) }
