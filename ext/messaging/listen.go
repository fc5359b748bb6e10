package messaging

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/inject"
)

// ErrRejected says that no further attempt could succeed. A handler's error that wraps
// it makes the message a dead letter at once.
var ErrRejected = errors.New("the message is rejected")

// Listen makes a method of the component the handler of a queue or a topic. It is
// called through the component's advice, with a request scope for each message, from
// when the services have started until they begin to stop.
//
//	inject.Struct[Warehouse](messaging.Listen(Orders, (*Warehouse).Pack, messaging.Concurrency(4)))
//
// The instances of an app share the messages of a queue. Of a topic each instance gets
// all that are published while it runs, unless the listener has a [Group].
func Listen[C, T any](from Source[T], method func(C, context.Context, T) error, opts ...Option) inject.Option {
	if from == nil {
		from = Queue[T]{} // which validation refuses
	}
	var none T
	return declare(from.route(none), method, opts, decoding(method), reflect.TypeFor[T]())
}

func decoding[C, T any](method func(C, context.Context, T) error) handler {
	return func(ctx context.Context, b *Broker, receiver any, body []byte) (any, error) {
		message, err := decode[T](b, body)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrRejected, err)
		}
		component, _ := receiver.(C) // validation has compared the types
		return nil, method(component, ctx, message)
	}
}

// A Delivery describes the message that is being handled.
type Delivery struct {
	// ID is the same each time that one message is delivered.
	ID string
	// Attempt counts from 1. It includes deliveries that an app never answered.
	Attempt int
	// Forwarded is set for the listeners of an event that [Forward] has brought from
	// another app, and for all that they call with their context.
	Forwarded bool

	origin string
}

type deliveryKey struct{}

// DeliveryOf returns the delivery that a handler's context belongs to.
func DeliveryOf(ctx context.Context) (Delivery, bool) {
	d, ok := ctx.Value(deliveryKey{}).(Delivery)
	return d, ok
}

// An Option says more about a listener.
type Option interface {
	applyTo(*declaration)
}

type option func(*declaration)

func (o option) applyTo(d *declaration) { o(d) }

const maxConcurrency = 1000

// Concurrency lets up to n messages be handled at a time in each instance, from 1,
// which is the default, to 1,000.
func Concurrency(n int) Option {
	return option(func(d *declaration) {
		d.concurrency = n
		if n < 1 || n > maxConcurrency {
			d.reject("the concurrency must be from 1 to %d, and is %d", maxConcurrency, n)
		}
	})
}

// Attempts takes the place of messaging.attempts for one listener.
func Attempts(n int) Option {
	return option(func(d *declaration) {
		d.attempts = n
		if n < 1 {
			d.reject("the attempts must be at least 1, and are %d", n)
		} else if d.kind == request {
			d.reject("a request is tried once, so Attempts has no meaning for %s", d.route)
		}
	})
}

// Group makes the listeners of a topic that have the same name one subscriber. They
// share its messages, and the broker keeps these while none of them is running.
func Group(name string) Option {
	return option(func(d *declaration) {
		d.group = name
		switch {
		case !isName(name):
			d.reject("the group %.110q needs a name of %s", name, nameRule)
		case d.kind != topic:
			d.reject("only a topic has groups, and all listeners share %s as it is", d.route)
		case d.forwards:
			d.reject("every app gets a forwarded event, so it has no group: for that, give the topic a messaging.Listen")
		}
	})
}

// A handler decodes a body and calls the user's method. Only that of a request has a
// result.
type handler func(ctx context.Context, b *Broker, receiver any, body []byte) (any, error)

// A declaration is a listener as the user wrote it, shared by all apps.
type declaration struct {
	route
	method any
	handle handler
	types  []reflect.Type // of the message, and of its answer
	place  inject.Place

	concurrency int
	attempts    int // 0 for the configured number
	group       string
	forwards    bool // it is the receiving half of a Forward
	faults      []error
}

func declare(from route, method any, opts []Option, handle handler, types ...reflect.Type) inject.Option {
	d := &declaration{route: from, method: method, handle: handle, types: types, place: inject.Caller(), concurrency: 1}
	d.faults = []error{from.check()}
	for i, opt := range opts {
		if opt == nil {
			d.reject("option %d of the listener is nil", i+1)
			continue
		}
		opt.applyTo(d)
	}
	return inject.Options(inject.Attach(d), inject.Include(listening))
}

func (d *declaration) reject(format string, args ...any) {
	d.faults = append(d.faults, fmt.Errorf(format, args...))
}

// shared reports whether the app's instances share the messages.
func (d *declaration) shared() bool { return d.kind != topic || d.group != "" }
