package pgxdb

import (
	"cmp"

	"github.com/jackc/pgx/v5"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// The results of a statement in a transaction keep its connection for as long as they would keep
// one of the pool. Each has a cutOff, which the transaction calls if it ends before that.

type rows struct {
	pgx.Rows
	loan  *txconn.Loan
	ended error // so that rows which were cut off do not look complete
}

func (r *rows) cutOff() {
	r.ended = errEnded
	r.Rows.Close()
}

func (r *rows) Err() error { return cmp.Or(r.Rows.Err(), r.ended) }

func (r *rows) Close() {
	defer r.loan.Return()
	r.Rows.Close()
}

func (r *rows) Next() bool {
	more := r.Rows.Next()
	if !more {
		r.Close()
	}
	return more
}

func (r *rows) Scan(dest ...any) error {
	if r.ended != nil {
		return r.ended
	}
	err := r.Rows.Scan(dest...)
	if err != nil {
		r.Close()
	}
	return err
}

func (r *rows) Values() ([]any, error) {
	values, err := r.Rows.Values()
	if err != nil {
		r.Close()
	}
	return values, err
}

type row struct {
	pgx.Row
	loan  *txconn.Loan
	ended error
}

func (r *row) cutOff() {
	r.ended = errEnded
	_ = r.Row.Scan() // a row has no Close; if its statement has failed, so does the commit
}

func (r *row) Scan(dest ...any) error {
	if r.ended != nil {
		return r.ended
	}
	defer r.loan.Return()
	return r.Row.Scan(dest...)
}

type batchResults struct {
	pgx.BatchResults
	loan *txconn.Loan
}

func (b *batchResults) cutOff() {
	_ = b.BatchResults.Close() // if a statement has failed, so does the commit
}

func (b *batchResults) Close() error {
	defer b.loan.Return()
	return b.BatchResults.Close()
}
