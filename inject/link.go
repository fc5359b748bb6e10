package inject

import (
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/graph"
)

// A unit is what gets built in one go: one component, or the singletons of a
// field cycle. Units form a DAG.
type unit struct {
	members []*Definition
	cyclic  bool
	number  int                   // among those that are linked together
	builder atomic.Pointer[build] // whoever is building these singletons
}

// link matches and links all that the roots reach and that is not linked yet,
// or else returns the known faults along with its own. The caller holds
// c.linking.
func (c *Container) link(roots []*Definition, known faults) error {
	batch := c.reach(roots)
	units, tangles := group(batch)
	order, refused := linkThroughDig(units)

	found := slices.Clone(known)
	for _, d := range batch {
		for _, fault := range slices.Concat(d.faults, d.captives(), d.cycleSubstitutes()) {
			placed := *fault
			if placed.Kind != ErrCycle { //nolint:errorlint // the kind itself, not what it wraps
				placed.Notes = slices.Concat(d.neededBy(), fault.Notes)
			}
			found = append(found, &placed)
		}
	}
	if refused != nil {
		found = append(found, explainRefusal(refused, tangles)...)
	}
	if len(found) > 0 {
		return found
	}

	for _, d := range order {
		d.linked.Store(true)
	}
	for _, linked := range c.registry.afterLink {
		linked(slices.Clone(order))
	}
	return nil
}

// reach matches the unlinked components that the roots lead to, and lists them.
func (c *Container) reach(roots []*Definition) []*Definition {
	var batch []*Definition
	seen := make(map[*Definition]bool, len(roots))
	visit := func(d *Definition) {
		if d.container == c && !d.linked.Load() && !seen[d] {
			seen[d] = true
			batch = append(batch, d)
		}
	}
	for _, d := range roots {
		visit(d)
	}
	for i := 0; i < len(batch); i++ { //nolint:intrange // the batch grows
		d := batch[i]
		if !d.matched {
			d.matched = true
			d.equip()
			d.match()
			d.mayBorrow, d.usesContext = d.canBorrow(), d.runsCodeWithContext()
			if d.scope != nil && d.origin == FromConstructor {
				d.direct = asPointerFunc(d.ctor)
			}
		}
		for e := range d.edges {
			if e.to.container == c && e.to != d {
				e.to.firstUser.CompareAndSwap(nil, d)
			}
			d.holdsScoped = d.holdsScoped || e.to.scope != nil
			visit(e.to)
		}
	}
	return batch
}

// require makes sure that the given components of c are linked.
func (c *Container) require(definitions ...*Definition) error {
	if err := c.Validate(); err != nil {
		return err
	}
	if !slices.ContainsFunc(definitions, func(d *Definition) bool { return !d.linked.Load() }) {
		return nil
	}
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.link(definitions, nil)
}

// prerequisites returns the unlinked components that must exist before d does.
func (d *Definition) prerequisites() []*Definition {
	found := make([]*Definition, 0, len(d.points))
	for e := range d.edges {
		if d.awaits(e) {
			found = append(found, e.to)
		}
	}
	return found
}

func (d *Definition) awaits(e edge) bool {
	return !e.deferred && e.to.container == d.container && !e.to.linked.Load()
}

// group gives each component its unit. Field cycles of singletons merge into
// one. Any other cycle is a tangle: its members stay apart, for dig to refuse.
func group(batch []*Definition) (units []*unit, tangles [][]*Definition) {
	for _, members := range graph.Groups(batch, (*Definition).prerequisites) {
		within, unbreakable := edgesWithin(members)
		if len(unbreakable) == 0 {
			u := &unit{members: members, cyclic: within > 0}
			for _, d := range members {
				d.unit = u
			}
			continue
		}
		tangles = append(tangles, members)
		for _, d := range members {
			d.unit = &unit{members: []*Definition{d}}
		}
	}
	units = make([]*unit, 0, len(batch))
	for _, d := range batch {
		if d == d.unit.members[len(d.unit.members)-1] {
			d.unit.number, units = len(units), append(units, d.unit)
		}
	}
	return units, tangles
}

// edgesWithin counts the edges among members, and lists those that rule out
// allocating all members first and injecting them afterwards.
func edgesWithin(members []*Definition) (count int, unbreakable []edge) {
	isMember := func(d *Definition) bool { return d == members[0] }
	if len(members) > 1 {
		set := setOf(members)
		isMember = func(d *Definition) bool { return set[d] }
	}
	for _, d := range members {
		for e := range d.edges {
			if e.deferred || !isMember(e.to) {
				continue
			}
			if count++; e.via.role != asField || d.scope != nil {
				unbreakable = append(unbreakable, e)
			}
		}
	}
	return count, unbreakable
}

func setOf(definitions []*Definition) map[*Definition]bool {
	set := make(map[*Definition]bool, len(definitions))
	for _, d := range definitions {
		set[d] = true
	}
	return set
}

// cycleSubstitutes finds the decorators that a field cycle makes impossible.
func (d *Definition) cycleSubstitutes() faults {
	var found faults
	for _, p := range d.processors {
		if d.unit.cyclic && p.substitutes() {
			found = append(found, d.substitutedInCycle(p))
		}
	}
	return found
}
