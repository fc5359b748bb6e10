package core

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// This file has the inputs that layers add to a node.

// Require adds an input that a layer fetches on behalf of the subject.
func (n *Node) Require(subject string, t reflect.Type, selector []string) *Input {
	in := n.add(&Input{site: atLayer, typ: t, label: fmt.Sprintf("%s, its %s", subject, names.Type(t))})
	if shape.IsAny(t) {
		in.label = subject
	}
	parsed, failed := ParseSelector(selector)
	if failed != nil {
		in.report(failed)
		in.source = fromNothing
	}
	in.tag = &tags.Tag{Key: tags.Inject, Text: parsed.String(), Selector: parsed}
	return in
}

// Calls records that a layer calls another component on behalf of this one.
func (d *Component) Calls(other *Component, what string) {
	d.node.add(&Input{site: atLayer, typ: other.Offers(), label: d.node.Subject() + ", " + what}).give(target{node: &other.node, deferred: true})
}

// Receiver returns the supplier of the receiver for a method expression that a layer will call.
// With a hook, the method is called once for each object: the supplier yields nil if another
// component has the same object, and has taken that hook.
func (d *Component) Receiver(what string, method any, hook *own.Hook) Supplier {
	t := reflect.TypeOf(method)
	in := d.node.add(&Input{site: atReceiver, source: fromNothing, receiver: &receiver{hook: hook}, label: d.node.Subject() + ", " + what})
	switch {
	case shape.IsNil(method) || t.Kind() != reflect.Func || t.NumIn() == 0:
		in.report(fault.Invalid("this takes a method expression, such as (*T).Method"))
	case !shape.Fits(d.Type(), t.In(0)):
		in.report(fault.Invalid("the function takes a %s, and the component is a %s", names.Type(t.In(0)), names.Type(d.Type())))
	default:
		in.typ, in.source, in.receiver.method = t.In(0), unmatched, names.Method(method)
	}
	if hook != nil && d.node.declared.isShared() {
		d.Own().Hooks = append(d.Own().Hooks, *hook)
	}
	d.Serves(what)
	return func(ctx context.Context) (any, error) {
		receiver, err := in.LookUp(ctx)
		if !receiver.IsValid() {
			return nil, err
		}
		return receiver.Interface(), nil
	}
}

// A Lender gives each node that asks for it a value of its own, through which that sees to its
// hooks, as with an fx.Lifecycle. The program keeps what a constructor or decorator makes with one.
type Lender interface {
	// Lend returns what fills a field or parameter of type t, or nil to have it matched.
	Lend(n *Node, t reflect.Type, toDecorator bool) Supplier
	// Finish is the last step in building a node that has been lent something.
	Finish(ctx context.Context, n *Node) (supply.Destroy, error)
}

// SetLender gives the container its lender.
func (r *Registry) SetLender(l Lender) {
	r.mustBeEditing("SetLender")
	r.container.lender = l
}

// borrow lets the container's lender answer the inputs that ask by type alone.
func (n *Node) borrow() {
	lender := n.container.lender
	if lender == nil {
		return
	}
	for _, in := range n.inputs {
		if s := in.Tag().Selector; in.source != unmatched || !in.asksForComponents() || s.Name != "" || len(s.Qualifiers) > 0 {
			continue
		}
		if supplier := lender.Lend(n, in.typ, in.site == atDecorator); supplier != nil {
			in.giveValue(supplier)
			n.lent = append(n.lent, in)
		}
	}
	if call := n.Call(); call != nil {
		call.equip()
	}
	if n.component != nil && n.producer.node.constructorBorrows() && n.declared.Origin == FromConstructor {
		n.component.HandOver(own.Program)
	}
}

func (n *Node) constructorBorrows() bool {
	return slices.ContainsFunc(n.lent, func(in *Input) bool { return in.site == atParameter })
}

func (n *Node) borrowsFor(decorator *Processor) bool {
	return slices.ContainsFunc(n.lent, func(in *Input) bool { return in.site == atDecorator && in.call.decorator == decorator })
}
