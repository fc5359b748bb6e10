package inject

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// A Use is one way in which a component is asked for.
type Use struct {
	Type reflect.Type
	// Method is the only method that will be called, if that is known, as it
	// is for a listener.
	Method string
}

// A View is what consumers get in place of a component, such as a proxy. It
// has one of two functions, whose result must have the type of the [Use].
type View struct {
	// Wrap is called once for each instance. In a field cycle the instance is
	// not yet injected, so Wrap must not call it.
	Wrap func(instance any) any
	// StandIn is called once. Its result needs no instance to exist, and gets
	// one from the supplier whenever it likes, as a [Provider] would.
	StandIn func(Supplier) any
}

// Intercept lets a layer decide, from [Registry.BeforeMatch], what the
// component's consumers get. The function is called once for each use, and
// returns a view, nil for the instance itself, or an error that fails
// validation. A component has at most one interceptor.
func (d *Definition) Intercept(interceptor func(Use) (*View, error)) {
	if d.interceptor != nil {
		d.report(fault.Invalid("two layers intercept this component"))
	}
	d.interceptor = interceptor
}

// Receiver returns the supplier of the receiver for a method expression, such
// as (*Mailer).OnOrder, that a layer will call on the component. The receiver
// is seen through the component's [View], so that no advice is bypassed.
//
// Call it from [Registry.BeforeMatch]. A method that does not fit the
// component fails validation, with what as the layer's word for it, such as
// "listener". That word also becomes a role of the component.
func (d *Definition) Receiver(what string, method any) Supplier {
	t := reflect.TypeOf(method)
	p := &Point{role: asReceiver, tag: skipped, label: d.subject() + ", " + what}
	d.add(p)
	switch {
	case shape.IsNil(method) || t.Kind() != reflect.Func || t.NumIn() == 0:
		p.report(fault.Invalid("this takes a method expression, such as (*T).Method"))
	case !shape.Fits(d.typ, t.In(0)):
		p.report(fault.Invalid("the function takes a %s, and the component is a %s", names.Type(t.In(0)), names.Type(d.typ)))
	default:
		p.typ, p.tag, p.method = t.In(0), byType, names.Method(method)
	}
	d.Serves(what)
	return func(ctx context.Context) (any, error) {
		receiver, err := p.lookUp(ctx)
		if err != nil {
			return nil, err
		}
		return receiver.Interface(), nil
	}
}

// A narrowing records that consumers get a substitute of which less is known
// than of the declared type.
type narrowing struct {
	typ      reflect.Type
	how      string
	place    Place
	inModule bool // by a decorator in a named module
}

// Exposes returns the type that consumers can count on: [Definition.Type],
// unless the component is decorated as an interface. For the flattened members of a
// dig.Out group it is the type of one.
func (d *Definition) Exposes() reflect.Type {
	if d.narrowed != nil {
		return d.narrowed.typ
	}
	return d.offers()
}

// viewed is what the interceptor has said of one use.
type viewed struct {
	given *View
	view  *supply.View
	err   error
}

// viewAs checks that the component can serve a use, and returns its view.
func (d *Definition) viewAs(use Use, rawWillDo bool) (*supply.View, error) {
	if n := d.narrowed; n != nil && !rawWillDo && !shape.Fits(n.typ, use.Type) {
		f := fault.Invalid("%s is %s (%s), which is no %s", d, n.how, n.place, names.Type(use.Type))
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
	d.mu.Lock() // child containers ask too
	defer d.mu.Unlock()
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

func (d *Definition) intercept(use Use) viewed {
	var given *View
	err := guard.Call(func() (err error) {
		given, err = d.interceptor(use)
		return err
	})
	switch {
	case given == nil:
		return viewed{err: err}
	case (given.Wrap == nil) == (given.StandIn == nil):
		return viewed{err: fmt.Errorf("the view of %s must have either Wrap or StandIn", d)}
	case d.traits.Flattened && given.Wrap == nil:
		return viewed{err: fmt.Errorf("nothing can stand in for the flattened members of %s, whose number is not known yet", d)}
	case d.traits.Flattened:
		return viewed{view: &supply.View{Of: component{d}, Wrap: wrapEach(use.Type, given.Wrap)}, err: err}
	}
	for _, other := range d.views {
		if other.given == given { // uses that share a view hold the same value
			return viewed{given, other.view, err}
		}
	}
	view := &supply.View{Of: component{d}, Wrap: given.Wrap}
	if given.StandIn != nil {
		view.StandIn = sync.OnceValue(func() any { return given.StandIn(d.demand) })
	}
	return viewed{given, view, err}
}

// wrapEach makes a function for one member into one for a slice of them.
func wrapEach(member reflect.Type, wrap func(any) any) func(any) any {
	return func(members any) any {
		wrapped, _ := shape.Map(members, member, func(one any) (any, error) { return wrap(one), nil })
		return wrapped
	}
}
