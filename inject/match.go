package inject

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject/internal/match"
	"github.com/vernal-go/vernal/inject/internal/supply"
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
			if e.to.container == c && e.to != d {
				e.to.progress().firstUser.CompareAndSwap(nil, d)
			}
			visit(e.to)
		}
	}
	return b
}

// faults lists what is wrong with the components, each in itself.
func (b batch) faults() (found faults) {
	for _, d := range b.list {
		for _, e := range slices.Concat(d.faults, d.captives()) {
			if e = new(*e); e.Kind != ErrCycle { //nolint:errorlint // the kind itself, not what it wraps
				e = d.withUsers(e)
			}
			if e.Kind == ErrMissing && d.isUnusedConstructor() { //nolint:errorlint // as above
				e.Notes = append(slices.Clip(e.Notes), "unlike dig, fx and wire, Vernal also builds what nothing needs: if this is unused, take it out")
			}
			found = append(found, e)
		}
	}
	return found
}

// isUnusedConstructor reports whether another container would have passed the component by.
func (d *Definition) isUnusedConstructor() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	file, _ := d.Place().Position()
	return d.constructor != nil && len(d.constructor.points) > 0 && !d.container.onDemand && !d.Builtin() && len(d.roles)+len(d.attachments) == 0 &&
		d.progress().firstUser.Load() == nil && file != "" && d.Place().origin == nil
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

// soften makes a group take only the members whose constructors have run by the time that it
// is filled.
func (p *Point) soften() {
	all := &Point{consumer: p.consumer, role: asLookup, typ: p.typ, tag: p.tag, field: p.field, label: p.String(), answer: p.answer}
	p.answer = answer{inner: all, supplier: func(ctx context.Context) (any, error) {
		in, err := all.linkedInput()
		if err != nil {
			return nil, err
		}
		built := &supply.Input{Subject: in.Subject, Type: in.Type, Form: in.Form, Repeats: true}
		for i, t := range all.targets {
			if t.value != nil || cmp.Or(t.caller(), t.Definition).supplier().Built() != nil {
				built.Sources = append(built.Sources, in.Sources[i])
			}
		}
		members, err := p.consumer.container.instances.LookUp(ctx, built)
		if err != nil {
			return nil, err
		}
		return members.Interface(), nil
	}}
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

// maxUsers is how many components an error names as having needed another.
const maxUsers = 10

// withUsers begins the notes of e with a chain of components that leads to d, if
// anything does.
func (d *Definition) withUsers(e *Error) *Error {
	if d.container.reached == nil {
		return e
	}
	chain, user := []*Definition{d}, d.progress().firstUser.Load()
	for ; user != nil && len(chain) < maxUsers && !slices.Contains(chain, user); user = user.progress().firstUser.Load() {
		chain = append(chain, user)
	}
	if len(chain) == 1 {
		return e
	}
	note := "needed by: "
	if user != nil && !slices.Contains(chain, user) {
		note += "… → "
	}
	slices.Reverse(chain)
	e.Notes = append([]string{note + strings.Join(namesOf(chain), " → ")}, e.Notes...)
	return e
}

func namesOf(definitions []*Definition) []string {
	found := make([]string, len(definitions))
	for i, d := range definitions {
		found[i] = d.Name()
	}
	return found
}
