package events

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// A subscription is a listener in one app.
type subscription struct {
	*declaration
	bus       *bus
	component *inject.Definition
	position  int
	wrapped   Handler // nil if nothing stands before the listener

	lookUp    inject.Supplier
	singleton bool
	receiver  atomic.Pointer[any] // once it is known for good
}

func (b *bus) subscribe(d *inject.Definition, declared *declaration) (*subscription, error) {
	s := &subscription{declaration: declared, bus: b, component: d, singleton: d.Scope() == nil}
	errs := slices.Clone(declared.faults)
	if declared.each && (declared.yields == nil || declared.yields.Kind() != reflect.Slice) {
		errs = append(errs, errors.New("events.Each is for a Chain or ChainFunc that yields a slice"))
	}
	if declared.alone {
		s.receiver.Store(new(any))
	} else {
		s.lookUp = (*core.Component)(d).Receiver("listener", declared.function, b.hookOf(declared))
		d.Remark("listens to " + names.Type(declared.event))
	}
	if declared.capacity > 0 {
		if !s.singleton && d.Scope().Shared() {
			errs = append(errs, fmt.Errorf("an async listener runs outside every scope, and this has the scope %s", d.Scope()))
		}
		q := b.async.newQueue(s)
		s.wrapped = q.push
		counted := core.Queue{Queue: q.counted}
		if declared.alone || declared.yields != nil { // a function may publish, for all that can be known of it
			counted.Via = b.publisher
		}
		(*core.Component)(d).AddQueue(counted)
	}
	for _, wrap := range slices.Backward(declared.wrappers) {
		next := s.wrapped
		if next == nil {
			next = s.deliver
		}
		wrapped, err := wrap(Listener{Component: d, Event: declared.event}, next)
		if err == nil && wrapped == nil {
			err = errors.New("the function given to events.Wrap returned no handler")
		}
		s.wrapped, errs = wrapped, append(errs, err)
	}
	return s, errors.Join(errs...)
}

// hookOf returns how the ledger knows a listener, so that an object hears each event once however
// many components it is.
func (b *bus) hookOf(declared *declaration) *own.Hook {
	hook := &own.Hook{Kind: "listener", Declaration: declared}
	if reflect.ValueOf(declared.function).IsNil() || len(declared.wrappers) > 0 {
		return hook // two with wrappers may take different events
	}
	if method := names.Method(declared.function); method != "" {
		hook.Method, hook.Declaration = method, nil
	}
	if isOfTheApp(declared.event) { // a parent's listener does not hear those of its child
		hook.Declaration = [2]any{hook.Declaration, b}
	}
	return hook
}

// handle gives the listener an event as it is published.
func (s *subscription) handle(ctx context.Context, event any) error {
	if s.wrapped != nil {
		return s.wrapped(ctx, event)
	}
	return s.invoke(ctx, event)
}

// deliver is the Handler of the listener itself. It may be called long after the
// event was published.
func (s *subscription) deliver(ctx context.Context, event any) error {
	if s.bus.state.Load() == closed {
		return s.failure(event, inject.ErrStopped)
	}
	return s.failure(event, guard.Call(func() error { return s.invoke(ctx, event) }))
}

func (s *subscription) invoke(ctx context.Context, event any) error {
	if receiver := s.receiver.Load(); receiver != nil {
		return s.call(ctx, s, *receiver, event)
	}
	receiver, err := s.lookUp(ctx)
	if errors.Is(err, inject.ErrCycle) && s.deferUntilBuilt(ctx, event) {
		return nil
	}
	if receiver == nil { // without an error, another component listens for the same object
		return err
	}
	if s.singleton {
		s.receiver.Store(new(receiver))
	}
	return s.call(ctx, s, receiver, event)
}

// prepare builds a job's listener before its event is queued, so that what it holds is up
// and has its place in the order of stopping, however soon the job ends.
func (s *subscription) prepare(ctx context.Context) error {
	if s.bus.routes.wake == nil || !s.singleton || s.receiver.Load() != nil {
		return nil
	}
	if _, err := s.lookUp(context.WithoutCancel(ctx)); !errors.Is(err, inject.ErrCycle) {
		return err
	}
	return nil
}

// deferUntilBuilt serves a listener that needs the lazy component whose init publishes.
func (s *subscription) deferUntilBuilt(ctx context.Context, event any) bool {
	values := appctx.Values(ctx)
	return inject.AfterBuild(ctx, func(ctx context.Context) error { return s.deliver(appctx.Merge(ctx, values), event) })
}

// A listenerError names the listener in which an error arose.
type listenerError struct {
	listener *declaration
	event    reflect.Type
	err      error
}

func (e *listenerError) Error() string {
	return fmt.Sprintf("%s (%s) failed on %s: %v", e.listener, e.listener.place, names.Type(e.event), e.err)
}

func (e *listenerError) Unwrap() error { return e.err }

// failure names the listener, unless the error comes from one further in: a deep
// chain of events would otherwise bury the cause.
func (s *subscription) failure(event any, err error) error {
	if _, named := errors.AsType[*listenerError](err); named || err == nil {
		return err
	}
	return &listenerError{s.declaration, reflect.TypeOf(event), err}
}
