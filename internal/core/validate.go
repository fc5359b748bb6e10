package core

import (
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
)

// validateIn validates the container unless that has been done, starting from the given mode.
func (c *Container) validateIn(mode Mode) error {
	c.validation.Do(func() {
		defer c.validated.Store(true)
		c.mode = mode
		c.err = c.errorOf(c.judgeWarnings(c.compile()))
	})
	return c.err
}

// compile takes the registrations through the steps, and returns every fault that they find.
func (c *Container) compile() faults {
	r := c.register()
	if found := c.adoptParent(); found != nil {
		return found
	}
	r.edit()
	roots := r.selectActive()
	if c.mode.OnDemand {
		c.linksLate = true
		return r.faults
	}
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.wire(c.withoutMocked(roots), r.faults)
}

// wire is the rest of compile, for the roots and all that they need. On demand, each lookup calls
// it. The caller holds c.linking.
func (c *Container) wire(roots []*Node, known faults) faults {
	batch := c.matchAll(roots) // which scans each node as it reaches it
	for _, n := range batch.nodes {
		n.warnOfSlips()
	}
	order, cycles := c.link(batch)
	if found := slices.Concat(known, batch.faults(), cycles); len(found) > 0 {
		return found
	}
	c.plan(order)
	return nil
}

// A Parent is the setting that makes lookups fall back to another container.
type Parent struct {
	Container *Container
	Place     place.Place
}

func (c *Container) adoptParent() (found faults) {
	for _, p := range Settings[Parent](c.registry) {
		if c.parent != nil && c.parent != p.Container {
			found = append(found, fault.Invalid("an app has one parent, and this is a second").At("Parent", p.Place))
		} else if err := p.Container.Validate(); err != nil {
			found = append(found, c.faultsIn(fault.New(nil, "the parent is invalid: %w", err), "Parent", p.Place)...)
		} else {
			c.parent = p.Container
			c.instances.Ledger().Follow(c.parent.instances.Ledger())
			c.inheritLogger()
		}
	}
	c.registry.changed()
	return found
}
