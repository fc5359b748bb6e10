package core

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// scan finds the inputs that a node declares. It runs once the node is asked for, so that a test
// of a few components reads no others.
func (n *Node) scan() {
	if n.scanned {
		return
	}
	n.scanned = true
	n.scanDependsOn()
	n.scanProducer()
	if n.declared.isFilled() {
		n.scanFields(n.declared.Type.Elem())
	}
	if d := n.component; d != nil {
		d.scanSetters()
		d.scanDecorators()
	}
}

// equip scans a node, lets the layers add to it, and checks what its options then say.
func (n *Node) equip() {
	if n.equipped {
		return
	}
	n.equipped = true
	n.scan()
	n.borrow()
	if d := n.component; d != nil {
		if n.declared.Invoked {
			d.Serves("invoke")
		}
		for _, equip := range n.container.registry.beforeMatch {
			n.Report(guard.Call(func() error { return equip(d) }))
		}
		n.applyOverrides()
	}

	d := n.declared
	for _, err := range d.Rejections {
		n.Report(err)
	}
	n.Report(d.ResultFault)
	if d.Results.CleanUp && !d.isShared() {
		n.Report(fault.Invalid("its clean-up function would never run, since an instance of the scope %s is never destroyed", d.Scope).
			Note("give it a scope that ends, such as scope.Request"))
	}
	if d.Scope != nil && d.Origin == FromInstance {
		n.Report(fault.Invalid("an Instance is one value, and cannot have the scope %s", d.Scope).
			Note("register it with inject.Struct or inject.Provide"))
	}
}

func (n *Node) scanDependsOn() {
	for _, name := range n.declared.DependsOn {
		if err := tags.CheckName(name); err != nil {
			n.Report(fault.Invalid("DependsOn: %w", err))
			continue
		}
		n.add(&Input{
			site: atOrder, typ: reflect.TypeFor[any](), label: n.Subject() + ", DependsOn",
			tag: &tags.Tag{Key: tags.Inject, Text: name, Selector: tags.Selector{Name: name}},
		})
	}
}

// scanProducer adds the inputs of the call that makes the node's instance.
func (n *Node) scanProducer() {
	switch d := n.declared; {
	case d.Result != nil:
		n.Call().scan()
	case d.Origin == FromConstructor:
		n.producer.call = n.scanCall(&call{fn: d.Func, instance: -1, plain: d.Borrowed}, atParameter, d.Args)
		if selectable := n.producer.call.selectable; len(d.Args) > selectable {
			n.Report(fault.Invalid("Args has %d selectors, and the constructor has parameters for %d", len(d.Args), selectable).
				Note("the context takes no selector"))
		}
	case len(d.Args) > 0:
		n.Report(fault.Invalid("Args selects a constructor's parameters, and this component has no constructor").
			Note("tag the fields, or use inject.Field"))
	}
	if n.producer.node == n {
		n.producer.scanOutputs()
	}
}

// scanOutputs has each output need the call, and come after the output before it.
func (p *Producer) scanOutputs() {
	needs := func(output *Component, at site, other *Node) {
		output.node.add(&Input{site: at, typ: other.declared.Type}).give(target{node: other})
	}
	for _, output := range p.outputs {
		if output.node.Call() != nil && !output.isLeftOut() {
			needs(output, atCall, p.node)
		}
	}
	together := p.together()
	for i := 1; i < len(together); i++ {
		needs(together[i], atSibling, &together[i-1].node)
	}
}

// A Setter is a method that is called on each instance, with the selectors of its parameters.
type Setter struct {
	Func      reflect.Value
	Selectors []string
}

// AppliesTo reports whether the setter can be called on a t.
func (s Setter) AppliesTo(t reflect.Type) bool { return shape.Fits(t, s.Func.Type().In(0)) }

// check returns why the setter is of no use to a component of type t, or nil.
func (s Setter) check(t reflect.Type) *fault.Error {
	fn, name := s.Func.Type(), cmp.Or(names.Func(s.Func.Interface()), "the setter")
	results := slices.Collect(fn.Outs())
	if n := len(results); n > 0 && results[n-1] == shape.ErrorType {
		results = results[:n-1]
	}
	switch {
	case !s.AppliesTo(t):
		return fault.Invalid("%s is called on a %s, and the component is a %s", name, names.Type(fn.In(0)), names.Type(t))
	case t.Kind() == reflect.Struct:
		return fault.Invalid("%s would be called on a copy, since a %s is no pointer", name, names.Type(t))
	case len(results) > 1 || len(results) == 1 && !shape.Fits(t, results[0]):
		return fault.Invalid("a setter returns nothing but its receiver or an error, and %s is a %s", name, names.Type(fn))
	}
	return nil
}

