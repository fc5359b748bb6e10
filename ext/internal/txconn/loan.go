package txconn

import (
	"database/sql"
	"errors"
)

var errBusy = errors.New("the transaction's one connection is busy: close the rows or the batch before the next statement, and use a transaction from one goroutine at a time")

// A Loan is the sole use of the driver's connection of a transaction, for a driver's own API.
type Loan struct {
	// Conn is the connection as sql.Conn.Raw has it.
	Conn any

	from  *Tx
	kept  bool   // only the borrower reads and writes it
	close func() // nil while a call is under way
}

// Borrow lends the connection until [Loan.Return]. Meanwhile each other statement fails.
// The error is sql.ErrTxDone if the transaction has ended.
func (t *Tx) Borrow() (*Loan, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.clear(); err != nil {
		return nil, err
	}
	raw, err := rawOf(t.conn)
	if err != nil {
		return nil, err
	}
	t.loan = &Loan{Conn: raw, from: t}
	return t.loan, nil
}

// Keep says that the call is over, and that its results still need the connection. If the
// transaction ends before they are closed, it calls the function and takes the loan back.
func (l *Loan) Keep(closeResults func()) {
	l.from.mu.Lock()
	defer l.from.mu.Unlock()
	l.kept, l.close = true, closeResults
	l.from.returned.Broadcast()
}

// Return ends the loan. Only the first call does anything.
func (l *Loan) Return() {
	l.from.mu.Lock()
	defer l.from.mu.Unlock()
	if l.from.loan == l {
		l.from.loan = nil
		l.from.returned.Broadcast()
	}
}

// ReturnUnlessKept is for the borrower to defer, so that a call which fails or panics leaves no loan.
func (l *Loan) ReturnUnlessKept() {
	if !l.kept {
		l.Return()
	}
}

// reclaim ends the loan, if there is one. It gives up the lock meanwhile.
func (t *Tx) reclaim() {
	for t.loan != nil {
		loan := t.loan
		if loan.close == nil {
			t.returned.Wait()
			continue
		}
		closeResults := loan.close
		loan.close = nil
		func() {
			t.mu.Unlock()
			defer t.mu.Lock()
			defer loan.Return()
			closeResults()
		}()
	}
}

func (t *Tx) isLent() bool { return t.loan != nil || t.exposures > 0 }

// expose returns the driver's connection for the Raw of a joined one. Nothing tells when the
// caller is using it, so it counts as lent until [Tx.conceal], but keeps no statement out.
func (t *Tx) expose() (any, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.clear(); err != nil {
		return nil, err
	}
	raw, err := rawOf(t.conn)
	if err == nil {
		t.exposures++
	}
	return raw, err
}

func (t *Tx) conceal() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.exposures = max(t.exposures-1, 0)
	t.returned.Broadcast()
}

// rawOf lets the driver's connection outlast the call of Raw, which database/sql allows only
// to one who sees to it that nobody else uses the connection meanwhile.
func rawOf(conn *sql.Conn) (raw any, err error) {
	err = conn.Raw(func(driverConn any) error {
		raw = driverConn
		return nil
	})
	return raw, err
}
