package inject

import (
	"context"
	"fmt"
	"reflect"
	"sync"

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

	once    sync.Once
	standIn any
}

func (v *View) standsIn() bool { return v != nil && v.StandIn != nil }

// Intercept lets a layer decide, from [Registry.BeforeMatch], what the
// component's consumers get. The function is called once for each use, and
// returns a view, nil for the instance itself, or an error that fails
// validation. A component has at most one interceptor.
func (d *Definition) Intercept(interceptor func(Use) (*View, error)) {
	if d.interceptor != nil {
		d.report(problem(ErrInvalid, "two layers intercept this component"))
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
	case isNil(method) || t.Kind() != reflect.Func || t.NumIn() == 0:
		p.report(problem(ErrInvalid, "this takes a method expression, such as (*T).Method"))
	case !fits(d.typ, t.In(0)):
		p.report(problem(ErrInvalid, "the function takes a %s, and the component is a %s", names.Type(t.In(0)), names.Type(d.typ)))
	default:
		p.typ, p.tag, p.field = t.In(0), byType, names.Method(method)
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
	typ   reflect.Type
	how   string
	place Place
}

// Exposes returns the type that consumers can count on: [Definition.Type],
// unless the component is decorated as an interface.
func (d *Definition) Exposes() reflect.Type {
	if d.narrowed != nil {
		return d.narrowed.typ
	}
	return d.typ
}

type viewed struct {
	view *View
	err  error
}

// viewAs checks that the component can serve a use, and returns its view.
func (d *Definition) viewAs(use Use, rawWillDo bool) (*View, error) {
	if n := d.narrowed; n != nil && !rawWillDo && !fits(n.typ, use.Type) {
		fault := problem(ErrInvalid, "%s is %s (%s), which is no %s", d, n.how, n.place, names.Type(use.Type))
		if hint := nearMiss(n.typ, use.Type); hint != "" && n.typ.Kind() != reflect.Interface {
			fault.note("%s nearly fits: %s", names.Type(n.typ), hint)
		}
		return nil, fault.note("ask for an interface that %s has", names.Type(n.typ))
	}
	if d.interceptor == nil {
		return nil, nil
	}
	d.mu.Lock() // child containers ask too
	defer d.mu.Unlock()
	v, known := d.views[use]
	if !known {
		v.err = guard.Call(func() (err error) {
			v.view, err = d.interceptor(use)
			return err
		})
		if v.view != nil && (v.view.Wrap == nil) == (v.view.StandIn == nil) {
			v = viewed{err: fmt.Errorf("the view of %s must have either Wrap or StandIn", d)}
		}
		if d.views == nil {
			d.views = map[Use]viewed{}
		}
		d.views[use] = v
	}
	return v.view, v.err
}

func (v *View) standInFor(d *Definition) any {
	v.once.Do(func() {
		v.standIn = v.StandIn(func(ctx context.Context) (any, error) {
			made, err := d.container.demand(ctx, d)
			return made.value, err
		})
	})
	return v.standIn
}

// wrappers holds the views of one shared instance, so that all who ask for it
// in the same way hold the same value.
type wrappers struct {
	mu     sync.Mutex
	byView map[*View]any
}

func (i instance) through(v *View) any {
	switch {
	case v == nil:
		return i.value
	case i.wrappers == nil:
		return v.Wrap(i.value)
	}
	i.wrappers.mu.Lock()
	defer i.wrappers.mu.Unlock()
	if i.wrappers.byView[v] == nil {
		i.wrappers.byView[v] = v.Wrap(i.value)
	}
	return i.wrappers.byView[v]
}
