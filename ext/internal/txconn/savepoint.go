package txconn

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"time"
)

var (
	errUnfinished = fmt.Errorf("%w, since a transaction that BeginTx began within it was neither committed nor rolled back", ErrRolledBack)
	errOverlap    = errors.New("one that began before it has committed meanwhile, and would be undone with it: end the inner one first, and use a transaction from one goroutine at a time")
)

// A Savepoint is a part of a transaction that can be undone. The open ones of a transaction
// are a stack, as they are in the database.
//
// Its statements do not heed the caller's context: the transaction goes on after the call, and
// an interrupted statement would ruin it.
type Savepoint struct {
	tx      *Tx
	ctx     context.Context
	timeout time.Duration // of each statement
	depth   int
	// undone is nil unless the savepoint stands for a transaction of BeginTx, which
	// ends with its context.
	undone func()
	// overtaken is set once a savepoint below has committed work that lies above this one.
	overtaken bool
}

// Savepoint sets a savepoint. Each of its statements may take so much time.
func (t *Tx) Savepoint(ctx context.Context, timeout time.Duration) (*Savepoint, error) {
	return t.push(&Savepoint{tx: t, ctx: ctx, timeout: timeout})
}

func (t *Tx) push(p *Savepoint) (*Savepoint, error) {
	err := t.use(func(*session) error {
		if n := len(t.savepoints); n > 0 {
			p.depth = t.savepoints[n-1].depth + 1
		}
		if err := p.exec(""); err != nil {
			return err
		}
		t.savepoints = append(t.savepoints, p)
		return nil
	})
	return p, err
}

func (p *Savepoint) exec(verb string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(p.ctx), p.timeout)
	defer cancel()
	_, err := p.tx.SQL.ExecContext(ctx, verb+"SAVEPOINT vernal_"+strconv.Itoa(p.depth))
	return err
}

// use implements [target]. A statement that came after the savepoint's end would be kept
// whatever became of that.
func (p *Savepoint) use(statement func(*session) error) error {
	return p.tx.use(func(s *session) error {
		if !slices.Contains(p.tx.savepoints, p) {
			return sql.ErrTxDone
		}
		return statement(s)
	})
}

// Commit keeps the savepoint's work. If it fails, the savepoint is still to be rolled back.
func (p *Savepoint) Commit() error {
	t := p.tx
	t.mu.Lock()
	defer t.mu.Unlock()
	t.reclaim()
	if err := t.clear(); err != nil {
		return err
	}
	at := slices.Index(t.savepoints, p)
	if at < 0 {
		return sql.ErrTxDone
	}
	above := t.savepoints[at+1:]
	switch {
	case len(above) == 0:
		if err := p.exec("RELEASE "); err != nil {
			return err
		}
	case p.undone == nil && hasUnfinished(above):
		return errUnfinished
	}
	// RELEASE would end those above too, so with any of them the database keeps this one.
	for _, other := range above {
		other.overtaken = true
	}
	t.savepoints = slices.Delete(t.savepoints, at, at+1)
	return nil
}

func hasUnfinished(open []*Savepoint) bool {
	return slices.ContainsFunc(open, func(p *Savepoint) bool { return p.undone != nil })
}

// Rollback undoes the savepoint's work, and ends those above it. If it cannot, the whole
// transaction is rolled back. The error is sql.ErrTxDone if the savepoint has ended already.
func (p *Savepoint) Rollback() error {
	t := p.tx
	t.mu.Lock()
	defer t.mu.Unlock()
	t.reclaim()
	return p.rollback()
}

func (p *Savepoint) rollback() error {
	t := p.tx
	at := slices.Index(t.savepoints, p)
	if at < 0 || t.ended {
		return sql.ErrTxDone
	}
	t.savepoints = t.savepoints[:at]
	t.bufferRows()
	err := errOverlap
	if !p.overtaken {
		err = p.exec("ROLLBACK TO ")
	}
	if err == nil {
		err = p.exec("RELEASE ")
	}
	switch {
	case err != nil:
		t.abandon(p.ctx, err)
	case p.undone != nil:
		p.undone()
	}
	return err
}

// abandon lets no statement follow, since the database may have ended the transaction by itself.
func (t *Tx) abandon(ctx context.Context, cause error) {
	t.end()
	t.Suspect.Store(true)
	if errors.Is(cause, sql.ErrTxDone) {
		return
	}
	t.failure = fmt.Errorf("%w, since a savepoint within it could not be (%s)", ErrRolledBack, cause.Error())
	if err := t.SQL.Rollback(); err != nil {
		slog.DebugContext(ctx, "vernal: cleaning up after a failed transaction failed too", "error", err)
	}
}

// undoCancelled rolls back the transactions of BeginTx whose contexts have ended. database/sql
// does so from a goroutine of its own, which might come after the caller's next statement, and
// would then undo that too.
func (t *Tx) undoCancelled() {
	for !t.ended && len(t.savepoints) > 0 {
		top := t.savepoints[len(t.savepoints)-1]
		if top.undone == nil || top.ctx.Err() == nil {
			return
		}
		_ = top.rollback() // the transaction's commit reports a failure
	}
}
