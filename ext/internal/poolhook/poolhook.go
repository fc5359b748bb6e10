// Package poolhook lets package migrate work on a pool of package sqldb before its scripts do.
package poolhook

import (
	"context"
	"database/sql"
)

// A Hook is a component that each sqldb.Pool has, and builds before it opens.
type Hook struct {
	// Connected is called, unless it is nil, once the pool has answered.
	Connected func(context.Context, *sql.DB) error
}

// NameFor returns the name of the hook of the *sql.DB with a name.
func NameFor(pool string) string { return pool + "Hook" }
