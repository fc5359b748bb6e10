package scope

import (
	"context"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/scopes"
)

var (
	// ErrInactive means that the context has no run of the component's scope, or
	// one that has ended.
	ErrInactive = scopes.ErrInactive
	// ErrCaptive means that a component would hold another beyond its scope.
	ErrCaptive = scopes.ErrCaptive
)

// Prototype builds a new instance for each field, parameter and lookup. The
// container initialises it, and never destroys it.
var Prototype = inject.InScope(scopes.Prototype)

// The scopes of HTTP, which [Middleware] begins and ends. A request lies within
// its session.
var (
	Session = of(scopes.Session)
	Request = of(scopes.Request)
)

// A Scope is a kind of lifetime. As an [inject.Option] it puts a component in
// that scope. It holds no instances itself, so any number of apps can share it.
type Scope struct {
	option
	shared *scopes.Shared
	ended  error
}

type option = inject.Option

// New returns a scope whose components may hold those of the scopes that it lies
// within, directly or not. The name is a label for errors.
func New(name string, within ...*Scope) *Scope {
	shared := &scopes.Shared{Name: name}
	for _, outer := range within {
		if outer != nil {
			shared.Within = append(shared.Within, outer.shared)
		}
	}
	return of(shared)
}

func of(shared *scopes.Shared) *Scope {
	return &Scope{inject.InScope(shared), shared, shared.Ended()}
}

// String returns the scope's name.
func (s *Scope) String() string { return s.shared.Name }

// Begin starts a run of the scope, which hides any other run of it in ctx.
//
// The caller must call end, which destroys the run's instances, the newest first.
// Their hooks get a live context even if ctx has ended. Calling end again does
// nothing.
func (s *Scope) Begin(ctx context.Context) (_ context.Context, end func() error) {
	r := &run{Context: ctx, scope: s}
	return r, r.end
}

// Active reports whether a run of the scope has been begun in ctx. Under
// [Middleware], a session counts even if it will only start when needed.
func (s *Scope) Active(ctx context.Context) bool { return ctx.Value(s.shared) != nil }

// A run is both the context and the instances, to save an allocation.
type run struct {
	context.Context
	scope     *Scope
	instances inject.Store
}

func (r *run) Value(k any) any {
	if k == r.scope.shared || r.scope == Session && k == storedSession.shared {
		return r
	}
	return r.Context.Value(k)
}

func (r *run) Instances(context.Context) (*inject.Store, error) { return &r.instances, nil }

func (r *run) end() error { return r.instances.Close(context.WithoutCancel(r), r.scope.ended) }
