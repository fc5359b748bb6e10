package core

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// A Scope is an inject.Scope, which documents the methods.
type Scope interface {
	fmt.Stringer
	Shared() bool
	Store(ctx context.Context) (*supply.Store, error)
	HeldBy(holder Scope) error
	// Given returns the inject.Scope itself.
	Given() any
}

// captives finds the scoped components that n would keep beyond their time,
// directly or through unshared ones.
func (n *Node) captives() (found faults) {
	if !n.declared.isShared() {
		return nil
	}
	for e := range n.edges {
		if e.deferred || e.node.declared.Scope == nil {
			continue
		}
		seen := map[*Node]bool{}
		var follow func(path []*Node)
		follow = func(path []*Node) {
			held := path[len(path)-1]
			switch scope := held.declared.Scope; {
			case scope == nil || seen[held]:
			case scope.Shared():
				if kind := scope.HeldBy(n.declared.Scope); kind != nil {
					found = append(found, captive(kind, path).At(e.via.String(), n.Place()))
				}
			default:
				seen[held] = true
				for next := range held.edges {
					if !next.deferred {
						follow(append(slices.Clip(path), next.node))
					}
				}
			}
		}
		follow([]*Node{n, e.node})
	}
	return found
}

func captive(kind error, path []*Node) *fault.Error {
	holder, held := path[0], path[len(path)-1]
	lifetime := "a singleton"
	if scope := holder.declared.Scope; scope != nil {
		lifetime = "in the scope " + scope.String()
	}
	f := fault.New(kind, "%s is %s, and would keep %s after its scope %s has ended", holder.Name(), lifetime, held, held.declared.Scope)
	if len(path) > 2 {
		f.Note("held through: %s", strings.Join(namesOf(path), " → "))
	}
	return f.Note("ask for an inject.Provider and call it with each context, or give %s a scoped proxy", held.Name())
}
