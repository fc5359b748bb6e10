package core

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/watch"
)

// plan says how each node's instances are made, and then lets lookups and layers see the nodes.
func (c *Container) plan(order []linkedNode) {
	outputs := map[*Node]*supply.Supplier{}
	for _, n := range order {
		n.planInto(&n.made.Plan)
		if n.Call() != nil {
			outputs[n.Node] = n.made
		}
	}
	components := make([]*Component, 0, len(order))
	for _, n := range order {
		if n.producer.node == n.Node && len(n.producer.outputs) > 0 {
			n.producer.planOutputs(n.made, outputs)
		}
		if n.component != nil {
			components = append(components, n.component)
		}
	}
	c.linked = slices.Grow(c.linked, len(order))
	for _, n := range order {
		n.supplier.Store(n.made)
		c.linked = append(c.linked, n.Node)
	}
	for _, linked := range c.registry.afterLink {
		linked(components)
	}
}

func (n *Node) planInto(plan *supply.Plan) {
	d := n.declared
	isDropped := func(in *Input) bool { return in.site == atSibling && in.targets[0].supplier == nil }
	if slices.ContainsFunc(n.inputs, isDropped) {
		n.inputs = slices.DeleteFunc(slices.Clone(n.inputs), isDropped)
	}
	plan.Component, plan.Type, plan.Value, plan.UsesContext = planned{n}, d.Type, d.Value, n.usesContext()
	n.planInputs(plan)
	if d.calls() {
		plan.Producer = n.planProducer()
	}
	if len(n.lent) > 0 {
		plan.Finish = func(ctx context.Context, _ supply.Object) (supply.Destroy, error) {
			return n.container.lender.Finish(ctx, n)
		}
	}
	if c := n.component; c != nil {
		plan.Ownership, plan.Steps, plan.Processors = c.ownership, c.steps, c.planProcessors()
		plan.HasViews, plan.Inspect = c.interceptor != nil, c.inspector()
		for _, setter := range c.setterCalls {
			plan.Setters = append(plan.Setters, new(setter.plan(setter.String())))
		}
	}
	switch {
	case d.Scope == nil:
		plan.Lifetime = supply.Singleton
	case d.Scope.Shared() && n.container.mode.Isolated:
		plan.Lifetime, plan.Store = supply.Scoped, n.container.instances.OnlyRun
	case d.Scope.Shared():
		plan.Lifetime, plan.Store = supply.Scoped, d.Scope.Store
	default:
		plan.Lifetime = supply.Unshared
	}
}

func (n *Node) planInputs(plan *supply.Plan) {
	plan.Needs = make([]*supply.Supplier, 0, len(n.inputs))
	values := make([]supply.Input, len(n.inputs)) // one allocation serves them all
	for i, in := range n.inputs {
		if in.site == atReceiver {
			continue
		}
		value := &values[i]
		in.planInto(value, func(t target) *supply.Supplier { return t.supplier })
		in.value.Store(value)
		for _, from := range value.Sources {
			if from.Supplier != nil {
				plan.Needs = append(plan.Needs, from.Supplier)
			}
		}
		switch in.site {
		case atField:
			plan.Fields = append(plan.Fields, supply.Field{Field: in.field, Input: value, KeepsSet: n.declared.Origin == FromConstructor && !in.overwrite})
		case atCall:
			plan.Output = &supply.Output{From: value.Sources[0].Supplier, Result: *n.declared.Result, Index: -1}
		case atOrder, atSibling:
			plan.After = append(plan.After, value.Sources[0].Supplier)
		}
	}
	if slices.ContainsFunc(n.inputs, (*Input).isSoft) {
		plan.Needs = nil // so that they are built in the order of the parameters, as by dig
	}
}

func (n *Node) planProducer() *supply.Producer {
	what := "the constructor"
	if n.declared.Invoked {
		what = "the function"
	}
	p := &supply.Producer{Call: n.producer.call.plan(what), Results: n.declared.Results, MayHandOn: n.mayHandOn()}
	if p.Results.CleanUp {
		p.CleanUp = func(fn func() error) supply.Destroy {
			if l := n.container.lifecycle; l != nil {
				return l.CleanUp(n, fn)
			}
			return func(context.Context) error { return fn() }
		}
	}
	return p
}

// planOutputs joins the outputs that are built together to their call, and in a ring to each other.
func (p *Producer) planOutputs(call *supply.Supplier, suppliers map[*Node]*supply.Supplier) {
	together := p.together()
	for i, output := range together {
		suppliers[&output.node].Output.Next = suppliers[&together[(i+1)%len(together)].node]
	}
	if whole := p.node.component; whole != nil && (call.Producer == nil || slices.ContainsFunc(whole.processors, (*Processor).isDecorator)) {
		return // the fields are picked from what replaces or decorates the dig.Out
	}
	for i, output := range p.claimOrder() {
		s := suppliers[&output.node]
		s.Output.Index = i
		call.Producer.Outputs = append(call.Producer.Outputs, s)
	}
}

