package inject

import (
	"context"
	"reflect"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/tags"
)

// An answer is what matching has found for a point: components, or what a Provider is to
// provide, or the supplier of a value that is no component.
type answer struct {
	form     match.Form
	targets  []target
	inner    *Point
	supplier Supplier
}

// A target is a component as one consumer is to see it.
type target struct {
	*Definition
	view *supply.View
}

// progress says how far matching has come with one component.
type progress struct {
	scanned, matched bool
	firstUser        atomic.Pointer[Definition] // for errors, which say who needed it
}

func (d *Definition) progress() *progress { return &d.container.reached[d.candidate.Number] }

// A batch is the components that are linked together.
type batch struct {
	list  []*Definition
	index map[*Definition]int
}

// matchAll matches the unlinked components that the roots lead to.
func (c *Container) matchAll(roots []*Definition) batch {
	b := batch{make([]*Definition, 0, len(roots)), make(map[*Definition]int, len(roots))}
	visit := func(d *Definition) {
		if _, seen := b.index[d]; !seen && d.container == c && d.supplier() == nil {
			b.index[d], b.list = len(b.list), append(b.list, d)
		}
	}
	for _, d := range roots {
		visit(d)
	}
	for i := 0; i < len(b.list); i++ { //nolint:intrange // the list grows
		d := b.list[i]
		if !d.progress().matched {
			d.progress().matched = true
			d.scan()
			d.match()
		}
		for e := range d.edges {
			if e.to.container == c && e.to != d && !e.via.ordersResults() {
				e.to.progress().firstUser.CompareAndSwap(nil, d)
			}
			visit(e.to)
		}
	}
	return b
}

// match answers each of a consumer's points, and those that tag handlers add on the way.
func (c *consumer) match() {
	for i := 0; i < len(c.points); i++ { //nolint:intrange // the list grows
		if err := c.points[i].match(); err != nil {
			c.points[i].fail(err)
		}
	}
}

func (p *Point) match() error {
	c, owner := p.consumer.container, p.consumer.definition
	switch {
	case p.tag.Selector.Skip:
		return nil
	case p.role == asReceiver:
		p.form = match.Single
		return p.aimAt(owner)
	case p.tag.Key != tags.Inject:
		return p.matchTag()
	case p.hasPlaceholders():
		return p.matchResolved()
	case p.typ == reflect.TypeFor[ComponentName]() && owner != nil:
		p.supplier = func(context.Context) (any, error) { return ComponentName(owner.Name()), nil }
		return nil
	}

	result, failed := c.catalog.Match(p.need())
	if failed != nil && failed.Is(ErrAmbiguous) {
		result, failed = p.matchWithoutOutFields(failed)
	}
	switch {
	case failed != nil:
		return failed
	case result.Form == match.Provided:
		return p.matchProvider()
	}
	var unfit faults
	p.form, p.targets = result.Form, make([]target, 0, len(result.Winners))
	for _, winner := range result.Winners {
		unfit.add("", Place{}, p.aimAt(c.definitionOf(winner)))
	}
	if key := p.key(); key != nil && key.Soft {
		p.soften()
	}
	return unfit.err()
}

func (p *Point) need() match.Need {
	n := match.Need{Selector: p.tag.Selector, Type: p.typ, Field: p.fieldName(), Parameter: p.call != nil, Provider: providedBy(p.typ) != nil, Dig: p.key() != nil}
	n.MayBeEmpty = n.Parameter && p.field == nil && p.typ.Kind() == reflect.Slice
	if d := p.consumer.definition; d != nil {
		n.From, n.Module = &d.candidate, d.candidate.Module
	}
	if p.call != nil && p.call.decorator != nil {
		n.Module = p.call.module
	}
	return n
}

func (p *Point) matchProvider() error {
	p.inner = &Point{consumer: p.consumer, role: asLookup, typ: providedBy(p.typ), tag: p.tag, field: p.field, label: p.String()}
	if err := p.inner.match(); err != nil {
		return err
	}
	if !p.inner.isEmpty() {
		p.form = match.Provided
	}
	return nil
}

func (a *answer) isEmpty() bool { return a.form == match.None && a.supplier == nil }

// aimAt adds a target, with the view that its layers want the consumer to have.
func (p *Point) aimAt(d *Definition) (err error) {
	if d.container != p.consumer.container {
		if _, err := d.linked(); err != nil {
			return err
		}
	}
	t, use := target{Definition: d}, Use{Type: p.typ, Method: p.method}
	if p.form != match.Single {
		use.Type = p.typ.Elem()
	}
	if p.role != asDependsOn {
		d.scan()
		t.view, err = d.viewAs(use, p.role == asReceiver)
	}
	p.targets = append(p.targets, t)
	return err
}

// An edge leads from a consumer, through one of its points, to a component.
type edge struct {
	via      *Point
	to       *Definition
	deferred bool // the component need not exist before the consumer does
}

// edges yields the edges of a matched consumer.
func (c *consumer) edges(yield func(edge) bool) {
	for _, via := range c.points {
		p := via.innermost()
		if p.role == asReceiver {
			continue
		}
		for _, t := range p.targets {
			if !yield(edge{via, t.Definition, p != via || t.view.StandsIn()}) {
				return
			}
		}
	}
}

// innermost looks through Providers to the point that has the targets.
func (p *Point) innermost() *Point {
	for p.inner != nil {
		p = p.inner
	}
	return p
}
