package tx

import (
	"context"
	"strings"

	"github.com/vernal-go/vernal/events"
)

// BeforeCommit holds events back from a listener until their transaction is about
// to commit, as [Manager.BeforeCommit] does. The listener's error rolls it back,
// unless the listener is events.Async, and so is only queued at that moment.
// See [AfterCommit] for the rest.
func BeforeCommit(manager ...string) events.Option { return listenAt(beforeCommit, manager) }

// AfterCommit holds events back from a listener until the transaction in which they
// were published has committed, as [Manager.AfterCommit] does. With events.Async,
// in either order, that is when they are queued.
//
//	inject.Struct[Mailer](events.Listen((*Mailer).OnOrder, tx.AfterCommit(), events.Async()))
//
// An event that is published outside a transaction has nothing to wait for, and is
// delivered at once. The transaction is the innermost of any manager, unless one is
// picked by its qualifiers or name.
func AfterCommit(manager ...string) events.Option { return listenAt(afterCommit, manager) }

// AfterRollback gives a listener only the events whose transaction or savepoint was
// rolled back, as [Manager.AfterRollback] does. It never gets one that is published
// outside a transaction. See [AfterCommit] for the rest.
func AfterRollback(manager ...string) events.Option { return listenAt(afterRollback, manager) }

func listenAt(at moment, qualifiers []string) events.Option {
	qualifier := strings.Join(qualifiers, ",")
	return events.Wrap(func(l events.Listener, next events.Handler) (events.Handler, error) {
		find := func(ctx context.Context) (*frame, error) { return anyFrame(ctx), nil }
		if qualifier != "" {
			manager := requireManager(l.Component, qualifier)
			find = func(ctx context.Context) (*frame, error) {
				m, err := manager(ctx)
				if err != nil {
					return nil, err
				}
				return m.frame(ctx), nil
			}
		}
		return func(ctx context.Context, event any) error {
			f, err := find(ctx)
			if err != nil {
				return err
			}
			return schedule(ctx, f, at, func(ctx context.Context) error { return next(ctx, event) })
		}, nil
	})
}
