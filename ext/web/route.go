package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Route makes a method of the component serve a pattern of [http.ServeMux]. A lazy
// or scoped component is looked up for each request.
//
//	inject.Struct[Shop](web.Route("GET /books/{id}", (*Shop).Book))
//
// In is one of
//
//   - a struct, or a pointer to one. It is bound from the query, the body and the
//     pattern's wildcards, and validated. Bad input is answered without the method;
//   - a [*Form] of a struct, which brings the errors to the method;
//   - a [*Wizard], which is a form of several pages;
//   - a slice or a map, which is bound from a JSON body;
//   - a [JSONBody], which takes only JSON, and without coercion;
//   - [None].
//
// Out is one of
//
//   - a [*Response], such as a [View] or a [Redirect];
//   - [None], for 204 No Content;
//   - an [http.Handler], which is called to stream the answer;
//   - any other value, which is sent as JSON or another [Format].
func Route[C, In, Out any](pattern string, method func(C, context.Context, In) (Out, error)) inject.Option {
	r := &route{pattern: pattern, method: method, place: inject.Caller()}
	r.input = func() input { return inputOf(new(In)) }
	r.serve = func(m *mount) http.HandlerFunc {
		e, wildcards := newEndpoint(func(ctx context.Context, in In) (out Out, err error) {
			receiver, err := m.lookUp(ctx)
			if err != nil {
				return out, err
			}
			controller, _ := receiver.(C)
			return method(controller, ctx, in)
		}), wildcards(m.pattern)
		return func(w http.ResponseWriter, r *http.Request) { e.serve(w, r, wildcards) }
	}
	return r.option()
}

// Handle is [Route] for a method that is a plain net/http handler, such as
// (*Proxy).ServeHTTP. It can answer with an error by [Fail].
func Handle[C any](pattern string, method func(C, http.ResponseWriter, *http.Request)) inject.Option {
	r := &route{pattern: pattern, method: method, place: inject.Caller()}
	r.serve = func(m *mount) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			receiver, err := m.lookUp(r.Context())
			if err != nil {
				Fail(w, r, err)
				return
			}
			controller, _ := receiver.(C)
			method(controller, w, r)
		}
	}
	return r.option()
}

// A route is as the user wrote it, shared by all apps.
type route struct {
	pattern string
	method  any
	place   inject.Place
	input   func() input // nil for a plain handler
	serve   func(*mount) http.HandlerFunc
}

func (r *route) option() inject.Option {
	return inject.Options(inject.Attach(r), inject.Include(Module))
}

// A mount is a route in one app.
type mount struct {
	*route
	pattern    string // with its prefix
	controller *inject.Definition
	lookUp     inject.Supplier
	public     bool         // a Public lists it
	chain      chain        // what its requests pass after routing, once that is decided
	handler    http.Handler // once the server is built
}

func mountsOf(controller *inject.Definition) (mounts []*mount) {
	for _, r := range inject.Attached[*route](controller) {
		mounts = append(mounts, &mount{route: r, pattern: prefixOf(controller).before(r.pattern), controller: controller})
	}
	return mounts
}

func (m *mount) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if x := exchangeOf(r.Context()); x != nil {
		x.pattern.Store(&m.pattern)
	}
	m.handler.ServeHTTP(w, r)
}

func (m *mount) build(ctx context.Context) (err error) {
	serve := m.serve(m)
	m.handler, err = m.chain.around(ctx, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer removeUploads(r) // a middleware may have made this copy of the request
		serve(w, r)
	}))
	return err
}

func (m *mount) isStatic() bool {
	_, is := m.method.(func(*static, http.ResponseWriter, *http.Request))
	return is
}

func (m *mount) subject() string {
	if m.isStatic() {
		return "web.Static"
	}
	if name := names.Method(m.method); name != "" {
		return names.Type(names.Indirect(m.controller.Type())) + "." + name
	}
	return m.controller.Name()
}

func (m *mount) fault(kind, err error) error {
	return &inject.Error{Kind: kind, Subject: m.subject(), Place: m.place, Err: err}
}

// newMux reports every pattern that is broken, and every clash with both sides.
func newMux(mounts []*mount) (*http.ServeMux, error) {
	mux := http.NewServeMux()
	var mounted []*mount
	var errs []error
	for _, m := range mounts {
		if err := checkPattern(m.pattern); err != nil {
			errs = append(errs, m.fault(inject.ErrInvalid, err))
		} else if register(mux, m.pattern, m) != nil {
			errs = append(errs, clash(m, mounted))
		} else {
			mounted = append(mounted, m)
		}
	}
	return mux, errors.Join(errs...)
}

// register returns what the mux panics with, which is its only way to refuse.
func register(mux *http.ServeMux, pattern string, handler http.Handler) (err error) {
	defer func() {
		if recovered := recover(); recovered != nil {
			err = fmt.Errorf("%v", recovered)
		}
	}()
	mux.Handle(pattern, handler)
	return nil
}

// checkPattern also refuses two slips that the mux accepts and never matches.
func checkPattern(pattern string) error {
	if err := register(http.NewServeMux(), pattern, http.NotFoundHandler()); err != nil {
		return fmt.Errorf("the pattern is broken: %w\nwrite one such as \"GET /books/{id}\"", err)
	}
	before, path, _ := strings.Cut(pattern, "/")
	if end := strings.IndexAny(before, " \t"); end > 0 && before[:end] != strings.ToUpper(before[:end]) {
		return fmt.Errorf("the method in %q must be in capitals", pattern)
	}
	if strings.Contains("/"+path, "/:") {
		return fmt.Errorf("%q has a colon, and a wildcard is written {name}", pattern)
	}
	return nil
}

func clash(m *mount, mounted []*mount) error {
	var errs []error
	for _, other := range mounted {
		pair := http.NewServeMux()
		if err := errors.Join(register(pair, other.pattern, other), register(pair, m.pattern, m)); err != nil {
			// The first line has the places of our own calls, and the rest says why.
			_, why, _ := strings.Cut(err.Error(), "\n")
			errs = append(errs, m.fault(inject.ErrDuplicate,
				fmt.Errorf("the route %q clashes with %q of %s (%s)\n%s", m.pattern, other.pattern, other.subject(), other.place, why)))
		}
	}
	return errors.Join(errs...)
}
