package inject

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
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
	if interceptor == nil {
		d.engine().Intercept(nil)
		return
	}
	d.engine().Intercept(func(use core.Use) (*core.View, error) {
		given, err := interceptor(Use(use))
		if given == nil {
			return nil, err
		}
		view := &core.View{Given: given, Wrap: given.Wrap}
		if given.StandIn != nil {
			view.StandIn = func(instance core.Supplier) any { return given.StandIn(instance) }
		}
		return view, err
	})
}

// Receiver returns the supplier of the receiver for a method expression, such
// as (*Mailer).OnOrder, that a layer will call on the component. The receiver
// is seen through the component's [View], so that no advice is bypassed.
//
// Call it from [Registry.BeforeMatch]. A method that does not fit the
// component fails validation, with what as the layer's word for it, such as
// "listener". That word also becomes a role of the component.
func (d *Definition) Receiver(what string, method any) Supplier {
	return d.engine().Receiver(what, method, nil)
}
