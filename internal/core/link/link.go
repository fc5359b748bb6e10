// Package link has dig order the graph and find its cycles, and hand each component the
// suppliers of what it needs.
//
// Each node is a dig constructor, whose parameters are its edges. Nothing sorts them: the order
// in which dig calls the constructors is the order of building. Only if dig refuses the graph
// does cycle.go look for the cycles. It merges the singletons that hold each other in fields into
// one unit, and has dig try again, or else it words the error.
package link

import (
	"fmt"

	"go.uber.org/dig"

	"github.com/vernal-go/vernal/internal/core/fault"
)

// A Node is a component or a call that is to be linked. S is the type of a supplier.
type Node[S any] struct {
	Name  string
	Place fmt.Stringer
	Scope fmt.Stringer // nil for a singleton
	Edges []Edge[S]    // to what must exist before it does
}

// An Edge leads to another node, by its index. Indexes beyond the nodes stand for the
// suppliers that are linked already.
type Edge[S any] struct {
	To   int
	Kind Kind
	Via  fmt.Stringer // the field or parameter
	Into *S           // where the supplier goes that dig hands over
}

// A Kind says how a dependency reaches its consumer.
type Kind uint8

// The kinds.
const (
	Field     Kind = iota // it is set after construction, so it may close a cycle of singletons
	Parameter             // it is passed to the constructor
	Required              // a layer or a decorator fetches it during construction
	DependsOn             // it is not passed at all
	Preferred             // like DependsOn, but it is dropped where it would close a cycle
)

// A Unit is what gets built in one go: one node, or the singletons of a field cycle.
type Unit struct {
	Members []int
	Cyclic  bool
}

// A Fault is a cycle, under the node at which it is reported.
type Fault struct {
	Node int
	*fault.Error
}

// A Result is a linked graph.
type Result struct {
	// Units are in the order of building: dependencies first, and otherwise as the nodes are.
	// If there are faults, they are only the field cycles.
	Units  []Unit
	Faults []Fault
}

// Link has dig call construct once for each unit, which returns a supplier for each member, and
// puts into each edge the supplier of the node that it leads to.
func Link[S any](nodes []Node[S], linked []S, construct func(Unit) []S) Result {
	all, units := make([]int, len(nodes)), make([]Unit, len(nodes))
	for i := range nodes {
		all[i] = i
		units[i].Members = all[i : i+1]
	}
	g := &graph[S]{nodes: nodes, units: units}
	order, err := g.wire(linked, construct)
	if dig.IsCycleDetected(err) { // dig names one cycle, and by our made-up types
		fieldCycles, faults := g.mergeCycles(all)
		if len(faults) > 0 {
			return Result{fieldCycles, faults}
		}
		order, err = g.wire(linked, construct)
	}
	if err != nil {
		return Result{Faults: []Fault{{0, fault.Invalid("the graph could not be linked, which is a bug in Vernal: %w", err)}}}
	}
	return Result{Units: order}
}

// A graph is nodes, and the units that dig is to know them as.
type graph[S any] struct {
	nodes []Node[S]
	units []Unit
}
