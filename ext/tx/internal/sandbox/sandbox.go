// Package sandbox carries a test's transaction, which stands in for its whole pool.
package sandbox

import (
	"context"
	"database/sql"
)

type key struct{ db *sql.DB }

func (key) CallScoped() {}

// With returns a context in which all work on db happens within tx.
func With(ctx context.Context, db *sql.DB, tx *sql.Tx) context.Context {
	return context.WithValue(ctx, key{db}, tx)
}

// From returns what stands in for db, or nil.
func From(ctx context.Context, db *sql.DB) *sql.Tx {
	tx, _ := ctx.Value(key{db}).(*sql.Tx)
	return tx
}
