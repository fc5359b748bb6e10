package tx

import (
	"errors"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// The kinds of error, for errors.Is.
var (
	// ErrUnexpectedRollback means that a function returned nil, but its transaction
	// or savepoint was rolled back because a call that had joined it failed. It also
	// means that SQLite or MySQL had ended the transaction, and the function went on, or that
	// a joined pool's BeginTx was left unfinished within it.
	ErrUnexpectedRollback = txconn.ErrRolledBack
	// ErrIllegalState means that a call does not fit the transaction in its context,
	// or the lack of one.
	ErrIllegalState = errors.New("illegal transaction state")
	// ErrBlocked means that a call cannot have a second connection or SQLite's write
	// lock, most often because its own caller holds it. See [Patience].
	ErrBlocked = errors.New("the transaction is blocked")
	// ErrAfterCommit means that the transaction has committed, and that work which
	// waited for that has failed. The transaction must not be tried again.
	ErrAfterCommit = errors.New("the transaction has committed, but work that follows it failed")
)

var errPanicked = errors.New("it panicked")
