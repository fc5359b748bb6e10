// Package txconn shares the connection of a context's transaction among all who use it.
//
// Package tx begins and ends a [Tx], and puts it in the context. Its connection is reached in
// three ways: as the *sql.Tx, through the *sql.DB that [Join] returns, or by a [Loan] of the
// driver's own connection.
//
// A pool is always known by its plain *sql.DB, which [Plain] finds.
package txconn

import (
	"context"
	"database/sql"
)

// A Key finds the [Unit] that a context has for a pool.
type Key struct{ DB *sql.DB }

// CallScoped keeps the value from work that outlives the call.
func (Key) CallScoped() {}

// A Unit is the transaction or the savepoint that a context is in.
type Unit interface {
	Transaction() *Tx
	// Mark comes before a savepoint that stands for a transaction with the options, and may
	// refuse those. The function is called if the savepoint is rolled back.
	Mark(sql.TxOptions) (undone func(), err error)
}

// unitOf returns nil if the statements of ctx run on the pool.
func unitOf(ctx context.Context, pool *sql.DB) Unit {
	if u, ok := ctx.Value(Key{pool}).(Unit); ok {
		return u
	}
	if box := Sandbox(ctx, pool); box != nil {
		return sandbox{box}
	}
	return nil
}

// Of returns the transaction in which the statements of ctx run, or nil. It may have ended.
func Of(ctx context.Context, pool *sql.DB) *Tx {
	if u := unitOf(ctx, pool); u != nil {
		return u.Transaction()
	}
	return nil
}

// Suspect keeps the connection of the transaction in ctx from serving another after it.
func Suspect(ctx context.Context, pool *sql.DB) {
	if t := Of(ctx, pool); t != nil {
		t.Suspect.Store(true)
	}
}

// A Guarded connection to SQLite may know when the database has ended its transaction.
type Guarded interface {
	// Guard has each statement outside a transaction fail with the error of refuse, until
	// that is set to nil. It reports whether the connection can do so.
	Guard(refuse func() error) bool
}

// A Borrower is the driver of a *sql.DB that takes its connections from another pool, and so
// has no limit of its own.
type Borrower interface {
	// Stats has the MaxOpenConnections and the InUse of that pool. Its WaitCount is that of the
	// callers who wait at this moment.
	Stats() sql.DBStats
}

// Stats says how full a pool is, also where it is a [Borrower].
func Stats(pool *sql.DB) sql.DBStats {
	if borrower, ok := pool.Driver().(Borrower); ok {
		return borrower.Stats()
	}
	return pool.Stats()
}

// An AnyKey finds the pool that [Innermost] returns.
type AnyKey struct{}

// CallScoped keeps the value from work that outlives the call.
func (AnyKey) CallScoped() {}

// InTransaction reports whether ctx has a transaction of any pool that is not suspended.
// It may have ended.
func InTransaction(ctx context.Context) bool { return Innermost(ctx) != nil }

// Innermost returns the pool of the innermost such transaction, or nil.
func Innermost(ctx context.Context) *sql.DB {
	found, _ := ctx.Value(AnyKey{}).(*sql.DB)
	return found
}
