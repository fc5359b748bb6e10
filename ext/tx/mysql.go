package tx

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// MySQL's numbers.
const (
	cannotBePrepared = 1295
	noSuchSavepoint  = 1305
)

// A mysqlFence turns autocommit off, so that what follows a deadlock's rollback can still
// be undone, and sets a savepoint, which is gone if the transaction has ended meanwhile.
// The session's count of rollbacks then tells a rollback from a statement that commits.
type mysqlFence struct {
	noFence
	marked    bool   // it has the savepoint
	rollbacks string // empty if the server does not count them
}

var errEndedByMySQL = fmt.Errorf("%w, since MySQL had ended it already: a deadlock undoes the work before it, "+
	"and a statement such as CREATE TABLE or TRUNCATE commits that work; the work after it is undone", ErrUnexpectedRollback)

func (f *mysqlFence) raise(ctx context.Context, _ *sql.Conn, tx *sql.Tx) (err error) {
	_, err = tx.ExecContext(ctx, "SET @vernal_autocommit = @@autocommit, autocommit = 0")
	if err != nil {
		return err
	}
	f.rollbacks, err = countRollbacks(ctx, tx)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "SAVEPOINT vernal_whole")
	f.marked = err == nil
	if dialect.MySQLCode(err) == cannotBePrepared { // behind a wrapper that only prepares
		return nil
	}
	return err
}

func (f *mysqlFence) pass(ctx context.Context, tx *sql.Tx) error {
	if f.marked {
		if _, err := tx.ExecContext(ctx, "RELEASE SAVEPOINT vernal_whole"); dialect.MySQLCode(err) != noSuchSavepoint {
			return err
		}
	}
	rollbacks, err := countRollbacks(ctx, tx)
	switch nothingUndone := rollbacks != "" && rollbacks == f.rollbacks; {
	case err != nil:
		return err
	case f.marked && !nothingUndone:
		return errEndedByMySQL
	case f.marked:
		slog.WarnContext(ctx, "vernal: a statement such as CREATE TABLE or TRUNCATE has committed a part of its transaction; run it outside one, or use DELETE")
	case !nothingUndone:
		slog.WarnContext(ctx, "vernal: a transaction commits after a statement that may have failed; if that was a deadlock, the work before it is lost, "+
			"which cannot be told behind a driver that only prepares statements: return the statement's error")
	}
	return nil
}

func (*mysqlFence) lower(ctx context.Context, conn *sql.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, defaultPatience)
	defer cancel()
	_, err := conn.ExecContext(ctx, "SET autocommit = @vernal_autocommit")
	return err
}

// countRollbacks counts those of single statements too. A proxy that speaks MySQL may not know.
func countRollbacks(ctx context.Context, tx *sql.Tx) (count string, err error) {
	err = tx.QueryRowContext(ctx, "SHOW SESSION STATUS LIKE 'Handler_rollback'").Scan(new(string), &count)
	if errors.Is(err, sql.ErrNoRows) || dialect.MySQLCode(err) != 0 {
		return "", nil
	}
	return count, err
}
