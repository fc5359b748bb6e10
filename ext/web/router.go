package web

import (
	"context"
	"net/http"
	"reflect"
	"strings"
)

// A router is a mux whose own 404 and 405 look like the site's other errors. It has to
// ask the mux twice.
type router struct{ mux *http.ServeMux }

func (router router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := exchangeOf(r.Context())
	handler, pattern := router.mux.Handler(r)
	switch {
	case x == nil:
	case pattern == "":
		answer := &probe{header: http.Header{}}
		handler.ServeHTTP(answer, r)
		if answer.status >= http.StatusBadRequest {
			if allow := answer.header.Get("Allow"); allow != "" {
				w.Header().Set("Allow", allow)
			}
			x.fail(w, r, &Problem{Status: answer.status})
			return
		}
	case r.Method == http.MethodConnect && reflect.TypeOf(handler) == redirectType:
		handler.ServeHTTP(w, r) // the mux would give the visitor's path as the pattern
		return
	default:
		x.pattern.Store(&pattern)
	}
	defer removeUploads(r)
	router.mux.ServeHTTP(w, r)
}

var redirectType = reflect.TypeOf(http.RedirectHandler("/", http.StatusFound))

// A probe learns how the mux would answer a request that it has no route for.
type probe struct {
	header http.Header
	status int
}

func (p *probe) Header() http.Header            { return p.header }
func (p *probe) WriteHeader(status int)         { p.status = status }
func (p *probe) Write(data []byte) (int, error) { return len(data), nil }

// A table is the routes of a container. It matches a request once, since a mount notes
// its own pattern, and leaves to a router only what no route takes.
type table struct {
	mux  *http.ServeMux
	rest router

	// These are set in an app with a Guard.
	guardedRest http.Handler
	public      map[string]bool // by pattern
}

// newTable puts each route's chain around it, and the guards around what no route takes.
func newTable(ctx context.Context, checked *http.ServeMux, p *plan) (_ *table, err error) {
	t := &table{mux: http.NewServeMux(), rest: router{checked}, public: map[string]bool{}}
	for _, m := range p.mounts {
		if err := m.build(ctx); err != nil {
			return nil, err
		}
		t.mux.Handle(m.pattern, m)
		t.public[m.pattern] = m.public
	}
	_ = register(t.mux, "/", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { // it clashes only if there is no rest
		r.Pattern = ""
		t.rest.ServeHTTP(w, r)
	}))
	if len(p.guards) > 0 {
		t.guardedRest, err = p.guards.around(ctx, t.rest)
	}
	return t, err
}

func (t *table) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	defer removeUploads(r)
	switch {
	case t.guardedRest != nil && !t.takes(r):
		t.guardedRest.ServeHTTP(w, r)
	case r.Method == http.MethodConnect || !strings.HasPrefix(r.URL.Path, "/"):
		t.rest.ServeHTTP(w, r)
	default:
		t.mux.ServeHTTP(w, r)
		if x := exchangeOf(r.Context()); x != nil && x.pattern.Load() == nil && r.Pattern != "" && r.Pattern != "/" {
			x.pattern.Store(new(r.Pattern)) // the mux has redirected to that route
		}
	}
}

// takes reports whether the request goes to a route, which has a chain of its own, or is
// redirected to a public one. Any other answer of the mux would tell a stranger which
// routes there are, or show the site's error page.
func (t *table) takes(r *http.Request) bool {
	handler, pattern := t.rest.mux.Handler(r)
	_, isRoute := handler.(*mount)
	return isRoute || t.public[pattern]
}