// planInto says how the input's value is made out of the suppliers of its targets.
func (in *Input) planInto(value *supply.Input, supplierOf func(target) *supply.Supplier) {
	value.Subject, value.Type, value.Constant = subject{in}, in.typ, in.isConstant()
	value.Optional, value.Repeats = in.tag != nil && in.tag.Selector.Optional, in.digKey() != nil
	if in.site == atReceiver {
		value.RawWillDo, value.Hook = true, in.receiver.hook
	}
	switch {
	case in.source == fromValue:
		value.Compute = in.computeValue
	case in.source == fromProvider:
		value.Compute = func(context.Context) (reflect.Value, error) {
			return in.consumer.container.api.NewProvider(in.typ, in.inner), nil
		}
	case in.isSoft():
		value.Compute = in.builtMembers
		return
	}
	value.Form = in.form()
	value.Sources = make([]supply.Source, len(in.targets))
	for i, t := range in.targets {
		if t.deferred {
			value.Sources[i] = t.source(nil)
		} else {
			value.Sources[i] = t.source(supplierOf(t))
		}
	}
}

func (t target) source(s *supply.Supplier) supply.Source {
	return supply.Source{Supplier: s, View: t.view, Spread: t.node.declared.Traits.Flattened}
}

// isConstant reports whether the input is filled again and again, with the same value.
func (in *Input) isConstant() bool {
	switch d := in.consumer.declared; {
	case d != nil && d.Scope == nil && (in.site == atField || in.call != nil):
		return false
	case in.source == fromOne:
		t := in.targets[0]
		return t.node.container == in.consumer.container && (t.node.declared.Scope == nil || t.view.StandsIn())
	}
	return in.source == fromProvider
}

func (in *Input) computeValue(ctx context.Context) (reflect.Value, error) {
	var result any
	err := guard.Call(func() (err error) {
		result, err = in.compute(ctx)
		return err
	})
	value := reflect.ValueOf(result)
	switch {
	case err != nil:
		return reflect.Value{}, in.failure(&fault.Error{Err: err})
	case !value.IsValid():
		return value, nil
	case !value.Type().AssignableTo(in.typ):
		return reflect.Value{}, in.failure(fault.Invalid("the handler of %s tags supplied a %T, which is no %s", in.Tag().Key, result, names.Type(in.typ)))
	}
	return value.Convert(in.typ), nil
}

// usesContext reports whether building the node hands a context to code that could look
// something up with it, or has anything to enter in a ledger.
func (n *Node) usesContext() bool {
	d := n.declared
	if d.calls() && shape.TakesContext(d.Func.Type()) || len(n.lent) > 0 {
		return true
	}
	if c := n.component; c != nil && (c.ownership != nil || len(c.processors)+len(c.setterCalls) > 0) {
		return true
	}
	for e := range n.edges {
		if d.Scope == nil && e.node.declared.Scope != nil {
			return true
		}
	}
	return slices.ContainsFunc(n.inputs, func(in *Input) bool { return !in.asksForComponents() })
}

// mayHandOn reports whether the constructor can get hold of a component that it could return, so
// that most constructors are spared the comparison.
func (n *Node) mayHandOn() bool {
	result := n.declared.Type
	for e := range n.edges {
		if t := e.node.declared.offers(); t.Kind() == reflect.Interface || result.Kind() == reflect.Interface || t == result {
			return true
		}
	}
	return false
}

// planned is a node as package supply sees it, and subject is an input.
type (
	planned struct{ *Node }
	subject struct{ *Input }
)

// NodeOf returns the node that a supplier was planned for.
func NodeOf(s *supply.Supplier) *Node {
	return s.Component.(planned).Node //nolint:forcetypeassert // plan sets nothing else
}

func (s subject) Failed(f *fault.Error) error { return s.failure(f) }
func (p planned) About(f *fault.Error) error  { return p.container.api.NewError(p.about(f)) }

func (p planned) Watch(what string) (end func()) { return p.Watched(what).Begin() }

func (p planned) Uses() (used []*supply.Supplier) {
	for on := range p.Dependencies {
		if s := on.supplier.Load(); s != nil {
			used = append(used, s)
		}
	}
	return used
}

// Watched describes a call into the node's code for the log.
func (n *Node) Watched(what string) watch.Call {
	return watch.Call{Logger: n.container.Logger, What: what, Component: n.Name(), Place: &n.producer.part.Place}
}
