package tx

import (
	"context"
	"database/sql"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A fence keeps a transaction whole on a database that may end it unasked, of which
// database/sql knows nothing. Without one, each further statement would commit by itself.
type fence interface {
	// raise follows the transaction's beginning.
	raise(ctx context.Context, conn *sql.Conn, tx *sql.Tx) error
	// pass comes before its commit, and may refuse that.
	pass(ctx context.Context, tx *sql.Tx) error
	// lower leaves the connection as it was before raise, even one that failed.
	lower(ctx context.Context, conn *sql.Conn) error
	// breach says what the database's own errors leave unsaid, if anything.
	breach() error
}

func (db *database) newFence(readOnly bool) fence {
	switch d := db.dialect.Load(); {
	case d == dialect.SQLite && readOnly:
		return &sqliteReadFence{}
	case d == dialect.SQLite:
		return &sqliteWriteFence{mayHook: !db.hasOwnHooks}
	case d == dialect.MySQL && !readOnly:
		return &mysqlFence{}
	default:
		return noFence{}
	}
}

// noFence is for PostgreSQL, which refuses all that follows a failure.
type noFence struct{}

func (noFence) raise(context.Context, *sql.Conn, *sql.Tx) error { return nil }
func (noFence) pass(context.Context, *sql.Tx) error             { return nil }
func (noFence) lower(context.Context, *sql.Conn) error          { return nil }
func (noFence) breach() error                                   { return nil }
