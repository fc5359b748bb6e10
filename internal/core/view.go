package core

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// A Use is an inject.Use, which documents it.
type Use struct {
	Type   reflect.Type
	Method string
}

// A View is an inject.View, which documents it.
type View struct {
	Given   any // the inject.View, by which uses that share one are known
	Wrap    func(instance any) any
	StandIn func(Supplier) any
}

// Intercept lets a layer decide what the component's consumers get.
func (d *Component) Intercept(interceptor func(Use) (*View, error)) {
	if d.interceptor != nil {
		d.node.Report(fault.Invalid("two layers intercept this component"))
	}
	d.interceptor = interceptor
}

// A narrowing records that consumers get a substitute of which less is known
// than of the declared type.
type narrowing struct {
	typ      reflect.Type
	how      string
	place    place.Place
	inModule bool // by a decorator in a named module
}

// Exposes returns the type that consumers can count on.
func (d *Component) Exposes() reflect.Type {
	if d.narrowed != nil {
		return d.narrowed.typ
	}
	return d.node.declared.offers()
}

// viewed is what the interceptor has said of one use.
type viewed struct {
	given any
	view  *supply.View
	err   error
}

// viewAs checks that the component can serve a use, and returns its view.
func (d *Component) viewAs(use Use, rawWillDo bool) (*supply.View, error) {
	if n := d.narrowed; n != nil && !rawWillDo && !shape.Fits(n.typ, use.Type) {
		f := fault.Invalid("%s is %s (%s), which is no %s", &d.node, n.how, n.place, names.Type(use.Type))
		if hint := match.NearMiss(n.typ, use.Type); hint != "" && n.typ.Kind() != reflect.Interface {
			f.Note("%s nearly fits: %s", names.Type(n.typ), hint)
		}
		if n.inModule {
			f.Note("unlike in fx, a decorator applies beyond its module: narrow it with a selector")
		}
		return nil, f.Note("ask for an interface that %s has", names.Type(n.typ))
	}
	if d.interceptor == nil {
		return nil, nil
	}
	d.viewing.Lock() // child containers ask too
	defer d.viewing.Unlock()
	v, known := d.views[use]
	if !known {
		v = d.intercept(use)
		if d.views == nil {
			d.views = map[Use]viewed{}
		}
		d.views[use] = v
	}
	return v.view, v.err
}

func (d *Component) intercept(use Use) viewed {
	var given *View
	err := guard.Call(func() (err error) {
		given, err = d.interceptor(use)
		return err
	})
	n := &d.node
	switch {
	case given == nil:
		return viewed{err: err}
	case (given.Wrap == nil) == (given.StandIn == nil):
		return viewed{err: fmt.Errorf("the view of %s must have either Wrap or StandIn", n)}
	case d.candidate.Flattened && given.Wrap == nil:
		return viewed{err: fmt.Errorf("nothing can stand in for the flattened members of %s, whose number is not known yet", n)}
	case d.candidate.Flattened:
		return viewed{view: &supply.View{Of: planned{n}, Wrap: wrapEach(use.Type, given.Wrap)}, err: err}
	}
	for _, other := range d.views {
		if other.given == given.Given { // uses that share a view hold the same value
			return viewed{given.Given, other.view, err}
		}
	}
	view := &supply.View{Of: planned{n}, Wrap: given.Wrap}
	if given.StandIn != nil {
		view.StandIn = sync.OnceValue(func() any {
			standIn := given.StandIn(n.demand)
			n.container.instances.Ledger().Reserve(standIn, own.Program)
			return standIn
		})
	}
	return viewed{given.Given, view, err}
}

// wrapEach makes a function for one member into one for a slice of them.
func wrapEach(member reflect.Type, wrap func(any) any) func(any) any {
	return func(members any) any {
		wrapped, _ := shape.Map(members, member, func(one any) (any, error) { return wrap(one), nil })
		return wrapped
	}
}
