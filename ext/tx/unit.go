package tx

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

var errEnded = fmt.Errorf("%w: the transaction in the context has ended; a goroutine that outlives it needs tx.RequiresNew or tx.NotSupported", ErrIllegalState)

// A unit is work that is kept or undone as a whole: a transaction, or a savepoint
// within one.
type unit struct {
	tx        *txconn.Tx
	options   sql.TxOptions
	oneWriter bool
	parent    *unit // nil for a transaction

	ended atomic.Bool
	mu    sync.Mutex
	plan  plan
}

// A plan is what is to happen at a unit's end.
type plan struct {
	doom      error // why it cannot commit
	abandoned bool  // its own function has asked for a rollback
	callbacks []callback
}

// An ending is how a unit is kept or undone.
type ending interface {
	commit() error
	rollback() error
}

// Transaction implements txconn.Unit.
func (u *unit) Transaction() *txconn.Tx { return u.tx }

// admit refuses work that needs a stronger isolation than the unit has.
func (u *unit) admit(needed sql.IsolationLevel) error {
	if u.oneWriter || needed <= max(u.options.Isolation, sql.LevelReadCommitted) {
		return nil
	}
	return fmt.Errorf("%w: a call that needs the isolation %s cannot join a transaction that has %s: begin that one with tx.Isolation, or use tx.RequiresNew",
		ErrIllegalState, needed, u.options.Isolation)
}

func (u *unit) update(change func(*plan)) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.ended.Load() {
		return errEnded
	}
	change(&u.plan)
	return nil
}

func (u *unit) peek() plan {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.plan
}

// seal returns the final plan.
func (u *unit) seal() plan {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.ended.Store(true)
	return u.plan
}

// condemn does not wrap the failure: whoever ignored it has dealt with it, and must
// not take the rollback for it.
func (u *unit) condemn(failure error) {
	_ = u.update(func(p *plan) { // once it has ended, there is nothing left to prevent
		if p.doom == nil {
			p.doom = fmt.Errorf("%w, since a call within it failed (%s); to survive that, make the call tx.Nested", ErrUnexpectedRollback, failure.Error())
		}
	})
}

// run calls fn and ends the unit, and then calls ended, even if fn panics.
func (f *frame) run(s *settings, fn func(context.Context) error, end ending, ended func(kept bool) error) (err error) {
	kept, settled := false, false
	defer func() {
		if !settled {
			f.unit.seal()
			logLost(f, also(end.rollback(), ended(false)))
		}
	}()
	kept, err = f.settle(s, fn(f), end)
	settled = true
	return also(err, ended(kept))
}

// settle ends the unit of a function that has returned err.
func (f *frame) settle(s *settings, err error, end ending) (kept bool, _ error) {
	const contextEnded = "the transaction was rolled back, since its context ended"
	undo := func(err error) (bool, error) {
		f.unit.seal()
		failure := end.rollback()
		if f.Err() != nil && f.unit.parent == nil {
			logExpected(f, failure) // interrupting a statement has ended the transaction already
			failure = nil
		}
		return false, also(err, s.failure("cannot roll back", failure))
	}
	if !s.keeps(err) {
		if errors.Is(err, sql.ErrTxDone) { // which does not say why
			err = also(err, s.failure(contextEnded, whyEnded(f)))
		}
		return undo(err)
	}
	if f.unit.parent == nil {
		if failure := f.beforeCommit(); failure != nil {
			return undo(instead(failure, err))
		}
	}
	switch p := f.unit.seal(); {
	case p.abandoned:
		return undo(err)
	case p.doom != nil:
		return undo(instead(p.doom, err))
	case f.Err() != nil:
		return undo(instead(s.failure(contextEnded, whyEnded(f)), err))
	}
	failure := end.commit()
	if failure == nil {
		return true, err
	}
	if errors.Is(failure, sql.ErrTxDone) && f.Err() != nil {
		failure = whyEnded(f)
	}
	return undo(instead(s.failure("cannot commit", failure), err))
}
