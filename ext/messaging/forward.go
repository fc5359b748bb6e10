package messaging

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"sync"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// Forward shares the application events of type E between the apps that register it.
// Each one that is published here goes to the topic, once its transaction has
// committed if it has one. Each that another app has sent is published here, as by a
// listener with [Concurrency] and [Attempts]. An app does not hear its own events twice.
//
//	messaging.Forward(messaging.NewTopic[PriceChanged]("prices"))
//
// An event that was rolled back is never sent. With the [Outbox], one that has committed
// is sent at least once. Without, it is lost to the other apps if this one dies, or cannot
// reach the broker for messaging.timeout, between the commit and the send. In the second
// case the transaction's caller gets [tx.ErrAfterCommit]. Once stored, it reaches each
// other app that is running at least once.
func Forward[E any](through Topic[E], opts ...Option) inject.Registration {
	type F = forwarder[E]
	return inject.Provide(
		func(b *Broker, p events.Publisher) *F { return &F{through, b, p} },
		inject.Builtin(), inject.ByNameOnly(),
		// It comes first, so that the first event that it sees of an arrival is the arrival itself.
		events.Listen((*F).send, events.Order(math.MinInt), events.Wrap(skipArrivals), events.Wrap(viaOutbox[E]), tx.AfterCommit()),
		Listen(through, (*F).receive, append([]Option{option(func(d *declaration) { d.forwards = true })}, opts...)...),
	)
}

type forwarder[E any] struct {
	topic     Topic[E]
	broker    *Broker
	publisher events.Publisher
}

func (f *forwarder[E]) send(ctx context.Context, event E) error {
	return f.topic.Publish(ctx, f.broker, event, sendOption(func(e *envelope) { e.origin = f.broker.instance }))
}

// viaOutbox does not wait for the commit where the event can be a row of its transaction.
func viaOutbox[E any](l events.Listener, afterCommit events.Handler) (events.Handler, error) {
	receiver := l.Component.Receiver("listener", (*forwarder[E]).send)
	return func(ctx context.Context, event any) error {
		found, err := receiver(ctx)
		if f, ok := found.(*forwarder[E]); ok && err == nil && f.broker.outbox != nil {
			e, _ := reflect.TypeAssert[E](reflect.ValueOf(event).Convert(l.Event)) // it may be only assignable
			return f.send(ctx, e)
		}
		return afterCommit(ctx, event) // which knows what to do about an error of the lookup
	}, nil
}

func (f *forwarder[E]) receive(ctx context.Context, event E) error {
	d, _ := DeliveryOf(ctx)
	if d.origin == f.broker.instance {
		return nil
	}
	d.Forwarded = true
	ctx = context.WithValue(ctx, deliveryKey{}, d)
	return f.publisher.Publish(context.WithValue(ctx, arrivalKey{}, &arrival{typ: reflect.TypeFor[E]()}), event)
}

// An arrival marks the context of an event from another app. That event must not be
// sent back, while those that its listeners publish with the context must be sent.
type arrival struct {
	typ     reflect.Type
	skipped sync.Map // by each forwarder's definition: a parent app's sees the event too
}

type arrivalKey struct{}

func skipArrivals(l events.Listener, next events.Handler) (events.Handler, error) {
	if l.Event.Kind() == reflect.Interface {
		return nil, fmt.Errorf("%s is an interface, and only a concrete type of event can be forwarded", names.Type(l.Event))
	}
	return func(ctx context.Context, event any) error {
		if a, ok := ctx.Value(arrivalKey{}).(*arrival); ok && a.typ == reflect.TypeOf(event) {
			if _, again := a.skipped.LoadOrStore(l.Component, true); !again {
				return nil
			}
		}
		return next(ctx, event)
	}, nil
}
