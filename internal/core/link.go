package core

import (
	"slices"

	"github.com/vernal-go/vernal/internal/core/link"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// edgeKinds says how the dependency at each site reaches its consumer.
var edgeKinds = [...]link.Kind{
	atField: link.Field, atSetter: link.Field, atParameter: link.Parameter, atCall: link.Parameter,
	atDecorator: link.Required, atLayer: link.Required, atOrder: link.DependsOn, atSibling: link.Preferred,
}

// A linkedNode has a supplier that is yet to be planned.
type linkedNode struct {
	*Node
	made *supply.Supplier
}

// link has dig make the suppliers of a batch and hand each to the inputs that lead to it. It
// returns the nodes in dig's order, or else the cycles that are in the way.
func (c *Container) link(b batch) (order []linkedNode, cycles faults) {
	order = make([]linkedNode, 0, len(b.nodes))
	graph, linked := b.graph()
	result := link.Link(graph, linked, func(u link.Unit) []*supply.Supplier {
		suppliers := c.instances.NewUnit(len(u.Members), u.Cyclic)
		for i, member := range u.Members {
			order = append(order, linkedNode{b.nodes[member], suppliers[i]})
		}
		return suppliers
	})
	for _, u := range result.Units {
		if u.Cyclic {
			cycles = append(cycles, b.substitutesInCycle(u)...)
		}
	}
	for _, f := range result.Faults {
		n := b.nodes[f.Node]
		if n.constructor() != nil && n.declared.Func.Type().IsVariadic() {
			f.Note(`unlike dig and fx, Vernal fills a variadic parameter: to leave it empty, give it the selector "-" with inject.Args`)
		}
		cycles = append(cycles, n.about(f.Error))
	}
	return order, cycles
}

// graph returns the batch as package link takes it, and the suppliers beyond it to which edges lead.
func (b batch) graph() (nodes []link.Node[*supply.Supplier], linked []*supply.Supplier) {
	nodes = make([]link.Node[*supply.Supplier], len(b.nodes))
	for i, n := range b.nodes {
		edges := make([]link.Edge[*supply.Supplier], 0, len(n.inputs))
		for e := range n.edges {
			if e.deferred {
				continue
			}
			to, within := b.index[e.node]
			if !within {
				to = len(nodes) + len(linked)
				linked = append(linked, e.node.supplier.Load())
			}
			*e.supplier = nil // an earlier batch may have failed
			edges = append(edges, link.Edge[*supply.Supplier]{To: to, Kind: edgeKinds[e.via.site], Via: e.via, Into: e.supplier})
		}
		nodes[i] = link.Node[*supply.Supplier]{Name: n.Name(), Place: &n.producer.part.Place, Scope: n.declared.Scope, Edges: edges}
	}
	return nodes, linked
}

// substitutesInCycle finds the decorators that a field cycle makes impossible: those of an
// interface are bound to return another value.
func (b batch) substitutesInCycle(u link.Unit) (found faults) {
	members := make([]*Node, len(u.Members))
	for i, member := range u.Members {
		members[i] = b.nodes[member]
	}
	for _, n := range members {
		for _, p := range slices.DeleteFunc(slices.Clone(n.component.processors), func(p *Processor) bool { return !p.narrows() }) {
			found = append(found, n.about(supply.SubstitutedInCycle(p, namesOf(members))))
		}
	}
	return found
}
