package web

import (
	"context"
	"crypto/tls"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/scope"
)

// needsScopes reports whether the app shows any use for the middleware of package scope: a
// component of a scope, or whatever might hear the event that it publishes for each request.
func (l *layer) needsScopes() bool {
	publisher := reflect.TypeFor[events.Publisher]()
	listens := func(attachment any) bool {
		return attachment != nil && names.Indirect(reflect.TypeOf(attachment)).PkgPath() == publisher.PkgPath()
	}
	return l.registry.Parent() != nil || slices.ContainsFunc(l.active, func(d *inject.Definition) bool {
		return d.Scope() != nil && d.Scope().Shared() || d.Origin() == inject.FromReplace ||
			!d.Builtin() && d.Offers().Implements(publisher) || slices.ContainsFunc(inject.Attached[any](d), listens)
	})
}

// A scopedSite is a site within the request and session scopes.
//
// Where nothing in the app needs them, a request begins without. A handler may still ask for
// them, as by scope.HasSession or through a child app, and then they are begun at that moment.
type scopedSite struct {
	*site
	scopes        *scope.Middleware
	usual, nested http.Handler
	needed        atomic.Bool     // from then on, each request begins with its scopes
	sample        context.Context // it has the keys that the scopes add, and no others
}

func (s *site) within(scopes *scope.Middleware, needed bool) http.Handler {
	scoped := &scopedSite{site: s, scopes: scopes, usual: scopes.Wrap(http.HandlerFunc(s.serveCopy)), nested: scopes.Wrap(s)}
	scoped.needed.Store(needed)
	if !needed {
		scopes.Wrap(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			scoped.sample = r.Context()
		})).ServeHTTP(&probe{header: http.Header{}}, &http.Request{URL: &url.URL{}})
	}
	return scoped
}

func (s *scopedSite) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case !s.needed.Load():
		x := s.newExchange(r)
		x.late.site, x.late.secure = s, r.TLS != nil
		defer x.late.end()
		s.serve(x, w)
	case scope.Session.Active(r.Context()): // they may pass the request on as it is
		s.nested.ServeHTTP(w, r)
	default:
		s.usual.ServeHTTP(w, r)
	}
}

// lateScopes are those of a request that has begun without them.
type lateScopes struct {
	site *scopedSite // nil for any other request
	run  *scopeRun   // once something has asked

	mu     sync.Mutex
	secure bool // the request came over TLS
	sealed bool // the response has begun
	isOver bool
}

// A scopeRun is a call of the scopes' middleware. That has no way to begin them but around a
// handler, so it runs in a goroutine, whose handler waits for the end of the request.
type scopeRun struct {
	ctx          context.Context
	out          http.ResponseWriter // writing its header has the session's cookie set
	header       http.Header
	finish, done chan struct{}
}

func (l *lateScopes) have(key any) bool { return l.site != nil && l.site.sample.Value(key) != nil }

// context begins the scopes, and brings them to the point that the request has reached.
func (l *lateScopes) context(x *exchange) context.Context {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.run == nil {
		l.site.needed.Store(true)
		l.run = l.site.begin(x)
		if l.sealed {
			l.run.out.WriteHeader(http.StatusOK)
		}
		if l.isOver {
			l.run.end()
		}
	}
	return l.run.ctx
}

func (s *scopedSite) begin(x *exchange) *scopeRun {
	run := &scopeRun{header: http.Header{}, finish: make(chan struct{}), done: make(chan struct{})}
	begun := make(chan struct{})
	handler := s.scopes.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		run.ctx, run.out = r.Context(), w
		close(begun)
		<-run.finish
	}))
	// The request itself may be changing by now.
	asReceived := &http.Request{URL: &url.URL{}, Header: http.Header{"Cookie": x.reader.cookies}}
	if x.late.secure {
		asReceived.TLS = &tls.ConnectionState{HandshakeComplete: true}
	}
	go func() {
		defer close(run.done)
		handler.ServeHTTP(&probe{header: run.header}, asReceived.WithContext(x.Context))
	}()
	<-begun
	return run
}

func (run *scopeRun) end() {
	close(run.finish)
	<-run.done
}

// seal adds the session's cookie to a response that begins.
func (l *lateScopes) seal(w http.ResponseWriter) {
	if run := l.reach(&l.sealed); run != nil {
		run.out.WriteHeader(http.StatusOK)
		for name, values := range run.header {
			w.Header()[name] = append(w.Header()[name], values...)
		}
	}
}

func (l *lateScopes) end() {
	if run := l.reach(&l.isOver); run != nil {
		run.end()
	}
}

// reach notes a point in the request's life, and returns the scopes if they have begun before it.
func (l *lateScopes) reach(point *bool) *scopeRun {
	l.mu.Lock()
	defer l.mu.Unlock()
	*point = true
	return l.run
}
