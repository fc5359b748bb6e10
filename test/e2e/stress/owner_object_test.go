package stress

import (
	"cmp"
	"context"
	"reflect"
	"runtime"
	"sync"
	"time"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

// A resource is how the components of a handover hold each other.
type resource interface {
	Object() *object
	Hear(ctx context.Context, event int) error
	Run(ctx context.Context) error
}

// An object has every hook, and counts the calls.
type object struct {
	run     *handoverRun
	maker   yielder
	request *request // nil unless it was made for one

	mu    sync.Mutex
	calls map[any]int // by the hook's name, or by the event
}

func (o *object) Object() *object { return o }

func (o *object) count(hook any) int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.calls[hook]
}

func (o *object) note(hook any) error {
	runtime.Gosched()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.calls[hook]++
	o.run.must(o.calls[hook] == 1, "%v was called again on the object of %+v", hook, o.maker)
	return nil
}

func (o *object) Init(context.Context) error {
	_ = o.note("Init")
	if o.maker.Trouble == "init fails" {
		return errPlanned
	}
	return o.note("ready")
}

func (o *object) Start(context.Context) error             { return o.note("Start") }
func (o *object) Stop(context.Context) error              { return o.end("Stop") }
func (o *object) Close() error                            { return o.end("Close") }
func (o *object) Hear(_ context.Context, event int) error { return o.note(event) }

func (o *object) Run(ctx context.Context) error {
	_ = o.note("Run")
	<-ctx.Done()
	return nil
}

// end notes a hook that must not come before the owner's scope ends, unless a failure undoes a build.
func (o *object) end(hook string) error {
	isDue := o.run.isStopping(o.maker.InChild) || o.request != nil && o.request.ending.Load()
	o.run.must(isDue || o.run.hasFailures(), "%s came too early for the object of %+v", hook, o.maker)
	return o.note(hook)
}

// A wrapper is what a decorator makes. It has a Close of its own, which it does not pass on.
type wrapper struct {
	resource
	own *object
}

func (w *wrapper) Close() error { return w.own.note("Close") }

// A holder is how an object is handed on through a field.
type holder struct{ Held resource }

