package scope

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"github.com/vernal-go/vernal/inject"
)

// A visit is one request's hold on its session, and the context that carries it.
type visit struct {
	context.Context
	middleware *Middleware
	secure     bool

	mu      sync.Mutex
	current *session
	held    []*session // current and those that it has ended
	newID   *string    // for the cookie; "" deletes it
	sealed  bool       // the header has been sent
	over    bool
}

var errTooLateForCookie = fmt.Errorf("%w: the response has begun, so the session's cookie cannot be sent\n"+
	"use the session before writing the response", ErrInactive)

// newVisit joins the request's session, if it has one that we issued.
func (m *Middleware) newVisit(r *http.Request) *visit {
	v := &visit{Context: r.Context(), middleware: m, secure: m.secure || r.TLS != nil}
	for _, cookie := range r.CookiesNamed(m.cookie) {
		if v.current = m.sessions.join(cookie.Value); v.current != nil {
			v.held = append(v.held, v.current)
			break
		}
	}
	return v
}

func (v *visit) Value(k any) any {
	if k == (key{Session}) {
		return v
	}
	return v.Context.Value(k)
}

func (v *visit) store() (*inject.Store, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case v.over:
		return nil, Request.ended
	case v.current != nil:
		return &v.current.instances, nil
	case v.sealed:
		return nil, errTooLateForCookie
	}
	s, id, err := v.middleware.sessions.start()
	if err != nil {
		return nil, err
	}
	v.current, v.held, v.newID = s, append(v.held, s), &id
	return &s.instances, nil
}

// seal returns the cookie to send, if there is one.
func (v *visit) seal() *http.Cookie {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.sealed = true; v.newID == nil {
		return nil
	}
	cookie := &http.Cookie{ //nolint:gosec // Secure would make it useless without TLS
		Name: v.middleware.cookie, Value: *v.newID, Path: "/",
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: v.secure,
	}
	if cookie.Value == "" {
		cookie.MaxAge = -1
	}
	return cookie
}

func (v *visit) leave() {
	v.mu.Lock()
	v.over = true
	held := v.held
	v.mu.Unlock()
	for _, s := range held {
		v.middleware.sessions.leave(s)
	}
}

// RenewSession gives the request's session a new id, and makes the old one
// worthless. Call it when a visitor signs in, before writing the response. It does
// nothing if no session has started.
func RenewSession(ctx context.Context) error {
	return withSession(ctx, func(v *visit) error {
		if v.sealed {
			return errTooLateForCookie
		}
		id, err := v.middleware.sessions.renew(v.current)
		if err == nil {
			v.newID = &id
		}
		return err
	})
}

// EndSession ends the request's session, as when a visitor signs out. Its
// components are destroyed once no request is using them. If the request needs a
// session again, it gets a new one.
func EndSession(ctx context.Context) error {
	return withSession(ctx, func(v *visit) error {
		v.middleware.sessions.end(v.current)
		v.current, v.newID = nil, new(string)
		return nil
	})
}

func withSession(ctx context.Context, change func(*visit) error) error {
	v, ok := ctx.Value(key{Session}).(*visit)
	if !ok {
		return fmt.Errorf("%w: the context is not that of a request behind scope.Middleware", ErrInactive)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case v.over:
		return Request.ended
	case v.current == nil:
		return nil
	}
	return change(v)
}
