package core

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/tags"
)

// A batch is the nodes that are linked together.
type batch struct {
	nodes []*Node
	index map[*Node]int
}

// matchAll matches the unlinked nodes that the roots lead to.
func (c *Container) matchAll(roots []*Node) batch {
	b := batch{make([]*Node, 0, len(roots)), make(map[*Node]int, len(roots))}
	visit := func(n *Node) {
		if _, seen := b.index[n]; !seen && n.container == c && n.supplier.Load() == nil {
			b.index[n] = len(b.nodes)
			b.nodes = append(b.nodes, n)
		}
	}
	for _, n := range roots {
		visit(n)
	}
	for i := 0; i < len(b.nodes); i++ { //nolint:intrange // the list grows
		n := b.nodes[i]
		if !n.matched {
			n.matched = true
			n.equip()
			n.match()
		}
		for e := range n.edges {
			if e.node.container == c && e.node != n && e.via.site != atSibling {
				e.node.firstUser.CompareAndSwap(nil, n)
			}
			visit(e.node)
		}
		if n.producer.node == n {
			for _, output := range n.producer.together() {
				visit(&output.node)
			}
		}
	}
	return b
}

// match answers each of a node's inputs, and those that tag handlers add on the way.
func (n *Node) match() {
	for i := 0; i < len(n.inputs); i++ { //nolint:intrange // the list grows
		if in := n.inputs[i]; in.source == unmatched {
			in.fail(in.match())
		}
	}
}

func (in *Input) match() error {
	n, c := in.consumer, in.consumer.container
	in.source = fromNothing
	switch {
	case in.site == atReceiver:
		in.source = fromOne
		return in.aimAt(n.component)
	case !in.asksForComponents():
		return in.matchTag()
	case in.field != nil && strings.Contains(in.Tag().Text, "${"):
		return in.matchResolved()
	case in.typ == c.api.ComponentName && n.declared != nil:
		in.giveValue(func(context.Context) (any, error) { return reflect.ValueOf(n.Name()).Convert(in.typ).Interface(), nil })
		return nil
	}

	result, failed := in.matchBesideOutFields()
	if failed != nil && failed.Is(fault.ErrMissing) && c.mode.Only != nil {
		if implied := c.impliedBy(in.need()); implied != nil {
			in.source = fromOne
			return in.aimAt(implied)
		}
		c.unmet = append(c.unmet, in)
	}
	switch {
	case failed != nil:
		return failed
	case result.Form == match.None:
		return nil
	case result.Form == match.Provided:
		return in.matchProvider()
	case result.Form == match.Single:
		in.source = fromOne
	default:
		in.source = fromMany
	}
	var unfit faults
	in.targets = make([]target, 0, len(result.Winners))
	for _, winner := range result.Winners {
		unfit = append(unfit, c.faultsIn(in.aimAt(c.componentOf(winner)), "", place.Place{})...)
	}
	return c.errorOf(unfit)
}

func (in *Input) need() match.Need {
	need := in.consumer.need()
	if in.tag != nil {
		need.Selector = in.tag.Selector
	}
	need.Type, need.Field = in.typ, in.FieldName()
	need.Parameter, need.Dig = in.call != nil, in.digKey() != nil
	need.Provider = in.consumer.container.api.Provided(in.typ) != nil
	need.MayBeEmpty = need.Parameter && in.field == nil && in.typ.Kind() == reflect.Slice
	if in.site == atDecorator {
		need.Module = in.call.module
	}
	return need
}

// lookupFor returns the input that a Provider is to look up.
func (in *Input) lookupFor(provided reflect.Type) *Input {
	return &Input{consumer: in.consumer, site: atLookup, typ: provided, tag: in.tag, field: in.field, label: in.String()}
}

func (in *Input) matchProvider() error {
	in.inner = in.lookupFor(in.consumer.container.api.Provided(in.typ))
	err := in.inner.match()
	if in.inner.source != fromNothing {
		in.source = fromProvider
	}
	return err
}

// aimAt adds a target, with the view that its layers want the consumer to have.
func (in *Input) aimAt(d *Component) (err error) {
	t := target{node: &d.node}
	if t.node.container != in.consumer.container {
		if _, err := t.node.Link(); err != nil {
			return err
		}
	}
	use := Use{Type: in.typ}
	if in.source == fromMany {
		use.Type = in.typ.Elem()
	}
	if in.receiver != nil {
		use.Method = in.receiver.method
	}
	if in.site != atOrder {
		t.node.equip()
		t.view, err = d.viewAs(use, in.site == atReceiver)
	}
	t.deferred = t.view.StandsIn() || in.isSoft()
	in.targets = append(in.targets, t)
	return err
}

// A Tag is the setting that gives meaning to a struct tag.
type Tag struct {
	Key     string
	Handler TagHandler
}

// A TagHandler returns the supplier of an input's value, or nil to leave a field as it is.
type TagHandler func(*Input) (Supplier, error)

func (in *Input) matchTag() error {
	handler := in.consumer.container.tagHandlers[in.tag.Key]
	if handler == nil {
		return fault.Invalid("nothing handles %s tags", in.tag.Key).
			Note("build the container with vernal.New, or register a handler with inject.Tag")
	}
	return guard.Call(func() error {
		supplier, err := handler(in)
		in.giveValue(supplier)
		return err
	})
}

// A SelectorResolver is the setting that replaces the placeholders in the tag of a field of type
// t. It also returns a note that says where their values are from.
type SelectorResolver func(text string, t reflect.Type) (selector, note string, err error)

// matchResolved matches an input whose selector comes from the configuration.
func (in *Input) matchResolved() error {
	c := in.consumer.container
	resolvers := Settings[SelectorResolver](c.registry)
	if len(resolvers) == 0 {
		return fault.Invalid("nothing resolves the placeholders in a selector").Note("build the container with vernal.New")
	}
	text, note, err := resolvers[0](in.tag.Text, in.typ)
	if err != nil {
		return err
	}
	selector, err := tags.ParseSelector(text)
	if err == nil {
		in.tag = &tags.Tag{Key: tags.Inject, Text: text, Selector: selector}
	}
	if err == nil && !selector.Skip {
		err = in.match()
	}
	found := c.faultsIn(err, "", place.Place{})
	for _, f := range found {
		f.Notes = append(slices.Clip(f.Notes), note)
	}
	return c.errorOf(found)
}
