package txconn

import (
	"context"
	"database/sql"
)

type sandboxKey struct{ pool *sql.DB }

func (sandboxKey) CallScoped() {}

// WithSandbox returns a context in which a test's transaction stands in for its whole pool.
func WithSandbox(ctx context.Context, pool *sql.DB, box *Tx) context.Context {
	return context.WithValue(ctx, sandboxKey{pool}, box)
}

// Sandbox returns what stands in for the pool, or nil.
func Sandbox(ctx context.Context, pool *sql.DB) *Tx {
	box, _ := ctx.Value(sandboxKey{pool}).(*Tx)
	return box
}

// A sandbox is the [Unit] of what the code under test does outside its own transactions.
type sandbox struct{ box *Tx }

func (s sandbox) Transaction() *Tx { return s.box }

func (sandbox) Mark(sql.TxOptions) (func(), error) { return func() {}, nil }