func (r *handoverRun) newObject(ctx context.Context, maker yielder) *object {
	o := &object{run: r, maker: maker, calls: map[any]int{}}
	if maker.Life == "request" {
		o.request, _ = ctx.Value(requestKey{}).(*request)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.objects = append(r.objects, o)
	return o
}

func (r *handoverRun) register(number int) inject.Registration {
	y, own := r.Yielders[number], name(number)
	life := map[string]inject.Option{"singleton": inject.Options(), "lazy": inject.Lazy(), "prototype": scope.Prototype, "request": scope.Request}[y.Life]
	opts := []inject.Option{inject.Name(own), life}
	if y.Listens {
		opts = append(opts, events.Listen(resource.Hear))
	}
	if y.Runs {
		opts = append(opts, lifecycle.OnRun(resource.Run))
	}

	var parts []inject.Registration
	switch {
	case y.Keeper == "instance":
		parts = append(parts, inject.Instance(r.newObject(context.Background(), y), opts...))
	case y.Keeper == "mock":
		parts = append(parts, inject.Provide(func() resource { return nil }, opts...), inject.Replace[resource](r.newObject(context.Background(), y), own))
	case y.Via == "decorator":
		parts = append(parts, inject.Provide(func() resource { return &struct{ resource }{} }, opts...), r.decoratorThatHandsOn(y, own))
	case y.Via == "field":
		parts = append(parts,
			inject.Provide(func(held resource) *holder { return &holder{held} }, inject.Name(own+"holder"), inject.Args(name(y.From)), life),
			inject.Provide(r.constructor(y), inject.Options(opts...), inject.Args(own+"holder")))
	case y.From >= 0:
		parts = append(parts, inject.Provide(r.constructor(y), inject.Options(opts...), inject.Args(name(y.From))))
	case y.Keeper == "unmanaged":
		parts = append(parts, inject.Provide(r.constructor(y), inject.Options(opts...), lifecycle.Unmanaged()))
	default:
		parts = append(parts, inject.Provide(r.constructor(y), opts...))
	}
	if y.Decorated && y.Results == "one" {
		parts = append(parts, inject.Decorate(func(ctx context.Context, inner resource) (resource, error) {
			return &wrapper{inner, r.newObject(ctx, yielder{Keeper: "wrapper"})}, nil
		}, own))
	}
	return inject.Module("", parts...)
}

// decoratorThatHandsOn replaces a component by the object of an earlier one.
func (r *handoverRun) decoratorThatHandsOn(y yielder, own string) inject.Registration {
	needs := reflect.StructOf([]reflect.StructField{{Name: "From", Type: reflect.TypeFor[resource](), Tag: reflect.StructTag(`inject:"` + name(y.From) + `"`)}})
	signature := reflect.FuncOf([]reflect.Type{reflect.TypeFor[resource](), needs}, []reflect.Type{reflect.TypeFor[resource]()}, false)
	return inject.DecorateWith(reflect.MakeFunc(signature, func(args []reflect.Value) []reflect.Value { return []reflect.Value{args[1].Field(0)} }).Interface(), own)
}

// constructor returns a function with the parameter and the results that a yielder calls for.
func (r *handoverRun) constructor(y yielder) any {
	asInterface, asItself := reflect.TypeFor[resource](), reflect.TypeFor[*object]()
	in := []reflect.Type{reflect.TypeFor[context.Context]()}
	if param, ok := map[string]reflect.Type{
		"parameter": asInterface, "field": reflect.TypeFor[*holder](), "provider": reflect.TypeFor[inject.Provider[resource]](), "fx": reflect.TypeFor[fx.Lifecycle](),
	}[y.Via+y.Keeper]; ok {
		in = append(in, param)
	}
	out := map[string][]reflect.Type{
		"one": {asInterface}, "itself and an interface": {asItself, asInterface}, "an interface and itself": {asInterface, asItself}, "a second object": {asInterface, asItself},
	}[y.Results]
	values := len(out)
	if y.Keeper == "clean-up" {
		out = append(out, reflect.TypeFor[func() error]())
	}
	out = append(out, reflect.TypeFor[error]())

	return reflect.MakeFunc(reflect.FuncOf(in, out, false), func(args []reflect.Value) []reflect.Value {
		results := make([]reflect.Value, len(out))
		for i, t := range out {
			results[i] = reflect.New(t).Elem()
		}
		ctx, _ := reflect.TypeAssert[context.Context](args[0])
		made, err := r.yield(ctx, y, args[len(args)-1].Interface())
		if err != nil {
			results[len(out)-1].Set(reflect.ValueOf(err))
			return results
		}
		second := made.Object()
		if y.Results == "a second object" {
			second = r.newObject(ctx, yielder{Keeper: cmp.Or(y.Keeper, "container"), Life: y.Life, InChild: y.InChild, Via: "second"})
		}
		for _, result := range results[:values] {
			if result.Type() == asItself {
				result.Set(reflect.ValueOf(second))
			} else {
				result.Set(reflect.ValueOf(made))
			}
		}
		if y.Keeper == "clean-up" {
			results[values].Set(reflect.ValueOf(func() error { return made.Object().end("clean-up") }))
		}
		return results
	}).Interface()
}

// yield makes or gets a constructor's object, out of its last argument.
func (r *handoverRun) yield(ctx context.Context, y yielder, argument any) (resource, error) {
	if y.Trouble == "outlasts the stop" {
		time.Sleep(time.Hour)
	}
	switch given := argument.(type) {
	case resource:
		return given, nil
	case *holder:
		return given.Held, nil
	case inject.Provider[resource]:
		return given(ctx)
	case fx.Lifecycle:
		made := r.newObject(ctx, y)
		given.Append(fx.StopHook(func() error { return made.end("fx hook") }))
		return made, nil
	}
	return r.newObject(ctx, y), nil
}
