package inject

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// Get returns what a field of type T would get if its inject tag were the
// selector. Several selectors are joined with commas.
//
//	db, err := inject.Get[*sql.DB](ctx, app, "ordersDB")
//	gateway, err := inject.Get[Gateway](ctx, app, ",card")
//	rules, err := inject.Get[[]Rule](ctx, app)
//
// Getting a singleton again takes no lock and allocates nothing. Within a
// constructor or hook, pass on the context that it was given: that is how a
// cycle is told from a slow build.
func Get[T any](ctx context.Context, r Resolver, selector ...string) (T, error) {
	t := reflect.TypeFor[T]()
	c, err := containerOf(r)
	if err != nil {
		var none T
		return none, err
	}
	p := c.lookups.find(t, selector)
	if p == nil {
		if p, err = c.planLookup(t, slices.Clone(selector)); err != nil {
			var none T
			return none, err
		}
	}
	return get[T](ctx, p)
}

func containerOf(r Resolver) (*Container, error) {
	if !isNil(r) {
		return r.resolver(), nil
	}
	return nil, &Error{Kind: ErrInvalid, Place: deepCaller(), Err: errNoResolver}
}

var errNoResolver = fmt.Errorf("the resolver is nil: pass the app, or an injected %s", reflect.TypeFor[Resolver]())

func get[T any](ctx context.Context, p *Point) (result T, err error) {
	if s := p.settled.Load(); s != nil && p.consumer.container.busy.Load() == 0 {
		return *s.pointer.(*T), nil //nolint:forcetypeassert // T is the point's type
	}
	value, err := p.lookUp(ctx)
	if value.IsValid() {
		result, _ = reflect.TypeAssert[T](value)
	}
	return result, err
}

// lookUp is resolve for callers outside the graph.
func (p *Point) lookUp(ctx context.Context) (reflect.Value, error) {
	c, d := p.consumer.container, p.consumer.definition
	switch {
	case ctx == nil:
		return reflect.Value{}, p.failure(problem(ErrInvalid, "the context is nil"))
	case c.ledger.closed.Load():
		return reflect.Value{}, p.failure(&Error{Kind: ErrStopped, Err: ErrStopped})
	case d != nil && !d.linked.Load():
		if err := c.require(d); err != nil {
			return reflect.Value{}, err
		}
	}
	for _, t := range p.targets {
		if !t.view.standsIn() {
			c.noteLookup(ctx, t.Definition)
		}
	}
	return p.resolve(ctx, nil)
}

func (c *Container) planLookup(t reflect.Type, selector []string) (*Point, error) {
	asker := &consumer{container: c}
	p := asker.add(&Point{role: asLookup, typ: t, label: "inject.Get[" + names.Type(t) + "]"})
	parsed, fault := parseSelector(selector)
	if fault != nil {
		return nil, p.failure(fault)
	}
	p.tag = &tags.Tag{Key: tags.Inject, Selector: parsed}
	if err := c.plan(asker, func() {}); err != nil {
		return nil, err
	}
	// Selectors may come from a program's input, and must not fill the memory.
	room := maxSpareLookups
	if p.shape != absent {
		room += 8 * len(c.index.definitions)
	}
	return c.lookups.add(t, selector, p, room), nil
}

// plan matches a consumer that is no component, and links what it needs.
func (c *Container) plan(asker *consumer, scan func()) error {
	if err := c.Validate(); err != nil {
		return err
	}
	if c.onDemand { // otherwise matching only reads
		c.linking.Lock()
		defer c.linking.Unlock()
	}
	c.diagnosed.Store(0)
	scan()
	asker.match()
	if len(asker.faults) > 0 {
		place := deepCaller()
		for _, fault := range asker.faults {
			if fault.Place == (Place{}) {
				fault.Place = place
			}
		}
	}
	if !c.onDemand {
		return asker.faults.err()
	}
	var needed []*Definition
	for e := range asker.edges {
		needed = append(needed, e.to)
	}
	return c.link(needed, asker.faults)
}
