package events

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/guard"
)

// A Publisher hands an event to its listeners. A field or parameter of this type
// needs no registration. It is safe for concurrent use.
type Publisher interface {
	Publish(ctx context.Context, event any) error
}

// publisher is the component. It keeps the bus's other methods from making it a
// candidate for users' interfaces.
type publisher struct{ bus *bus }

func (p *publisher) Publish(ctx context.Context, event any) error { return p.bus.Publish(ctx, event) }

// The states of a bus.
const (
	open int32 = iota
	holding
	closed
)

// A bus delivers the events of one app.
type bus struct {
	parent    *bus
	routes    routes
	publisher *core.Component
	async     queues
	state     atomic.Int32
	inFlight  atomic.Int32

	mu                       sync.Mutex
	held                     []parcel
	wasRefreshed, wasStarted bool
}

// A parcel is an event that waits, with what it keeps of its context.
type parcel struct {
	values context.Context
	event  any
}

var errNilEvent = &inject.Error{Kind: inject.ErrInvalid, Err: errors.New("cannot publish a nil event, or with a nil context")}

func (b *bus) Publish(ctx context.Context, event any) error {
	if event == nil || ctx == nil {
		return errNilEvent
	}
	if b.state.Load() != open {
		if taken, err := b.takeInstead(ctx, event); taken {
			return err
		}
	}
	if err := b.dispatch(ctx, event); err != nil || b.parent == nil {
		return err
	}
	return b.parent.Publish(ctx, event)
}

func (b *bus) takeInstead(ctx context.Context, event any) (taken bool, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch b.state.Load() {
	case holding:
		b.held = append(b.held, parcel{appctx.Values(ctx), event})
		return true, nil
	case closed:
		return true, fmt.Errorf("cannot publish a %T: %w", event, inject.ErrStopped)
	default:
		return false, nil
	}
}

// dispatch calls the app's own listeners.
func (b *bus) dispatch(ctx context.Context, event any) (err error) {
	listeners, err := b.routes.find(event)
	if len(listeners) == 0 {
		return err
	}
	var current *subscription
	inFlight, returned := b.inFlight.Add(1), false
	defer func() {
		b.inFlight.Add(-1)
		if !returned {
			err = current.failure(event, guard.Error(recover()))
		}
	}()
	if inFlight > watchedFrom {
		ctx, err = descend(ctx, inFlight, event)
	}
	for i := 0; i < len(listeners) && err == nil; i++ {
		current = listeners[i]
		err = current.handle(ctx, event)
		if err != nil {
			err = current.failure(event, err)
		}
	}
	returned = true
	return err
}

func (b *bus) hold() { b.state.CompareAndSwap(open, holding) }

// release ends the holding, and returns what was held.
func (b *bus) release() []parcel {
	b.mu.Lock()
	defer b.mu.Unlock()
	held := b.held
	b.held = nil
	b.state.CompareAndSwap(holding, open)
	return held
}

func (b *bus) constructed(ctx context.Context) error {
	for _, p := range b.release() {
		if err := b.Publish(appctx.Merge(ctx, p.values), p.event); err != nil {
			return err
		}
	}
	return b.announce(ctx, Refreshed{}, &b.wasRefreshed)
}

func (b *bus) started(ctx context.Context) error { return b.announce(ctx, Started{}, &b.wasStarted) }

func (b *bus) stopping(ctx context.Context) error { return b.retract(ctx, Stopping{}, &b.wasStarted) }

func (b *bus) stopped(ctx context.Context) error { return b.retract(ctx, Stopped{}, &b.wasStarted) }

func (b *bus) closing(ctx context.Context) error {
	defer b.state.Store(closed)
	b.release() // after a failed start, the listeners of these may not exist
	return errors.Join(b.retract(ctx, Closed{}, &b.wasRefreshed), b.async.drain(ctx))
}

func (b *bus) announce(ctx context.Context, event any, announced *bool) error {
	b.mu.Lock()
	*announced = true
	b.mu.Unlock()
	return b.dispatch(ctx, event)
}

// retract publishes an event of stopping if its counterpart was announced. Each listener hears
// it, whichever of them fail.
func (b *bus) retract(ctx context.Context, event any, announced *bool) error {
	b.mu.Lock()
	due := *announced
	b.mu.Unlock()
	if !due {
		return nil
	}
	listeners, err := b.routes.find(event)
	for _, s := range listeners {
		err = errors.Join(err, s.failure(event, guard.Call(func() error { return s.handle(ctx, event) })))
	}
	return err
}
