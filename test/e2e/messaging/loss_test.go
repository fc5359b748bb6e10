package messaging_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

func TestBrokerRestartAmidTenThousandMessagesLosesNone(t *testing.T) {
	const total, senders = 10_000, 8
	var (
		b                         = startBroker(t)
		seen                      [total]atomic.Bool
		distinct, deliveries      atomic.Int32
		accepted                  atomic.Int32
		midway, restart, complete = make(chan struct{}), make(chan struct{}), make(chan struct{})
	)
	consumer := inject.Module("", set("ack-wait", "2s"), worker(orders, func(_ context.Context, o Order) error {
		deliveries.Add(1)
		if !seen[o.N].Swap(true) && distinct.Add(1) == total {
			close(complete)
		}
		if o.N == total/3 { // this one is in hand throughout the restart
			<-restart
		}
		return nil
	}, messaging.Concurrency(8)))
	b.app(consumer)
	b.app(consumer)

	sender := b.app(set("timeout", patience.String()))
	var sending sync.WaitGroup
	for first := range senders {
		sending.Go(func() {
			for n := first; n < total; n += senders {
				assert.NoError(t, orders.Send(t.Context(), sender.broker, Order{N: n}))
				if accepted.Add(1) == total/2 {
					close(midway)
				}
			}
		})
	}
	receive(t, midway)
	b.stop()
	t.Logf("at the restart %d were accepted and %d handled", accepted.Load(), distinct.Load())
	assert.Less(t, int(accepted.Load()), total)
	b.start()
	close(restart)

	sending.Wait()
	receive(t, complete)
	b.awaitCount("vernal_queue", 0)
	assert.Zero(t, b.stream("vernal_dead").CachedInfo().State.Msgs)
	t.Logf("%d were delivered again", deliveries.Load()-total)
}

func TestConsumerStoppedAmidAMessageHandsItBack(t *testing.T) {
	b, entered, got := startBroker(t), make(chan struct{}), make(chan int, 1)
	// With one attempt, and a broker that would wait an hour, only handing it back passes.
	strict := inject.Module("", set("attempts", "1"), set("ack-wait", "1h"), set("stop-timeout", "10ms"))
	first := b.app(strict, worker(orders, func(ctx context.Context, _ Order) error {
		close(entered)
		<-ctx.Done()
		return ctx.Err()
	}))
	require.NoError(t, orders.Send(t.Context(), first.broker, Order{N: 7}))
	receive(t, entered)
	require.NoError(t, first.Stop(t.Context()))

	b.app(strict, worker(orders, into(got)))
	assert.Equal(t, 7, receive(t, got))
	assert.Zero(t, b.stream("vernal_dead").CachedInfo().State.Msgs)
}

func TestStopLetsAHandlerFinishAndAcknowledgesIt(t *testing.T) {
	b, entered, stopping := startBroker(t), make(chan struct{}), make(chan struct{})
	app := b.app(lifecycle.At(lifecycle.Stopping, func(context.Context) error { close(stopping); return nil }),
		worker(orders, func(ctx context.Context, _ Order) error {
			close(entered)
			<-stopping
			select {
			case <-ctx.Done():
			case <-time.After(100 * time.Millisecond):
			}
			return ctx.Err()
		}))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{}))
	receive(t, entered)
	require.NoError(t, app.Stop(t.Context()))
	b.awaitCount("vernal_queue", 0)
}

func TestHandlerThatIgnoresTheStopLosesNothing(t *testing.T) {
	b, entered, release, got := startBroker(t), make(chan struct{}), make(chan struct{}), make(chan int, 1)
	defer close(release)
	stuck := vernal.New(b.url(""), set("ack-wait", "300ms"), worker(orders, func(context.Context, Order) error {
		close(entered)
		<-release
		return nil
	}))
	require.NoError(t, stuck.Start(t.Context()))
	require.NoError(t, orders.Send(t.Context(), get[*messaging.Broker](t, stuck), Order{N: 7}))
	receive(t, entered)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	require.Error(t, stuck.Stop(ctx))

	b.app(set("ack-wait", "300ms"), worker(orders, into(got)))
	assert.Equal(t, 7, receive(t, got))
}

func TestSendFailsWhileTheBrokerIsAwayAndLeavesNothingBehind(t *testing.T) {
	b := startBroker(t)
	app := b.app()
	b.stop()
	require.Eventually(t, func() bool { return app.broker.CheckHealth(t.Context()) != nil }, patience, time.Millisecond)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	err := orders.Send(ctx, app.broker, Order{N: 1})
	assert.ErrorIs(t, err, context.DeadlineExceeded)
	assert.ErrorContains(t, err, "not connected to 127.0.0.1")

	b.start()
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 2}))
	assert.EqualValues(t, 1, b.stream("vernal_queue").CachedInfo().State.Msgs)
	assert.NoError(t, app.broker.CheckHealth(t.Context()))
}

func TestAppRecoversFromABrokerThatHasLostItsFiles(t *testing.T) {
	b, got := startBroker(t), make(chan int, 1)
	empty := t.TempDir()
	app := b.app(worker(orders, into(got)))
	b.stop()
	b.options.StoreDir = empty
	b.start()
	defer b.stop()
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 7}))
	assert.Equal(t, 7, receive(t, got))
	require.NoError(t, app.Stop(t.Context()))
}

func TestMessageThatIsNeverAnsweredIsBuriedUnhandled(t *testing.T) {
	b := startBroker(t)
	handler := inject.Module("", set("attempts", "1"), worker(orders, func(context.Context, Order) error { return nil }))
	require.NoError(t, b.app(handler).Stop(t.Context()))
	require.NoError(t, orders.Send(t.Context(), b.app().broker, Order{}))
	crashing, err := b.stream("vernal_queue").Consumer(t.Context(), "shop~orders")
	require.NoError(t, err)
	for range 11 {
		msg, err := crashing.Next()
		require.NoError(t, err)
		require.NoError(t, msg.Nak())
	}
	b.app(handler)
	assert.Contains(t, b.deadLetter().Header.Get("Vernal-Error"), "never answered")
}
