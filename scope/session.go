package scope

import (
	"context"
	"fmt"

	"github.com/vernal-go/vernal/scope/internal/session"
)

// ErrTooManySessions means that vernal.session.max sessions are alive. No visitor
// loses a session to make room for another.
var ErrTooManySessions = session.ErrTooMany

// HasSession reports whether the visitor has a live session. Unlike the lookup of a
// component, it starts none, so a guard asks it first. If the [SessionStore] fails, it
// reports false, and the request ends in an error whatever the handler answers.
func HasSession(ctx context.Context) bool {
	r, ok := ctx.Value(Session.shared).(*request)
	if !ok {
		return Session.Active(ctx)
	}
	var exists bool
	err := r.withHandle(func(h session.Handle) (err error) {
		exists, err = h.Exists(ctx)
		return err
	})
	return exists && err == nil
}

// RenewSession gives the request's session a new id. Call it when a visitor signs in,
// before putting their name into the session and before writing the response. It does
// nothing if no session has started.
//
// Once it has returned nil, no request with the old id can look the session up or save
// to it. One that already has a component of it in memory is cut off: its context ends,
// and no more of its response is sent.
func RenewSession(ctx context.Context) error { return changeSession(ctx, session.Handle.Renew) }

// EndSession ends the request's session, as when a visitor signs out, even if another
// request has renewed it since this one began. Its components are destroyed once no
// request is using them. If the request needs a session again, it gets a new one.
func EndSession(ctx context.Context) error { return changeSession(ctx, session.Handle.End) }

func changeSession(ctx context.Context, change func(session.Handle, context.Context) error) error {
	r, ok := ctx.Value(Session.shared).(*request)
	if !ok {
		return fmt.Errorf("%w: the context is not that of a request behind scope.Middleware", ErrInactive)
	}
	return r.withHandle(func(h session.Handle) error { return change(h, ctx) })
}
