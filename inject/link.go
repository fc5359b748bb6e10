package inject

import (
	"context"
	"slices"

	"github.com/vernal-go/vernal/internal/core/link"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// link has dig make the suppliers of a batch, and returns them dependencies first, or else
// the cycles that are in the way.
func (c *Container) link(b batch) (suppliers []*supply.Supplier, cycles faults) {
	nodes, linked := b.nodes()
	units := link.Group(nodes)
	for node, d := range b.list {
		if u := units.UnitOf(node); u.Cyclic {
			cycles = append(cycles, d.substitutesInCycle(b.members(u))...)
		}
	}

	suppliers, refused := link.Wire(units, linked, func(u link.Unit, needed []*supply.Supplier) []*supply.Supplier {
		return c.planUnit(b.members(u), u.Cyclic, needed)
	})
	for _, f := range refused {
		d := b.list[f.Node]
		if d.constructor != nil && d.ctor.Type().IsVariadic() {
			f.Note(`unlike dig and fx, Vernal fills a variadic parameter: to leave it empty, give it the selector "-" with inject.Args`)
		}
		cycles = append(cycles, d.about(f.Error))
	}
	return suppliers, cycles
}

var edgeKinds = [...]link.Kind{asField: link.Field, asSetter: link.Field, asParameter: link.Parameter, asRequired: link.Required, asDependsOn: link.DependsOn}

// nodes returns the batch as a graph, and the suppliers beyond it to which edges lead.
func (b batch) nodes() (nodes []link.Node, linked []*supply.Supplier) {
	nodes = make([]link.Node, len(b.list))
	for i, d := range b.list {
		nodes[i] = link.Node{Name: d.Name(), Place: d.candidate.Place, Scope: d.scope, Edges: make([]link.Edge, 0, len(d.points))}
		for e := range d.edges {
			if e.deferred {
				continue
			}
			to, within := b.index[e.to]
			if !within {
				to, linked = len(nodes)+len(linked), append(linked, e.to.supplier())
			}
			kind := edgeKinds[e.via.role]
			if e.via.ordersResults() {
				kind = link.Field // results may hold each other, and are then built together
			}
			nodes[i].Edges = append(nodes[i].Edges, link.Edge{To: to, Kind: kind, Via: e.via})
		}
	}
	return nodes, linked
}

func (b batch) members(u link.Unit) []*Definition {
	if len(u.Members) == 1 {
		return b.list[u.Members[0]:][:1]
	}
	members := make([]*Definition, len(u.Members))
	for i, node := range u.Members {
		members[i] = b.list[node]
	}
	return members
}

// publish enters what dig has made in the table that lookups read.
func (c *Container) publish(suppliers []*supply.Supplier) {
	order := make([]*Definition, len(suppliers))
	for i, s := range suppliers {
		order[i] = definitionBehind(s)
		c.suppliers[order[i].candidate.Number].Store(s)
	}
	for _, linked := range c.registry.afterLink {
		linked(slices.Clone(order))
	}
}

// supplier reads the table. It returns nil unless the component is linked.
func (d *Definition) supplier() *supply.Supplier {
	if table := d.container.suppliers; table != nil {
		return table[d.candidate.Number].Load()
	}
	return nil
}

// linked is supplier for callers outside the graph, who may come at any time.
func (d *Definition) linked() (*supply.Supplier, error) {
	if s := d.supplier(); s != nil {
		return s, nil
	}
	c := d.container
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c.linking.Lock()
	defer c.linking.Unlock()
	err := c.wire([]*Definition{d}, nil).err()
	return d.supplier(), err
}

// demand returns the component's instance for a caller outside the graph.
func (d *Definition) demand(ctx context.Context) (any, error) {
	s, err := d.linked()
	if err != nil {
		return nil, err
	}
	made, err := s.Demand(ctx)
	return made.Value(), err
}
