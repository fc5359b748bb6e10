package tx

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/vernal-go/vernal/internal/guard"
)

// maxRounds is how many before-commit callbacks may lead from one to the next.
const maxRounds = 100

type moment int

const (
	beforeCommit moment = iota
	afterCommit
	afterRollback
	afterEither // after rollback, for a savepoint that has been rolled back already
)

type callback struct {
	moment moment
	values context.Context
	fn     func(context.Context) error
}

// BeforeCommit calls fn in the transaction of ctx, once its outermost function has
// succeeded. An error rolls the transaction back. With no transaction, fn is called
// at once, and its error returned.
func (m *Manager) BeforeCommit(ctx context.Context, fn func(context.Context) error) error {
	return schedule(ctx, m.frame(ctx), beforeCommit, fn)
}

// AfterCommit calls fn once the transaction of ctx has committed and given up its
// connection, unless a savepoint around this call has been rolled back. Its context
// has the values of ctx, but no deadline and no transaction of this manager, so what
// it writes stays written.
//
// Callbacks run in the order of their registration, and all of them run. Their
// errors and panics are returned by the Do that committed, as [ErrAfterCommit]. With
// no transaction, fn is called at once, and its error returned.
func (m *Manager) AfterCommit(ctx context.Context, fn func(context.Context) error) error {
	return schedule(ctx, m.frame(ctx), afterCommit, fn)
}

// AfterRollback calls fn once the transaction of ctx has ended, if it failed to
// commit or a savepoint around this call was rolled back. Its context is like that
// of [Manager.AfterCommit], and its error is joined to that of Do. With no
// transaction, fn is never called.
func (m *Manager) AfterRollback(ctx context.Context, fn func(context.Context) error) error {
	return schedule(ctx, m.frame(ctx), afterRollback, fn)
}

func schedule(ctx context.Context, f *frame, at moment, fn func(context.Context) error) error {
	switch {
	case fn == nil:
		return fmt.Errorf("%w: the callback is nil", ErrIllegalState)
	case f != nil:
		return f.unit.update(func(p *plan) { p.callbacks = append(p.callbacks, callback{at, ctx, fn}) })
	case at == afterRollback:
		return nil
	default:
		return fn(ctx)
	}
}

// beforeCommit runs the callbacks, and those that they register in turn, for as
// long as the transaction is still bound for a commit.
func (f *frame) beforeCommit() error {
	for round, next := 0, 0; round <= maxRounds; round++ {
		callbacks := f.unit.peek().callbacks[next:]
		if len(callbacks) == 0 {
			return nil
		}
		next += len(callbacks)
		for _, c := range callbacks {
			if p := f.unit.peek(); c.moment != beforeCommit || p.doom != nil || p.abandoned || f.Err() != nil {
				continue
			}
			if err := c.fn(&frame{Context: revived{f, context.WithoutCancel(c.values)}, outer: f, db: f.db, unit: f.unit, joined: true}); err != nil {
				return fmt.Errorf("the transaction was rolled back, since work before its commit failed: %w", err)
			}
		}
	}
	return fmt.Errorf("%w: more than %d before-commit callbacks have each registered the next; does a listener publish the event that it listens to?", ErrIllegalState, maxRounds)
}

// revived has the values of a call that has returned, and the lifetime of another.
type revived struct {
	context.Context
	values context.Context
}

func (c revived) Value(key any) any { return c.values.Value(key) }

// afterwards runs the callbacks of a transaction that has ended. A transaction that
// it had suspended stays so, or their writes would share its fate.
func (f *frame) afterwards(committed bool) error {
	due := afterRollback
	if committed {
		due = afterCommit
	}
	var errs []error
	for _, c := range f.unit.seal().callbacks {
		if c.moment == due || c.moment == afterEither {
			ctx := &frame{Context: context.WithoutCancel(c.values), outer: f.outer, db: f.db}
			errs = append(errs, guard.Call(func() error { return c.fn(ctx) }))
		}
	}
	switch err := errors.Join(errs...); {
	case err == nil:
		return nil
	case committed:
		return fmt.Errorf("%w: %w", ErrAfterCommit, err)
	default:
		return fmt.Errorf("work after the rollback failed: %w", err)
	}
}

// logLost logs an error that a panic leaves no way of returning.
func logLost(ctx context.Context, err error) {
	if err != nil {
		slog.ErrorContext(ctx, "vernal: cleaning up after a panic in a transaction failed", "error", err)
	}
}

// logExpected logs an error that as a rule only follows from one that the caller gets.
func logExpected(ctx context.Context, err error) {
	if err != nil {
		slog.DebugContext(ctx, "vernal: cleaning up after a failed transaction failed too", "error", err)
	}
}
