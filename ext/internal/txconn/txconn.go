// Package txconn lets package sqldb tell package tx about a transaction's connection.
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