func (d *Component) scanSetters() {
	n, t := &d.node, d.Type()
	for _, s := range n.declared.Setters {
		if failed := s.check(t); failed != nil {
			n.Report(failed)
			continue
		}
		called := n.scanCall(&call{fn: s.Func}, atSetter, s.Selectors)
		d.setterCalls = append(d.setterCalls, called)
		if len(s.Selectors) > called.selectable {
			n.Report(fault.Invalid("Method has %d selectors, and %s has parameters for %d", len(s.Selectors), called, called.selectable))
		}
	}
}

// warnOfSetters warns of each setter that sets a copy.
func (d *Component) warnOfSetters() {
	for _, setter := range d.setterCalls {
		if method := names.Method(setter.fn.Interface()); shape.IsStructPointer(d.Type()) && shape.HasOwnByValue(d.Type().Elem(), method) {
			d.node.Warn(warningOf(slips.Slip{
				Cause: fmt.Sprintf("the setter %s has a value receiver, so it sets a copy", method),
				Cure:  "give it a pointer receiver", IfMeant: "pass inject.Method a function literal that calls it",
			}))
		}
	}
}

// selectBy gives an input the tag that an argument of Args or Field stands for.
func (in *Input) selectBy(text string) {
	in.tag, in.source, in.compute = nil, unmatched, nil
	switch {
	case text == "":
	case strings.Contains(text, "${") || strings.Contains(text, "#{"):
		in.tag = &tags.Tag{Key: tags.Value, Text: text}
	default:
		selector, err := tags.ParseSelector(text)
		in.tag = &tags.Tag{Key: tags.Inject, Text: text, Selector: selector}
		if err != nil {
			in.report(err)
		}
		if err != nil || selector.Skip {
			in.source = fromNothing
		}
	}
}

// scanFields adds an input for each field of the node's own struct.
func (n *Node) scanFields(holder reflect.Type) {
	fields := shape.Fields(holder, n.container.tagKeys)
	for i := range fields {
		// An embedded pointer that the constructor is handed is another component, or a part of one.
		if !slices.ContainsFunc(fields[i].Behind, n.isHanded) {
			n.addField(&Input{site: atField}, &fields[i])
		}
	}
}

func (n *Node) addField(in *Input, f *shape.Field) {
	in.consumer, in.typ, in.tag, in.field = n, f.Type, &f.Tag, f
	if f.Err != nil {
		in.fail(f.Err)
	} else {
		n.add(in)
	}
}

// isHanded reports whether a constructor's parameters give it a value of type t: as
// one of them, from a Provider, or in a field of one.
func (n *Node) isHanded(t reflect.Type) bool {
	if call := n.Call(); call != nil && call.isHanded(t) {
		return true
	}
	return slices.ContainsFunc(n.inputs, func(in *Input) bool {
		return (in.site == atParameter || in.site == atSetter) && in.asksForComponents() && shape.Yields(cmp.Or(n.container.api.Provided(in.typ), in.typ), t)
	})
}

// applyOverrides lets the Field options have the last word over the tags.
func (n *Node) applyOverrides() {
	for _, o := range n.declared.Overrides {
		if !n.declared.isFilled() {
			n.Report(fault.Invalid("the field %s cannot be set: the container fills only a pointer to a struct "+
				"that comes from Struct or Provide", o.Field))
			continue
		}
		if o.Field != "*" {
			n.override(o)
			continue
		}
		for f := range n.declared.Type.Elem().Fields() {
			if f.Name != "_" && f.Tag.Get("wire") != "-" && f.Tag.Get(tags.Inject) != "-" && !n.fillsBelow(f.Index[0]) {
				n.override(Override{Field: f.Name})
			}
		}
	}
}

// fillsBelow reports whether a field of the struct is filled, or any within it.
func (n *Node) fillsBelow(field int) bool {
	return slices.ContainsFunc(n.inputs, func(in *Input) bool { return in.site == atField && in.field.Index[0] == field })
}

func (n *Node) override(o Override) {
	f, known := shape.FieldByName(n.declared.Type.Elem(), o.Field)
	if f == nil {
		n.Report(fault.Invalid("there is no field %s", o.Field).Suggest(o.Field, known))
		return
	}
	in := n.fieldAt(f.Index)
	if in == nil {
		in = n.add(&Input{site: atField, typ: f.Type, field: f})
	}
	in.overwrite = true
	in.selectBy(o.Selector)
	if o.Value == nil {
		return
	}
	value, fits := shape.Literal(*o.Value, in.typ)
	if !fits {
		in.report(fault.Invalid("FieldValue gives a %T, which does not fit a %s", *o.Value, names.Type(in.typ)))
	}
	in.giveValue(func(context.Context) (any, error) { return value.Interface(), nil })
}
