package messaging_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
)

type Measurer struct{}

func (*Measurer) Quote(ctx context.Context, _ Order) (int, error) {
	return len(messaging.HeaderOf(ctx, "Tenant")), nil
}

func TestHeadersReachEveryKindOfHandler(t *testing.T) {
	b, got := startBroker(t), make(chan string, 10)
	tell := func(ctx context.Context, _ Order) error {
		got <- messaging.HeaderOf(ctx, "tenant")
		return nil
	}
	b.app(worker(orders, tell), messaging.Forward(news), events.On(tell), inject.Struct[Measurer](messaging.Reply(quotes, (*Measurer).Quote)))
	app, ctx := b.app(messaging.Forward(news)), messaging.WithHeader(t.Context(), "Tenant", "acme")

	require.NoError(t, orders.Send(ctx, app.broker, Order{}, messaging.Header("TENANT", "Zoë: 東京, Nats-Msg-Id: 1")))
	assert.Equal(t, "Zoë: 東京, Nats-Msg-Id: 1", receive(t, got))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{}))
	assert.Empty(t, receive(t, got))
	require.NoError(t, get[events.Publisher](t, app).Publish(ctx, Order{}))
	assert.Equal(t, "acme", receive(t, got))
	length, err := quotes.Ask(ctx, app.broker, Order{})
	require.NoError(t, err)
	assert.Equal(t, len("acme"), length)
}

func TestLargestHeaderStaysWithItsDeadLetter(t *testing.T) {
	b, note := startBroker(t), strings.Repeat("x", 32<<10-len("Note: \r\n"))
	app := b.app(worker(orders, func(context.Context, Order) error { return messaging.ErrRejected }))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{}, messaging.Header("Note", note)))
	assert.Equal(t, note, b.deadLetter().Header.Get("Note"))
}
