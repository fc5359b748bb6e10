package sqldb

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// The kinds of error, for errors.Is.
var (
	// ErrNotFound means that a query for one row found none. Such an error is also
	// sql.ErrNoRows.
	ErrNotFound = errors.New("not found")
	// ErrTooManyRows means that a query for one row found more.
	ErrTooManyRows = errors.New("too many rows")
	// ErrConstraint means that a write broke a constraint of any kind.
	ErrConstraint = errors.New("constraint violated")
	// ErrDuplicateKey means that a write broke a primary key or a unique constraint.
	// Such an error is also [ErrConstraint].
	ErrDuplicateKey = errors.New("duplicate key")
	// ErrConflict means a deadlock or a failure to serialise. The whole transaction
	// is worth trying again.
	ErrConflict = errors.New("conflict with another transaction")
	// ErrTimeout means that the context's deadline passed, or the database's own
	// limit for a statement or a lock.
	ErrTimeout = errors.New("timed out")
)

// Translate gives its kind to an error that has not come through this package, as
// one of sqlc or GORM. Any other error, and nil, it returns as it is.
func Translate(err error) error {
	if _, done := errors.AsType[*kindError](err); done || err == nil {
		return err
	}
	if kind := kindOf(err); kind != nil {
		return &kindError{kind, err}
	}
	return err
}

type kindError struct{ kind, cause error }

func (e *kindError) Error() string { return e.kind.Error() + ": " + e.cause.Error() }

func (e *kindError) Unwrap() error { return e.cause }

func (e *kindError) Is(target error) bool {
	return target == e.kind || target == ErrConstraint && e.kind == ErrDuplicateKey
}

// kindOf knows drivers by the shapes of their errors, so that none has to be linked.
func kindOf(err error) error {
	var postgres interface{ SQLState() string }
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return ErrNotFound
	case errors.Is(err, context.DeadlineExceeded):
		return ErrTimeout
	case errors.As(err, &postgres):
		return kindOfState(postgres.SQLState())
	default:
		return cmp.Or(kindOfCode(dialect.SQLiteCode(err)), kindOfNumber(dialect.MySQLCode(err)))
	}
}

// kindOfNumber goes by MySQL's numbers, since its states are too coarse: 23000 is also
// that of an ambiguous column.
func kindOfNumber(number int) error {
	switch number {
	case 1022, 1062, 1169, 1586: // DUP_KEY, DUP_ENTRY, DUP_UNIQUE, DUP_ENTRY_WITH_KEY_NAME
		return ErrDuplicateKey
	case 1048, 1364, // BAD_NULL_ERROR, NO_DEFAULT_FOR_FIELD
		1216, 1217, 1451, 1452, // NO_REFERENCED_ROW and ROW_IS_REFERENCED, each twice
		3819, 4025: // a CHECK, on MySQL and on MariaDB
		return ErrConstraint
	case 1213, 1020: // LOCK_DEADLOCK, CHECKREAD
		return ErrConflict
	case 1205, 3572, 3024, 1969: // LOCK_WAIT_TIMEOUT, LOCK_NOWAIT, and a statement's limit on MySQL and on MariaDB
		return ErrTimeout
	default:
		return nil
	}
}

func kindOfState(state string) error {
	switch state {
	case "23505": // unique_violation
		return ErrDuplicateKey
	case "40001", "40P01": // serialization_failure, deadlock_detected
		return ErrConflict
	case "57014", "55P03", "25P03", "25P04": // query_canceled, lock_not_available, the two timeouts of a transaction
		return ErrTimeout
	}
	if strings.HasPrefix(state, "23") { // integrity_constraint_violation
		return ErrConstraint
	}
	return nil
}

// SQLite's result codes. An extended one has the primary in its low byte.
const (
	sqliteBusy         = 5
	sqliteLocked       = 6
	sqliteConstraint   = 19
	sqliteBusySnapshot = sqliteBusy | 2<<8
	sqliteCommitHook   = sqliteConstraint | 2<<8
	sqlitePrimaryKey   = sqliteConstraint | 6<<8
	sqliteUnique       = sqliteConstraint | 8<<8
	sqliteRowID        = sqliteConstraint | 10<<8
)

func kindOfCode(code int) error {
	switch primary := code & 0xff; {
	case code == sqlitePrimaryKey || code == sqliteUnique || code == sqliteRowID:
		return ErrDuplicateKey
	case primary == sqliteConstraint && code != sqliteCommitHook: // which is package tx, refusing a write after a rollback
		return ErrConstraint
	case code == sqliteBusySnapshot || primary == sqliteLocked:
		return ErrConflict
	case primary == sqliteBusy:
		return ErrTimeout
	default:
		return nil
	}
}

// failed names the statement, but never its arguments.
func failed(ctx context.Context, query string, err error) error {
	if err == nil {
		return nil
	}
	if ended := ctx.Err(); ended != nil && kindOf(err) == nil && !errors.Is(err, ended) {
		err = fmt.Errorf("%w: %w", ended, err) // such as sql.ErrTxDone, which does not say why
	}
	return fmt.Errorf("%s: %w", excerpt(query), Translate(err))
}

// doubleQuotedValue finds where MySQL may have a string, and others seldom have a name.
var doubleQuotedValue = regexp.MustCompile(`(?i)(?:=|\bBY|\bPASSWORD|\bVALUES\b[^"]*)[\s(]*"`)

// excerpt stops at the first string, which may be a password, as in CREATE ROLE.
func excerpt(query string) string {
	const limit = 100
	short, _, cut := strings.Cut(query, "'")
	if at := doubleQuotedValue.FindStringIndex(short); at != nil {
		short, cut = short[:at[1]-1], true
	}
	short = strings.Join(strings.Fields(short), " ")
	if len(short) > limit {
		short, cut = strings.ToValidUTF8(short[:limit], ""), true
	}
	if cut {
		short += "…"
	}
	return "`" + short + "`"
}
