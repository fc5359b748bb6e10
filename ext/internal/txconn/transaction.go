package txconn

import (
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"
)

// ErrRolledBack is tx.ErrUnexpectedRollback.
var ErrRolledBack = errors.New("the transaction was rolled back")

// A Tx is a transaction and its connection. It is safe for concurrent use.
//
// database/sql guards the connection only against those who use it through the *sql.Tx. So
// whoever commits or rolls that back calls [Tx.End] or its kin first.
type Tx struct {
	SQL *sql.Tx
	// Suspect is set if the connection is not to be used again as it is.
	Suspect atomic.Bool

	conn *sql.Conn

	// The session's lock guards all that follows.
	session
	ended      bool
	failure    error // why a savepoint has taken the whole transaction with it
	savepoints []*Savepoint
	loan       *Loan
	exposures  int       // the joined connections whose Raw has let the driver's out
	returned   sync.Cond // signals a change to the loan or the exposures
}

// NewTx returns the Tx of a transaction that has begun on the connection.
func NewTx(conn *sql.Conn, begun *sql.Tx) *Tx {
	t := &Tx{SQL: begun, conn: conn}
	t.on, t.returned.L = begun, &t.mu
	return t
}

// Ready returns the *sql.Tx, once nothing that the joined pool has left behind is in the way
// of its statements.
func (t *Tx) Ready() *sql.Tx {
	t.mu.Lock()
	defer t.mu.Unlock()
	_ = t.clear() // the statement that follows fails for the same reason
	return t.SQL
}

// clear frees the connection for the next statement, or says why there can be none.
func (t *Tx) clear() error {
	if t.loan != nil && !t.ended {
		return errBusy
	}
	t.undoCancelled()
	if t.ended {
		return sql.ErrTxDone
	}
	t.bufferRows()
	return nil
}

// use implements [target].
func (t *Tx) use(statement func(*session) error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.clear(); err != nil {
		return err
	}
	return statement(&t.session)
}

// End refuses all further use, waits for a call that is under way, and takes back what is lent.
// It is for the goroutine that has done the transaction's work.
func (t *Tx) End() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.end()
}

func (t *Tx) end() {
	t.ended = true
	t.reclaim()
	if t.reading != nil {
		t.reading.cutOff()
		t.reading = nil
	}
	t.exposures = 0
	t.returned.Broadcast()
}

// EndForCommit is [Tx.End], and returns the reason if the work must not be kept.
func (t *Tx) EndForCommit() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.reclaim()
	t.undoCancelled()
	t.end()
	if t.failure == nil && hasUnfinished(t.savepoints) {
		return errUnfinished
	}
	return t.failure
}

// EndWhenFree is [Tx.End] for any other goroutine, which cannot take the driver's connection
// from one that may be using it, and so waits until it comes back.
func (t *Tx) EndWhenFree() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ended = true
	for t.isLent() {
		t.returned.Wait()
	}
}
