package scope

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/response"
)

// A visit is one request's hold on its session, and the context that carries it.
type visit struct {
	context.Context
	middleware *Middleware
	secure     bool
	// These have the same life, and are here to save their allocations.
	request run
	out     response.Writer

	mu      sync.Mutex
	current *session
	held    []*session // current and those that it has ended
	newID   *string    // for the cookie; "" deletes it
	sealed  bool       // the header has been sent
	over    bool
	loan    *loan // nil unless the app stores sessions
}

var errTooLateForCookie = fmt.Errorf("%w: the response has begun, so the session's cookie cannot be sent\n"+
	"use the session before writing the response", ErrInactive)

// newVisit joins the request's session, if it has one that we issued. One that is
// stored is left there until it is needed.
func (m *Middleware) newVisit(r *http.Request) *visit {
	v := &visit{Context: r.Context(), middleware: m, secure: r.TLS != nil}
	if m.archive != nil {
		v.loan = &loan{takesTurn: r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodOptions}
	}
	for _, cookie := range r.CookiesNamed(m.cookie) {
		if v.loan == nil && v.current == nil {
			v.hold(m.sessions.join(cookie.Value))
		} else if v.loan != nil && len(v.loan.tokens) < maxTokens && wellFormed.MatchString(cookie.Value) {
			v.loan.tokens = append(v.loan.tokens, cookie.Value)
		}
	}
	return v
}

func (v *visit) hold(s *session) {
	if s != nil {
		v.current, v.held = s, append(v.held, s)
	}
}

func (v *visit) Value(k any) any {
	switch k {
	case Session.shared:
		return v
	case storedSession.shared:
		return storedKeeper{v}
	}
	return v.Context.Value(k)
}

// store returns the components that live in memory. Those of a stored session are found
// through its record, so that they are out of reach once that has been ended anywhere.
func (v *visit) Instances() (*inject.Store, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	var id string
	switch {
	case v.over:
		return nil, Request.ended
	case v.current != nil:
		return &v.current.instances, nil
	case v.loan != nil:
		if err := v.admit(); err != nil {
			return nil, err
		}
		id = v.loan.ensureRecord().ID
	case v.sealed:
		return nil, errTooLateForCookie
	default:
		id = rand.Text()
	}
	s, err := v.middleware.sessions.enter(id)
	if err != nil {
		return nil, err
	}
	v.hold(s)
	if v.loan == nil {
		v.newID = new(id)
	}
	return &s.instances, nil
}

// seal adds the session's cookie to the header, and before that may save a stored
// session. With an error, the request must fail.
func (v *visit) seal(w http.ResponseWriter, save bool) (err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if l := v.loan; l != nil {
		if save && l.failure == nil {
			l.failure = v.save()
		}
		l.endTurn()
		err = l.failure
	}
	v.sealed = true
	if v.newID != nil {
		http.SetCookie(w, v.middleware.newCookie(*v.newID, v.secure))
	}
	return err
}

func (v *visit) saveLate() error {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.loan.failure != nil {
		return v.loan.failure
	}
	return v.save()
}

func (v *visit) leave() {
	v.mu.Lock()
	v.over = true
	held := v.held
	v.mu.Unlock()
	if l := v.loan; l != nil {
		l.endTurn()
		for _, instances := range append(l.retired, l.instances) {
			if instances != nil {
				err := instances.Close(context.WithoutCancel(v), Request.ended)
				v.middleware.logFailure(v, "vernal: a session's components were not all destroyed", err)
			}
		}
	}
	for _, s := range held {
		v.middleware.sessions.leave(s)
	}
}

// HasSession reports whether the visitor has a live session. Unlike the lookup of a
// component, it starts none, so a guard asks it first. If the [SessionStore] fails, it
// reports false, and the request ends in an error whatever the handler answers.
func HasSession(ctx context.Context) bool {
	v, ok := ctx.Value(Session.shared).(*visit)
	if !ok {
		return Session.Active(ctx)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	has, err := v.hasSession()
	return has && err == nil
}

func (v *visit) hasSession() (bool, error) {
	switch l := v.loan; {
	case v.over:
		return false, Request.ended
	case l != nil:
		err := v.load()
		return l.record != nil || l.instances != nil, err
	}
	return v.current != nil, nil
}

// RenewSession gives the request's session a new id, and makes the old one
// worthless. Call it when a visitor signs in, before writing the response. It does
// nothing if no session has started.
func RenewSession(ctx context.Context) error {
	return withSession(ctx, func(v *visit) error {
		if v.sealed {
			return errTooLateForCookie
		}
		if v.loan != nil {
			return v.renewStored()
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
		if v.loan != nil {
			return v.endStored()
		}
		v.middleware.sessions.end(v.current)
		v.current, v.newID = nil, new(string)
		return nil
	})
}

func withSession(ctx context.Context, change func(*visit) error) error {
	v, ok := ctx.Value(Session.shared).(*visit)
	if !ok {
		return fmt.Errorf("%w: the context is not that of a request behind scope.Middleware", ErrInactive)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if has, err := v.hasSession(); !has || err != nil {
		return err
	}
	return change(v)
}
