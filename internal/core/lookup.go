package core

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// maxSpareLookups is how many plans a container keeps beyond those that its
// components account for. Further lookups work, but are matched each time.
const maxSpareLookups = 4096

// Lookup returns the input for a call of Get. Asking again takes no lock.
func (c *Container) Lookup(t reflect.Type, selector []string) (*Input, error) {
	if in := c.lookups.Find(t, selector); in != nil {
		return in, nil
	}
	return c.planLookup(t, slices.Clone(selector))
}

func (c *Container) planLookup(t reflect.Type, selector []string) (*Input, error) {
	asker := &Node{container: c}
	in := asker.add(&Input{site: atLookup, typ: t, label: "inject.Get[" + names.Type(t) + "]"})
	parsed, failed := ParseSelector(selector)
	if failed != nil {
		return nil, in.failure(failed)
	}
	in.tag = &tags.Tag{Key: tags.Inject, Selector: parsed}
	if err := c.matchOutsider(asker, func() {}); err != nil {
		return nil, err
	}
	// Selectors may come from a program's input, and must not fill the memory.
	room := maxSpareLookups
	if in.source != fromNothing {
		room += 8 * len(c.registry.included)
	}
	return c.lookups.Add(t, selector, in, room), nil
}

// Kept returns a pointer to the input's value, if a lookup may take that as it is, or else nil.
// It takes no lock.
func (in *Input) Kept() any {
	if value := in.value.Load(); value != nil {
		return in.consumer.container.instances.Kept(value)
	}
	return nil
}

// LookUp returns the input's value for a caller outside the graph, or the zero Value if it has none.
func (in *Input) LookUp(ctx context.Context) (reflect.Value, error) {
	c := in.consumer.container
	switch {
	case ctx == nil:
		return reflect.Value{}, in.failure(fault.Invalid("the context is nil"))
	case c.instances.Closed():
		return reflect.Value{}, in.failure(fault.Stopped())
	}
	value, err := in.linkedValue()
	if err != nil {
		return reflect.Value{}, err
	}
	return c.instances.LookUp(ctx, value)
}

// linkedValue returns what makes the input's value. One that is no edge of the graph gets the
// suppliers of its targets when it is first used.
func (in *Input) linkedValue() (*supply.Input, error) {
	if n := in.consumer; n.declared != nil {
		if _, err := n.Link(); err != nil {
			return nil, err
		}
	}
	if value := in.value.Load(); value != nil {
		return value, nil
	}
	for _, t := range in.targets {
		if _, err := t.node.Link(); err != nil {
			return nil, err
		}
	}
	value := new(supply.Input)
	in.planInto(value, func(t target) *supply.Supplier { return t.node.supplier.Load() })
	in.value.CompareAndSwap(nil, value)
	return in.value.Load(), nil
}

// Autowire fills the tagged fields of a struct, or else changes none.
func (c *Container) Autowire(ctx context.Context, holder reflect.Value) error {
	asker, err := c.planFields(holder.Type())
	if err != nil {
		return err
	}
	values := make([]reflect.Value, len(asker.inputs))
	for i, in := range asker.inputs {
		if in.site != atField {
			continue
		}
		values[i], err = in.LookUp(ctx)
		if err != nil {
			return err
		}
	}
	for i, in := range asker.inputs {
		if in.site == atField {
			in.field.Set(holder, values[i])
		}
	}
	asker.warnOfFields(holder, nil)
	return nil
}

func (c *Container) planFields(holder reflect.Type) (*Node, error) {
	known, _ := c.autowired.Load(holder)
	if asker, ok := known.(*Node); ok {
		return asker, nil
	}
	asker := &Node{container: c}
	if err := c.matchOutsider(asker, func() { asker.scanFields(holder) }); err != nil {
		return nil, err
	}
	c.autowired.Store(holder, asker)
	return asker, nil
}

// matchOutsider scans and matches a node that is outside the graph, and links what it needs.
func (c *Container) matchOutsider(asker *Node, scan func()) error {
	if err := c.Validate(); err != nil {
		return err
	}
	if c.linksLate { // otherwise matching only reads
		c.linking.Lock()
		defer c.linking.Unlock()
	}
	c.catalog.BeginReport()
	scan()
	asker.match()
	if len(asker.faults) > 0 {
		at := place.DeepCaller()
		for _, f := range asker.faults {
			f.Place = cmp.Or(f.Place, at)
		}
	}
	found := asker.faults
	if c.linksLate {
		found = c.wire(asker.targets(), found)
	}
	asker.warnOfInputs() // once what it gets is matched too
	return c.errorOf(found)
}

// targets lists the nodes that the edges of a matched node lead to.
func (n *Node) targets() (found []*Node) {
	for e := range n.edges {
		found = append(found, e.node)
	}
	return found
}

// ParseSelector parses a selector that must select something.
func ParseSelector(texts []string) (tags.Selector, *fault.Error) {
	selector, err := tags.ParseSelector(texts...)
	switch {
	case err != nil:
		return selector, &fault.Error{Kind: fault.ErrInvalid, Err: err}
	case selector.Skip:
		return selector, fault.Invalid(`the selector "-" skips a field, and has no meaning here`)
	}
	return selector, nil
}
