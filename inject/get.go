package inject

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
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
	p := c.lookups.Find(t, selector)
	if p == nil {
		p, err = c.planLookup(t, slices.Clone(selector))
		if err != nil {
			var none T
			return none, err
		}
	}
	return get[T](ctx, p)
}

func containerOf(r Resolver) (*Container, error) {
	if !shape.IsNil(r) {
		return r.resolver(), nil
	}
	return nil, &Error{Kind: ErrInvalid, Place: deepCaller(), Err: errNoResolver}
}

var errNoResolver = fmt.Errorf("the resolver is nil: pass the app, or an injected %s", reflect.TypeFor[Resolver]())

func get[T any](ctx context.Context, p *Point) (result T, err error) {
	if in := p.input.Load(); in != nil {
		if kept, ok := p.consumer.container.instances.Kept(in).(*T); ok {
			return *kept, nil
		}
	}
	value, err := p.lookUp(ctx)
	if value.IsValid() {
		result, _ = reflect.TypeAssert[T](value)
	}
	return result, err
}

// lookUp returns the point's value for a caller outside the graph, or the zero Value if it
// has none.
func (p *Point) lookUp(ctx context.Context) (reflect.Value, error) {
	c := p.consumer.container
	switch {
	case ctx == nil:
		return reflect.Value{}, p.failure(fault.Invalid("the context is nil"))
	case c.instances.Closed():
		return reflect.Value{}, p.failure(fault.Stopped())
	}
	in, err := p.linkedInput()
	if err != nil {
		return reflect.Value{}, err
	}
	return c.instances.LookUp(ctx, in)
}

// linkedInput returns the input that dig has given the point. One that is no edge of the
// graph gets its suppliers from the table, when it is first used.
func (p *Point) linkedInput() (*supply.Input, error) {
	if d := p.consumer.definition; d != nil {
		if _, err := d.linked(); err != nil {
			return nil, err
		}
	}
	if in := p.input.Load(); in != nil {
		return in, nil
	}
	for _, t := range p.targets {
		if _, err := t.linked(); err != nil {
			return nil, err
		}
	}
	p.input.CompareAndSwap(nil, p.newInput((*Definition).supplier))
	return p.input.Load(), nil
}

// maxSpareLookups is how many plans a container keeps beyond those that its
// components account for. Further lookups work, but are matched each time.
const maxSpareLookups = 4096

func (c *Container) planLookup(t reflect.Type, selector []string) (*Point, error) {
	asker := &consumer{container: c}
	p := asker.add(&Point{role: asLookup, typ: t, label: "inject.Get[" + names.Type(t) + "]"})
	parsed, failed := parseSelector(selector)
	if failed != nil {
		return nil, p.failure(failed)
	}
	p.tag = &tags.Tag{Key: tags.Inject, Selector: parsed}
	if err := c.matchOutsider(asker, func() {}); err != nil {
		return nil, err
	}
	// Selectors may come from a program's input, and must not fill the memory.
	room := maxSpareLookups
	if !p.isEmpty() {
		room += 8 * len(c.definitions)
	}
	return c.lookups.Add(t, selector, p, room), nil
}

// matchOutsider matches a consumer that is no component, and links what it needs.
func (c *Container) matchOutsider(asker *consumer, scan func()) error {
	if err := c.Validate(); err != nil {
		return err
	}
	if c.onDemand { // otherwise matching only reads
		c.linking.Lock()
		defer c.linking.Unlock()
	}
	c.catalog.BeginReport()
	scan()
	asker.match()
	if len(asker.faults) > 0 {
		place := deepCaller()
		for _, e := range asker.faults {
			e.Place = cmp.Or(e.Place, place)
		}
	}
	if !c.onDemand {
		asker.warnOfPoints()
		return asker.faults.err()
	}
	var needed []*Definition
	for e := range asker.edges {
		needed = append(needed, e.to)
	}
	defer asker.warnOfPoints() // once what it gets is matched too
	return c.wire(needed, asker.faults).err()
}

// parseSelector parses a selector that must select something.
func parseSelector(texts []string) (tags.Selector, *fault.Error) {
	selector, err := tags.ParseSelector(texts...)
	switch {
	case err != nil:
		return selector, &fault.Error{Kind: ErrInvalid, Err: err}
	case selector.Skip:
		return selector, fault.Invalid(`the selector "-" skips a field, and has no meaning here`)
	}
	return selector, nil
}
