// Package link has dig make a supplier for each component, out of the suppliers of what
// that component needs.
//
// dig takes no cycles, so singletons that hold each other in fields are first merged into
// one unit. Each unit is then a dig constructor. dig refuses the cycles that are left, and
// calls the constructors, dependencies first.
package link

import (
	"fmt"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/graph"
)

// A Node is a component that is to be linked.
type Node struct {
	Name  string
	Place fmt.Stringer
	Scope fmt.Stringer // nil for a singleton
	Edges []Edge       // to what must exist before it does
}

// An Edge leads to another node, by its index. Indexes beyond the nodes stand for the
// suppliers that are linked already.
type Edge struct {
	To   int
	Kind Kind
	Via  fmt.Stringer // the field or parameter
}

// A Kind says how a dependency reaches its consumer.
type Kind uint8

// The kinds. Only a field is set after construction, so only fields can close a cycle.
const (
	Field Kind = iota
	Parameter
	Required // a layer fetches it during construction
	DependsOn
)

// A Unit is what gets built in one go: one node, or the singletons of a field cycle.
type Unit struct {
	Members []int
	Cyclic  bool
}

// A Constructor returns the suppliers of a unit's members. It is handed a supplier for
// each edge that leaves the unit, member by member, in the order of the edges.
type Constructor[S any] func(u Unit, needed []S) []S

// A Fault is a cycle, under the node at which it is reported.
type Fault struct {
	Node int
	*fault.Error
}

// A Graph is nodes that have been grouped into units.
type Graph struct {
	nodes  []Node
	units  []Unit
	places []place // of each node
	loops  [][]int // the groups of nodes that reach each other and cannot be a unit
}

// A place is the index of a unit, and of a member within it.
type place struct{ unit, member int }

// Group merges the field cycles among nodes. The members of any other cycle stay apart,
// for dig to refuse.
func Group(nodes []Node) *Graph {
	g := &Graph{nodes: nodes, units: make([]Unit, 0, len(nodes)), places: make([]place, len(nodes))}
	all := make([]int, len(nodes))
	for i := range all {
		all[i] = i
	}
	for _, members := range graph.Groups(all, g.neighbours) {
		within, unbreakable := g.edgesWithin(members)
		if len(unbreakable) == 0 {
			g.add(Unit{Members: members, Cyclic: within > 0})
			continue
		}
		g.loops = append(g.loops, members)
		for i := range members {
			g.add(Unit{Members: members[i : i+1]})
		}
	}
	return g
}

func (g *Graph) add(u Unit) {
	for member, node := range u.Members {
		g.places[node] = place{len(g.units), member}
	}
	g.units = append(g.units, u)
}

// UnitOf returns the unit of a node.
func (g *Graph) UnitOf(node int) Unit { return g.units[g.places[node].unit] }

// neighbours lists the nodes that a node has edges to.
func (g *Graph) neighbours(node int) []int {
	found := make([]int, 0, len(g.nodes[node].Edges))
	for _, e := range g.nodes[node].Edges {
		if e.To < len(g.nodes) {
			found = append(found, e.To)
		}
	}
	return found
}
