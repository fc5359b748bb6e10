package events

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

const defaultCapacity = 1024

// An Option says more about a listener. Other packages make theirs with [Wrap].
type Option interface {
	applyTo(*declaration)
}

type option func(*declaration)

func (o option) applyTo(d *declaration) { o(d) }

// Order places a listener among the others: lower comes first, listeners without
// an order come last, and ties go by registration.
func Order(order int) Option {
	return option(func(d *declaration) { d.order = rank.Of(order) })
}

// Async gives a listener a queue of 1,024 events, which it works through in order
// in a goroutine of its own. A full queue makes the publisher wait for as long as
// its context lasts, and the app's Stop lets the queue run dry before it stops what the
// listener depends on.
//
// The listener's context has the publisher's values, but not its cancellation,
// scopes or transaction. Errors and panics go to [OnAsyncError]. A listener that
// publishes must pass its context on: that is how a wait for its own queue is
// recognised, and avoided. A chain of more than 256 events, each published by a
// listener of the one before, is taken to be endless: loop within one listener instead.
func Async() Option {
	return option(func(d *declaration) {
		if d.capacity == 0 {
			d.capacity = defaultCapacity
		}
	})
}

// Queue is [Async] with room for the given number of waiting events.
func Queue(capacity int) Option {
	return option(func(d *declaration) {
		d.capacity = capacity
		if capacity < 1 {
			d.reject("a listener's queue needs room for at least 1 event, not %d", capacity)
		}
	})
}

// Each has a [Chain] that yields a slice publish its members one by one, in place of the
// slice. The first error ends that.
func Each() Option { return option(func(d *declaration) { d.each = true }) }

// If lets through only the events for which the condition holds. It is asked in
// the publisher's goroutine, even for an [Async] listener.
func If[E any](condition func(E) bool) Option {
	return Wrap(func(l Listener, next Handler) (Handler, error) {
		switch asked := reflect.TypeFor[E](); {
		case condition == nil:
			return nil, errors.New("the condition given to events.If is nil")
		case !l.Event.AssignableTo(asked):
			return nil, fmt.Errorf("the condition takes a %s, and the listener a %s", names.Type(asked), names.Type(l.Event))
		}
		return func(ctx context.Context, event any) error {
			if !condition(as[E](event)) {
				return nil
			}
			return next(ctx, event)
		}, nil
	})
}

// A Handler takes an event on its way to one listener.
type Handler func(ctx context.Context, event any) error

// A Listener is what a [Wrapper] knows of the listener that it wraps.
type Listener struct {
	// Component can be given to [inject.Require]. A function has a hidden one.
	Component *inject.Definition
	// Event is the type of the listener's parameter.
	Event reflect.Type
}

// A Wrapper stands between the publisher and a listener, or the queue of an
// [Async] one. It may drop an event, or call next later. It runs once in each
// app, during validation, so its error is reported with the wiring errors.
type Wrapper func(l Listener, next Handler) (Handler, error)

// Wrap makes an option of a wrapper. Of several, the first is outermost.
func Wrap(wrapper Wrapper) Option {
	return option(func(d *declaration) {
		if wrapper == nil {
			d.reject("the function given to events.Wrap is nil")
			return
		}
		d.wrappers = append(d.wrappers, wrapper)
	})
}

// OnAsyncError registers the handler for the errors and panics of [Async]
// listeners. Without one they are logged, and of several the last counts.
func OnAsyncError(handler func(ctx context.Context, event any, err error)) inject.Registration {
	return inject.Setting(errorHandler(handler))
}

type errorHandler func(ctx context.Context, event any, err error)
