package tx

import (
	"context"
	"database/sql"
	"fmt"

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

func newFence(d *dialect.Dialect, readOnly bool) fence {
	switch {
	case d == dialect.SQLite && readOnly:
		return &sqliteReadFence{}
	case d == dialect.SQLite:
		return &sqliteWriteFence{}
	case d == dialect.MySQL && !readOnly:
		return mysqlFence{}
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

// A mysqlFence turns autocommit off, so that what follows a deadlock's rollback can still
// be undone, and sets a savepoint, which is gone if the transaction has ended meanwhile.
type mysqlFence struct{ noFence }

var errEndedByMySQL = fmt.Errorf("%w, since MySQL had ended it already: a deadlock undoes the work before it, "+
	"and a statement such as CREATE TABLE or TRUNCATE commits that work; the work after it is undone", ErrUnexpectedRollback)

func (mysqlFence) raise(ctx context.Context, _ *sql.Conn, tx *sql.Tx) error {
	if _, err := tx.ExecContext(ctx, "SET @vernal_autocommit = @@autocommit, autocommit = 0"); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, "SAVEPOINT vernal_whole")
	return err
}

func (mysqlFence) pass(ctx context.Context, tx *sql.Tx) error {
	const noSuchSavepoint = 1305
	_, err := tx.ExecContext(ctx, "RELEASE SAVEPOINT vernal_whole")
	if dialect.MySQLCode(err) == noSuchSavepoint {
		return errEndedByMySQL
	}
	return err
}

func (mysqlFence) lower(ctx context.Context, conn *sql.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, defaultPatience)
	defer cancel()
	_, err := conn.ExecContext(ctx, "SET autocommit = @vernal_autocommit")
	return err
}
