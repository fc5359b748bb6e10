package inject

import (
	"context"
	"fmt"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// A Scope decides how long a component's instances live, where that is not as
// long as the container. Package scope has the usual ones.
type Scope interface {
	// String returns the scope's name.
	fmt.Stringer
	// Shared reports whether instances are kept in a Store. If not, each use
	// gets a new instance, which the container never destroys.
	Shared() bool
	// Store returns where a shared scope keeps its instances for ctx.
	Store(ctx context.Context) (*Store, error)
	// HeldBy returns nil if a component of the holder's scope, nil for a
	// singleton, may hold a component of this shared scope. Otherwise it
	// returns the kind of the validation error.
	HeldBy(holder Scope) error
}

// InScope gives a component a scope. Nil makes it a singleton again.
func InScope(scope Scope) Option {
	var adapted core.Scope
	if scope != nil {
		adapted = engineScope{scope}
	}
	return option(func(d *core.Declaration) { d.Scope = adapted })
}

// A Store holds the instances of one run of a shared [Scope], such as one
// request, for any number of containers. The zero Store is empty and open. It
// is safe for concurrent use.
type Store struct{ instances supply.Store }

// Close destroys the instances, each before its dependencies and otherwise the newest
// first, and goes on past errors. Meanwhile their hooks can still look each other up.
// Other lookups in the store fail with the given cause, which must not be nil. Only
// the first call does anything.
func (s *Store) Close(ctx context.Context, cause error) error { return s.instances.Close(ctx, cause) }

// An engineScope is a Scope in the types of the engine.
type engineScope struct{ Scope }

func (s engineScope) Given() any { return s.Scope }

func (s engineScope) HeldBy(holder core.Scope) error { return s.Scope.HeldBy(scopeOf(holder)) }

func (s engineScope) Store(ctx context.Context) (*supply.Store, error) {
	store, err := s.Scope.Store(ctx)
	if err != nil {
		return nil, err
	}
	return &store.instances, nil
}

func scopeOf(s core.Scope) Scope {
	adapted, _ := s.(engineScope)
	return adapted.Scope
}
