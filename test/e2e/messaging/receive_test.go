package messaging_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/tx"
)

func TestReceiveTakesOneMessageAndLeavesTheRestToListeners(t *testing.T) {
	b, got := startBroker(t), make(chan int, 10)
	app := b.app()
	received, err := orders.Receive(t.Context(), app.broker, 0, into(got))
	require.NoError(t, err)
	assert.False(t, received)

	for n := range 2 {
		require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: n}))
	}
	received, err = orders.Receive(t.Context(), app.broker, 0, into(got))
	require.NoError(t, err)
	assert.True(t, received)
	assert.EqualValues(t, 1, b.awaitCount("vernal_queue", 1).CachedInfo().State.Msgs)
	b.app(worker(orders, into(got)))
	assert.Equal(t, []int{0, 1}, receiveAll(t, got, 2))
}

func TestReceivedMessageThatFailsComesAgainAndEndsAsADeadLetter(t *testing.T) {
	b := startBroker(t)
	app := b.app(set("attempts", "2"))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 1}))
	var attempts []int
	for range 2 {
		received, err := orders.Receive(t.Context(), app.broker, patience, func(ctx context.Context, _ Order) error {
			d, _ := messaging.DeliveryOf(ctx)
			attempts = append(attempts, d.Attempt)
			return errDeclined
		})
		assert.True(t, received)
		assert.ErrorIs(t, err, errDeclined)
	}
	assert.Equal(t, []int{1, 2}, attempts)
	assert.Equal(t, "declined", b.deadLetter().Header.Get("Vernal-Error"))
}

func TestReceiveEndsWithItsContext(t *testing.T) {
	app := startBroker(t).app()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := orders.Receive(ctx, app.broker, time.Hour, into(nil))
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestReceiveTellsAnAbsentBrokerFromAnEmptyQueue(t *testing.T) {
	t.Parallel()
	b, got := startBroker(t), make(chan int, 1)
	app := b.app()
	_, err := orders.Receive(t.Context(), app.broker, 0, into(got))
	require.NoError(t, err)
	b.stop()
	ctx, cancel := context.WithTimeout(t.Context(), 1500*time.Millisecond)
	defer cancel()
	_, err = orders.Receive(ctx, app.broker, 0, into(got))
	assert.ErrorContains(t, err, "not connected")

	b.options.StoreDir = t.TempDir() // it comes back with nothing
	b.start()
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 1}))
	received, err := orders.Receive(t.Context(), app.broker, patience, into(got))
	require.NoError(t, err)
	assert.True(t, received)
}

func TestReceiveWithinATransactionIsRefused(t *testing.T) {
	app := startBroker(t).app(database(t))
	assert.ErrorContains(t, get[*tx.Manager](t, app).Do(t.Context(), func(ctx context.Context) error {
		_, err := orders.Receive(ctx, app.broker, 0, into(nil))
		return err
	}), "begin it within the handler")
}
