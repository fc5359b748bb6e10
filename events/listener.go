package events

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

// Listen makes a method of the component a listener. A lazy or scoped component
// is looked up with the context of the event.
//
//	inject.Struct[Mailer](events.Listen((*Mailer).OnOrder, events.Async()))
func Listen[C, E any](method func(C, context.Context, E) error, opts ...Option) inject.Option {
	return declare[E](method, opts, func(ctx context.Context, _ *subscription, receiver, event any) error {
		return method(as[C](receiver), ctx, as[E](event))
	}).option()
}

// On registers a function as a listener.
func On[E any](fn func(context.Context, E) error, opts ...Option) inject.Registration {
	return declare[E](fn, opts, func(ctx context.Context, _ *subscription, _, event any) error {
		return fn(ctx, as[E](event))
	}).registration()
}

// Chain is [Listen] for a method that yields a follow-up event, which is
// published at once. A nil pointer or interface is no event.
func Chain[C, E, F any](method func(C, context.Context, E) (F, error), opts ...Option) inject.Option {
	return declare[E](method, opts, func(ctx context.Context, s *subscription, receiver, event any) error {
		next, err := method(as[C](receiver), ctx, as[E](event))
		return s.followUp(ctx, next, err)
	}).chaining(reflect.TypeFor[F]()).option()
}

// ChainFunc is [On] for a function that yields a follow-up event, as in [Chain].
func ChainFunc[E, F any](fn func(context.Context, E) (F, error), opts ...Option) inject.Registration {
	return declare[E](fn, opts, func(ctx context.Context, s *subscription, _, event any) error {
		next, err := fn(ctx, as[E](event))
		return s.followUp(ctx, next, err)
	}).chaining(reflect.TypeFor[F]()).registration()
}

// as converts a value whose type is known to be assignable to T.
func as[T any](value any) T {
	if typed, ok := value.(T); ok {
		return typed
	}
	var converted T // such as a []string for a named slice type
	reflect.ValueOf(&converted).Elem().Set(reflect.ValueOf(value))
	return converted
}

func (s *subscription) followUp(ctx context.Context, result any, err error) error {
	events := []any{result}
	if s.each && err == nil {
		events = nil
		for _, member := range reflect.ValueOf(result).Seq2() {
			events = append(events, member.Interface())
		}
	}
	for _, event := range events {
		if value := reflect.ValueOf(event); err == nil && value.IsValid() && (value.Kind() != reflect.Pointer || !value.IsNil()) {
			err = s.bus.Publish(ctx, event)
		}
	}
	return err
}

// A declaration is a listener as the user wrote it, shared by all apps.
type declaration struct {
	function any
	call     func(ctx context.Context, s *subscription, receiver, event any) error
	event    reflect.Type
	place    inject.Place
	alone    bool         // a function, with no component
	yields   reflect.Type // of its follow-up, or nil
	each     bool

	order    rank.Rank
	capacity int // of its queue, or 0 if it is synchronous
	wrappers []Wrapper
	faults   []error
}

func declare[E any](function any, opts []Option, call func(context.Context, *subscription, any, any) error) *declaration {
	d := &declaration{function: function, call: call, event: reflect.TypeFor[E](), place: inject.Caller()}
	for i, opt := range opts {
		if opt == nil {
			d.reject("option %d of the listener is nil", i+1)
			continue
		}
		opt.applyTo(d)
	}
	return d
}

func (d *declaration) reject(format string, args ...any) {
	d.faults = append(slices.Clip(d.faults), fmt.Errorf(format, args...))
}

func (d *declaration) chaining(yields reflect.Type) *declaration {
	d.yields = yields
	return d
}

// AppliesTo says which of a constructor's several results has the method.
func (d *declaration) AppliesTo(t reflect.Type) bool {
	return t.AssignableTo(reflect.TypeOf(d.function).In(0))
}

func (d *declaration) option() inject.Option {
	return inject.Options(inject.Attach(d), inject.Include(Layer))
}

// listener is the type of the hidden component behind a function. It gives the
// function conditions, an order of registration and dependencies, like a method.
type listener struct{}

func (d *declaration) registration() inject.Registration {
	d.alone = true
	if reflect.ValueOf(d.function).IsNil() {
		d.reject("the function is nil")
	}
	return inject.Instance(listener{}, inject.Builtin(), inject.ByNameOnly(), d.option())
}

// String names the listener in errors.
func (d *declaration) String() string {
	if name := names.Func(d.function); name != "" {
		return "listener " + name
	}
	return "listener"
}
