package inject

import (
	"log/slog"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/seam"
)

// validate takes the registrations through the steps. The files scan.go, match.go, link.go and
// plan.go each feed a package of inject/internal, and keep what that returns.
func (c *Container) validate() faults {
	r := c.register()
	if found := c.adoptParent(); found != nil {
		return found
	}
	r.edit()
	roots := c.selectActive()
	if c.onDemand {
		return r.faults
	}
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.wire(roots, r.faults)
}

// wire is the rest of validation, for the roots and all that they need. Under OnDemand each
// lookup calls it. The caller holds c.linking.
func (c *Container) wire(roots []*Definition, known faults) faults {
	batch := c.matchAll(roots)
	for _, d := range batch.list {
		d.warnOfSlips()
	}
	suppliers, cycles := c.link(batch)
	if found := slices.Concat(known, batch.faults(), cycles); len(found) > 0 {
		return found
	}
	c.publish(suppliers)
	return nil
}

// register flattens the registrations into definitions.
func (c *Container) register() *Registry {
	r, module := &Registry{container: c, nodes: map[*registration]*condition.Node{}}, &match.Module{}
	c.registry, r.selector.Offerers = r, r.offerers
	builtin := func(name string, t reflect.Type, value any) {
		traits := match.Traits{Names: []string{name}, Builtin: true}
		r.include(&registration{component: &declaration{origin: FromInstance, typ: t, value: value, traits: traits}}, nil, module)
	}
	builtin("resolver", reflect.TypeFor[Resolver](), c)
	builtin("logger", loggerType, slog.Default())
	r.include(&registration{setting: seam.Calls[*Definition]((*Definition).isCalled)}, nil, module)
	r.include(&registration{setting: seam.Results[*Definition]((*Definition).otherResults)}, nil, module)
	r.include(&registration{setting: seam.Link[*Definition]((*Definition).ensureLinked)}, nil, module)
	r.include(c.root, nil, module)
	return r
}

func (c *Container) adoptParent() (found faults) {
	for _, p := range Settings[parentSetting](c.registry) {
		if c.parent != nil && c.parent != p.container {
			found.add("Parent", p.place, fault.Invalid("an app has one parent, and this is a second"))
		} else if err := p.container.Validate(); err != nil {
			found.add("Parent", p.place, fault.New(nil, "the parent is invalid: %w", err))
		} else {
			c.parent, c.instances.Parent = p.container, p.container.instances
			c.inheritLogger()
		}
	}
	c.registry.changed()
	return found
}

// selectActive applies conditions, replacements and post-processors. It returns the
// definitions that are left, as a start is to ask for them.
func (c *Container) selectActive() []*Definition {
	r := c.registry
	r.keepWholeResults()
	c.catalog = r.applyConditions()
	active := r.Definitions()
	for candidate, duplicate := range c.catalog.Duplicates() {
		c.definitionOf(candidate).report(duplicate)
	}
	shadows := r.replace()
	r.assignProcessors(active)
	c.reached = make([]progress, len(c.definitions))
	c.suppliers = make([]atomic.Pointer[supply.Supplier], len(c.definitions))

	c.readSettings()
	r.warnOfConditions()
	for _, check := range r.afterSelect {
		r.faults.add("", Place{}, guard.Call(check))
	}
	return c.startOrder(append(shadows, active...))
}

func (c *Container) newCatalog() *match.Catalog {
	all := make([]*match.Candidate, len(c.definitions))
	for i, d := range c.definitions {
		all[i] = &d.candidate
	}
	if c.parent == nil {
		return match.NewCatalog(all, nil)
	}
	return match.NewCatalog(all, c.parent.catalog)
}

func (c *Container) readSettings() {
	c.onDemand = c.registry.OnDemand()
	for _, destroyer := range Settings[seam.Destroyer[*Definition]](c.registry) {
		c.destroyer = destroyer
	}
	for _, lender := range Settings[seam.Lender[*Definition]](c.registry) {
		c.lender = lender
	}
	c.tagHandlers = map[string]TagHandler{}
	for _, tag := range Settings[customTag](c.registry) {
		c.tagHandlers[tag.key] = tag.handler
		c.tagKeys = append(c.tagKeys, tag.key)
	}
	if logger, _ := c.catalog.One(match.Need{Type: loggerType}); logger != nil && c.definitionOf(logger).scope == nil {
		c.userLogger.Store(c.definitionOf(logger))
	}
}

// startOrder puts the logger first, and those last that a start leaves unbuilt.
func (c *Container) startOrder(definitions []*Definition) []*Definition {
	var later []*Definition
	order := make([]*Definition, 0, len(definitions)+1)
	if d := c.userLogger.Load(); d != nil {
		order = append(order, d)
	}
	for _, d := range definitions {
		if d.scope == nil && !d.lazy {
			order = append(order, d)
		} else if !d.isHidden() { // which its results lead to, unless all are replaced
			later = append(later, d)
		}
	}
	return append(order, later...)
}
