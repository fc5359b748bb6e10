package proxy

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Wrapper registers the generated wrapper of the interface T. The methods are listed
// in the order of the indexes that it gives to its [Dispatcher]. It is for generated
// code, which has this form:
//
//	type storeProxy struct{ *proxy.Dispatcher[Store] }
//
//	func (p storeProxy) Save(ctx context.Context, order Order) (int, error) {
//		if target, ok := p.Dispatcher.Direct(ctx, 0); ok {
//			return target.Save(ctx, order)
//		}
//		call := &storeSaveCall{Order: order}
//		err := p.Dispatcher.Run(ctx, 0, call)
//		return call.Result0, err
//	}
//
//	type storeSaveCall struct {
//		proxy.Call
//		Order   Order
//		Result0 int
//	}
//
//	func (c *storeSaveCall) Invoke(ctx context.Context, target any) (err error) {
//		c.Result0, err = target.(interface {
//			Save(context.Context, Order) (int, error)
//		}).Save(ctx, c.Order)
//		return err
//	}
func Wrapper[T any](wrap func(*Dispatcher[T]) T, methods ...string) inject.Registration {
	w := &wrapper{iface: reflect.TypeFor[T](), methods: slices.Clone(methods), place: inject.Caller()}
	w.wrap = func(routes []*route, from *source) any {
		d := &Dispatcher[T]{routes: routes, source: from, wrap: wrap}
		d.target, d.fixed = from.fixed.(T)
		d.fixed = d.fixed && from.isFixed()
		return wrap(d)
	}
	return inject.Module("", layer, inject.Setting(w))
}

type wrapper struct {
	iface   reflect.Type
	methods []string
	place   inject.Place
	wrap    func([]*route, *source) any
}

func (w *wrapper) check() error {
	var err error
	if w.iface.Kind() != reflect.Interface {
		err = errors.New("only an interface can have a wrapper")
	} else if len(w.methods) != w.iface.NumMethod() || slices.ContainsFunc(w.methods, func(method string) bool { return !w.declares(method) }) {
		err = errors.New("the wrapper does not have the interface's methods: run vernal gen")
	}
	if err == nil {
		return nil
	}
	return &inject.Error{Subject: names.Type(w.iface), Place: w.place, Err: err}
}

func (w *wrapper) declares(method string) bool {
	_, ok := w.iface.MethodByName(method)
	return ok
}

// A Frame holds one call's arguments and results. It is for generated code: a
// pointer to a struct that embeds [Call], and then has an exported field for each
// argument and each result, as Call counts them.
type Frame interface {
	// Invoke calls the method. The target has that method, and may lack the others.
	Invoke(ctx context.Context, target any) error
	call() *Call
}

// A Dispatcher decides what becomes of each call to one proxy. It is for generated
// code, which passes context.Background() for a method that has no context.
type Dispatcher[T any] struct {
	routes []*route
	source *source
	target T
	fixed  bool // target serves every call
	wrap   func(*Dispatcher[T]) T
}

// Direct returns what to call, if the method needs no [Frame].
func (d *Dispatcher[T]) Direct(ctx context.Context, method int) (target T, ok bool) {
	if len(d.routes[method].chain) > 0 {
		return target, false
	}
	if d.fixed {
		return d.target, true
	}
	return d.find(ctx)
}

func (d *Dispatcher[T]) find(ctx context.Context) (target T, ok bool) {
	if d.source.find == nil {
		return target, false
	}
	found, err := d.source.find(orEmpty(ctx))
	if err != nil {
		// Only Run can report this, and it must not try a second time.
		failing := &source{borrow: func(context.Context) (any, func(), error) { return nil, nil, err }}
		return d.wrap(&Dispatcher[T]{routes: d.routes, source: failing}), true
	}
	target, ok = found.(T)
	return target, ok
}

// Run takes a call through its advice. An error on a method that has no error result
// panics, since it has nowhere else to go.
func (d *Dispatcher[T]) Run(ctx context.Context, method int, frame Frame) error {
	c := frame.call()
	c.ctx, c.frame, c.route, c.source = orEmpty(ctx), frame, d.routes[method], d.source
	var err error
	if chain := c.route.chain; len(chain) > 0 {
		c.next = 1 // as Proceed would, but there is nobody to restore it for
		err = chain[0].advice(c)
	} else {
		err = c.source.invoke(c)
	}
	if err != nil && !c.route.returnsError {
		panic(fmt.Errorf("proxy: %s has no error result, and its advice or its target failed: %w", c, err))
	}
	return err
}

func (d *Dispatcher[T]) dispatches() []*route { return d.routes }

// after returns the proxy for one call that has come through another proxy's route. The
// advice that has run there stays in the chain, idle, since the target may be a proxy too.
func (d *Dispatcher[T]) after(outer *route) any {
	next := *d
	next.routes = slices.Clone(d.routes)
	for i, r := range d.routes {
		if r.Name != outer.Name {
			continue
		}
		next.routes[i] = r.without(outer)
		for _, done := range outer.chain {
			next.routes[i].chain = append(next.routes[i].chain, link{done.from, (*Call).Proceed})
		}
	}
	return d.wrap(&next)
}

// dispatching is what every proxy is.
type dispatching interface {
	dispatches() []*route
	after(outer *route) any
}

func orEmpty(ctx context.Context) context.Context {
	if ctx == nil {
		return context.Background()
	}
	return ctx
}
