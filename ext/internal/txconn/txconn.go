// Package txconn is what package tx shares with sqldb and messaging about a context's
// transaction.
package txconn

import (
	"context"
	"database/sql"
	"sync/atomic"
)

// A Key finds the *atomic.Bool that says whether the connection of a pool's transaction
// is suspect.
type Key struct{ DB *sql.DB }

// CallScoped keeps the value from work that outlives the call.
func (Key) CallScoped() {}

// Suspect keeps the connection of the transaction in ctx from serving another after it.
func Suspect(ctx context.Context, db *sql.DB) {
	if suspect, ok := ctx.Value(Key{db}).(*atomic.Bool); ok {
		suspect.Store(true)
	}
}

// A Guarded connection to SQLite may know when the database has ended its transaction.
type Guarded interface {
	// Guard has each statement outside a transaction fail with the error of refuse, until
	// that is set to nil. It reports whether the connection can do so.
	Guard(refuse func() error) bool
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
