package scope

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/inject"
)

var (
	// ErrInactive means that the context has no run of the component's scope, or
	// one that has ended.
	ErrInactive = errors.New("the scope is not active")
	// ErrCaptive means that a component would hold another beyond its scope.
	ErrCaptive = errors.New("captive")
)

// Prototype builds a new instance for each field, parameter and lookup. The
// container initialises it, and never destroys it.
var Prototype = inject.InScope(prototype{})

// The scopes of HTTP, which [Middleware] begins and ends. A request lies within
// its session.
var (
	Session = New("session")
	Request = New("request", storedSession)
)

// A Scope is a kind of lifetime. As an [inject.Option] it puts a component in
// that scope. It holds no instances itself, so any number of apps can share it.
type Scope struct {
	option
	name   string
	within []*Scope
	ended  error
}

type option = inject.Option

// New returns a scope whose components may hold those of the scopes that it lies
// within, directly or not. The name is a label for errors.
func New(name string, within ...*Scope) *Scope {
	s := &Scope{name: name, ended: fmt.Errorf("%w: this %s has ended", ErrInactive, name)}
	s.within = slices.DeleteFunc(slices.Clone(within), func(outer *Scope) bool { return outer == nil })
	s.option = inject.InScope(shared{s})
	return s
}

// String returns the scope's name.
func (s *Scope) String() string { return s.name }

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
func (s *Scope) Active(ctx context.Context) bool { return ctx.Value(key{s}) != nil }

func (s *Scope) liesWithin(outer *Scope) bool {
	return s == outer || slices.ContainsFunc(s.within, func(next *Scope) bool { return next.liesWithin(outer) })
}

// key finds a keeper in a context.
type key struct{ scope *Scope }

// CallScoped keeps the scope from singletons and async listeners.
func (key) CallScoped() {}

// A keeper has the instances of one run of a scope.
type keeper interface {
	store() (*inject.Store, error)
}

// A run is both the context and the instances, to save an allocation.
type run struct {
	context.Context
	scope     *Scope
	instances inject.Store
}

func (r *run) Value(k any) any {
	if k == (key{r.scope}) || r.scope == Session && k == (key{storedSession}) {
		return r
	}
	return r.Context.Value(k)
}

func (r *run) store() (*inject.Store, error) { return &r.instances, nil }

func (r *run) end() error { return r.instances.Close(context.WithoutCancel(r), r.scope.ended) }

// shared is a Scope as the container sees it.
type shared struct{ scope *Scope }

func (s shared) String() string { return s.scope.name }
func (shared) Shared() bool     { return true }

func (s shared) Store(ctx context.Context) (*inject.Store, error) {
	if k, ok := ctx.Value(key(s)).(keeper); ok {
		return k.store()
	}
	cure := "pass the context that its Begin returned"
	if s.scope == Request || s.scope == Session || s.scope == storedSession {
		cure = "pass the context of a request behind scope.Middleware, or one from Begin"
	}
	return nil, fmt.Errorf("%w: the context has no %s\n%s; a singleton's constructor and hooks never have one", ErrInactive, s.scope.name, cure)
}

func (s shared) HeldBy(holder inject.Scope) error {
	if h, ok := holder.(shared); ok && h.scope.liesWithin(s.scope) {
		return nil
	}
	return ErrCaptive
}

type prototype struct{}

func (prototype) String() string                               { return "prototype" }
func (prototype) Shared() bool                                 { return false }
func (prototype) Store(context.Context) (*inject.Store, error) { return nil, ErrInactive }
func (prototype) HeldBy(inject.Scope) error                    { return nil }
