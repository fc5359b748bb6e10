package messaging

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/inject"
)

var errReceivingInTransaction = fmt.Errorf("%w: the context has a transaction, whose rollback would lose the message: begin it within the handler", inject.ErrInvalid)

// Receive calls handle with the queue's next message, and reports whether there was one.
// It waits for one for up to wait, which may be 0. It is for a job or a command, which
// takes messages at its own pace.
//
//	received, err := Orders.Receive(ctx, broker, time.Second, warehouse.Pack)
//
// The message is treated as by [Listen], with whose listeners Receive shares the queue:
// it is acknowledged if handle returns nil, and otherwise tried again after the back-off,
// or made a dead letter. Receive returns the error of handle.
func (q Queue[T]) Receive(ctx context.Context, b *Broker, wait time.Duration, handle func(context.Context, T) error) (received bool, err error) {
	from := route{queue, q.name}
	if err := b.check(from); err != nil {
		return false, err
	}
	switch {
	case handle == nil:
		err = fmt.Errorf("%w: the handler is nil", inject.ErrInvalid)
	case txconn.InTransaction(ctx):
		err = errReceivingInTransaction
	default:
		received, err = b.link.receive(ctx, &listener{
			declaration: &declaration{route: from, concurrency: 1, handle: decoding(func(_ any, ctx context.Context, message T) error { return handle(ctx, message) })},
			receiver:    func(context.Context) (any, error) { return nil, nil },
		}, wait)
	}
	if err != nil && !received {
		err = fmt.Errorf("cannot receive from %s: %w", from, err)
	}
	return received, err
}

func (b *connection) receive(ctx context.Context, l *listener, wait time.Duration) (bool, error) {
	c, until := newConsumer(b, l, 0), time.Now().Add(wait)
	for {
		var msg jetstream.Msg
		err := b.persist(ctx, func(ctx context.Context) (err error) {
			msg, err = c.fetchOne(ctx, time.Until(until))
			return err
		})
		if msg != nil {
			defer c.holding.Wait()
			// The outcome is told even if the caller's context has ended meanwhile.
			return true, c.deliver(shift{taking: ctx, working: ctx, settling: context.WithoutCancel(ctx)}, msg)
		}
		if err != nil || !time.Now().Before(until) {
			return false, err
		}
	}
}

// fetchOne never abandons a request, or a message on its way would wait out the ack-wait.
// It makes a short one instead, so that the end of the context is seen soon.
func (c *consumer) fetchOne(ctx context.Context, wait time.Duration) (jetstream.Msg, error) {
	const longest = 250 * time.Millisecond
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	known, _ := c.broker.receiving.Load(c.name)
	c.source, _ = known.(jetstream.Consumer)
	if c.source == nil {
		if err := c.restore(ctx); err != nil {
			return nil, err
		}
		c.broker.receiving.Store(c.name, c.source)
	}
	batch, err := c.source.Fetch(1, jetstream.FetchMaxWait(min(max(wait, shortestFetch), longest)))
	if err == nil {
		if msg := <-batch.Messages(); msg != nil {
			return msg, nil
		}
		err = batch.Error()
	}
	if err == nil && wait <= longest {
		// To nats.go, a broker that says nothing is one with no message.
		_, err = c.broker.js.Consumer(ctx, c.broker.stream(c.kind), c.config.Durable)
	}
	if err != nil {
		c.broker.receiving.Delete(c.name)
		if errors.Is(err, jetstream.ErrConsumerNotFound) || errors.Is(err, jetstream.ErrStreamNotFound) {
			err = errors.New(err.Error()) // not final: the next attempt registers anew
		}
	}
	return nil, err
}

// shortestFetch leaves the broker time to find a message that is there.
const shortestFetch = 50 * time.Millisecond
