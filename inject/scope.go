package inject

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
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
func InScope(scope Scope) Option { return option(func(d *declaration) { d.scope = scope }) }

// A Store holds the instances of one run of a shared [Scope], such as one
// request, for any number of containers. The zero Store is empty and open. It
// is safe for concurrent use.
type Store struct{ instances supply.Store }

// Close destroys the instances, each before its dependencies and otherwise the newest
// first, and goes on past errors. Meanwhile their hooks can still look each other up.
// Other lookups in the store fail with the given cause, which must not be nil. Only
// the first call does anything.
func (s *Store) Close(ctx context.Context, cause error) error { return s.instances.Close(ctx, cause) }

func (d *Definition) store(ctx context.Context) (*supply.Store, error) {
	s, err := d.scope.Store(ctx)
	if err != nil {
		return nil, err
	}
	return &s.instances, nil
}

// captives finds the scoped components that d would keep beyond their time,
// directly or through unshared ones.
func (d *Definition) captives() faults {
	if d.scope != nil && !d.scope.Shared() {
		return nil
	}
	var found faults
	for e := range d.edges {
		if e.deferred || e.to.scope == nil {
			continue
		}
		seen := map[*Definition]bool{}
		var follow func(path []*Definition)
		follow = func(path []*Definition) {
			held := path[len(path)-1]
			switch {
			case held.scope == nil || seen[held]:
			case held.scope.Shared():
				if kind := held.scope.HeldBy(d.scope); kind != nil {
					found.add(e.via.String(), d.Place(), captive(kind, path))
				}
			default:
				seen[held] = true
				for next := range held.edges {
					if !next.deferred {
						follow(append(slices.Clip(path), next.to))
					}
				}
			}
		}
		follow([]*Definition{d, e.to})
	}
	return found
}

func captive(kind error, path []*Definition) *fault.Error {
	holder, held := path[0], path[len(path)-1]
	lifetime := "a singleton"
	if holder.scope != nil {
		lifetime = "in the scope " + holder.scope.String()
	}
	f := fault.New(kind, "%s is %s, and would keep %s after its scope %s has ended", holder.Name(), lifetime, held, held.scope)
	if len(path) > 2 {
		f.Note("held through: %s", strings.Join(namesOf(path), " → "))
	}
	return f.Note("ask for an inject.Provider and call it with each context, or give %s a scoped proxy", held.Name())
}
