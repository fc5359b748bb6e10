// Package scopes has the scopes as the container sees them. They are apart from package
// scope, so that package config can name them without linking net/http into every app.
package scopes

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/inject"
)

// The errors that package scope exports.
var (
	ErrInactive = errors.New("the scope is not active")
	ErrCaptive  = errors.New("captive")
)

// The scopes of HTTP.
var (
	Session       = &Shared{Name: "session"}
	StoredSession = &Shared{Name: "stored session", Within: []*Shared{Session}}
	Request       = &Shared{Name: "request", Within: []*Shared{StoredSession}}
)

// A Keeper has the instances of one run of a scope.
type Keeper interface {
	// Instances gets the context of the lookup.
	Instances(context.Context) (*inject.Store, error)
}

// Shared is an [inject.Scope] with one instance for each run. It is also the key of its
// [Keeper] in a context.
type Shared struct {
	Name   string
	Within []*Shared
}

func (s *Shared) String() string { return s.Name }

// Ended returns the error of a lookup in a run that is over.
func (s *Shared) Ended() error { return fmt.Errorf("%w: this %s has ended", ErrInactive, s) }

// Shared is always true.
func (*Shared) Shared() bool { return true }

// CallScoped keeps the context's value from singletons and async listeners.
func (*Shared) CallScoped() {}

// Store returns the instances of the run that ctx is in.
func (s *Shared) Store(ctx context.Context) (*inject.Store, error) {
	if k, ok := ctx.Value(s).(Keeper); ok {
		return k.Instances(ctx)
	}
	cure := "pass the context that its Begin returned"
	if s == Request || s == Session || s == StoredSession {
		cure = "pass the context of a request behind scope.Middleware, or one from Begin"
	}
	return nil, fmt.Errorf("%w: the context has no %s\n%s; a singleton's constructor and hooks never have one", ErrInactive, s.Name, cure)
}

// HeldBy refuses a holder that may outlive the run.
func (s *Shared) HeldBy(holder inject.Scope) error {
	if h, ok := holder.(*Shared); ok && h.liesWithin(s) {
		return nil
	}
	return ErrCaptive
}

func (s *Shared) liesWithin(outer *Shared) bool {
	return s == outer || slices.ContainsFunc(s.Within, func(next *Shared) bool { return next.liesWithin(outer) })
}

// Prototype is the scope that shares nothing.
var Prototype inject.Scope = prototype{}

type prototype struct{}

func (prototype) String() string                               { return "prototype" }
func (prototype) Shared() bool                                 { return false }
func (prototype) Store(context.Context) (*inject.Store, error) { return nil, ErrInactive }
func (prototype) HeldBy(inject.Scope) error                    { return nil }
