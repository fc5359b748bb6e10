package messagingtest_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/messaging/messagingtest"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type Order struct{ ID, ISBN string }

var (
	Orders = messaging.NewQueue[Order]("orders")
	Packed = messaging.NewTopic[string]("packed")
	Quotes = messaging.NewRequest[string, int]("quotes")

	errNoStock = errors.New("no stock")
)

type Checkout struct {
	Broker *messaging.Broker `inject:""`
}

func (c *Checkout) Buy(ctx context.Context, order Order) error {
	return Orders.Send(ctx, c.Broker, order, messaging.ID(order.ID), messaging.Header("Tenant", "acme"))
}

type Warehouse struct {
	Broker *messaging.Broker `inject:""`
	Labels []string
}

func (w *Warehouse) Pack(ctx context.Context, order Order) error {
	if d, _ := messaging.DeliveryOf(ctx); order.ISBN == "" {
		return fmt.Errorf("%w at attempt %d", errNoStock, d.Attempt)
	}
	return Packed.Publish(ctx, w.Broker, messaging.HeaderOf(ctx, "Tenant")+"/"+order.ID)
}

func (w *Warehouse) Label(_ context.Context, parcel string) error {
	w.Labels = append(w.Labels, parcel)
	return nil
}

func (w *Warehouse) Quote(_ context.Context, isbn string) (int, error) { return len(isbn), nil }

var shop = inject.Module("shop",
	inject.Struct[Checkout](),
	inject.Struct[Warehouse](
		messaging.Listen(Orders, (*Warehouse).Pack, messaging.Attempts(2)),
		messaging.Listen(Packed, (*Warehouse).Label),
		messaging.Reply(Quotes, (*Warehouse).Quote),
	),
)

func Example() {
	ctx := context.Background()
	app := vernal.New(shop, messagingtest.Module)
	broker, _ := inject.Get[*messagingtest.Broker](ctx, app)
	warehouse, _ := inject.Get[*Warehouse](ctx, app)

	fmt.Println(Orders.Send(ctx, broker.Broker, Order{"1", "0441013597"}, messaging.Header("Tenant", "acme")), warehouse.Labels)
	fmt.Println(broker.Deliver(ctx), warehouse.Labels)
	// Output:
	// <nil> []
	// <nil> [acme/1]
}

func TestAnOrderIsPacked(t *testing.T) {
	var got struct {
		Checkout  *Checkout             `inject:""`
		Warehouse *Warehouse            `inject:""`
		Broker    *messagingtest.Broker `inject:""`
	}
	vernaltest.Autowire(t, &got, shop, messagingtest.Module)

	order := Order{ID: "1", ISBN: "0441013597"}
	require.NoError(t, got.Checkout.Buy(t.Context(), order))
	assert.Equal(t, order, messagingtest.Sent(t, got.Broker, Orders)[0].Value)

	require.NoError(t, got.Broker.Deliver(t.Context()))
	assert.Equal(t, []string{"acme/1"}, got.Warehouse.Labels)
}

func started(t *testing.T) *messagingtest.Broker {
	broker, err := inject.Get[*messagingtest.Broker](t.Context(), vernaltest.New(t, shop, messagingtest.Module))
	require.NoError(t, err)
	return broker
}

func TestComponentMadeByHandSendsOnceForEachID(t *testing.T) {
	broker := messagingtest.New(t)
	checkout, order := &Checkout{Broker: broker.Broker}, Order{"1", "0441013597"}
	go func() { assert.NoError(t, checkout.Buy(t.Context(), order)) }()
	want := []messagingtest.Message[Order]{{Value: order, ID: "1", Header: map[string]string{"Tenant": "acme"}}}
	assert.Equal(t, want, messagingtest.Await(t, broker, Orders, 1))
	require.NoError(t, checkout.Buy(t.Context(), order))
	assert.Equal(t, want, messagingtest.Sent(t, broker, Orders))
	assert.Empty(t, messagingtest.Sent(t, broker, messaging.NewTopic[Order]("orders")))
}

func TestFailedMessageIsTriedByEachDeliverUntilItsAttemptsAreUsedUp(t *testing.T) {
	broker := started(t)
	require.NoError(t, Orders.Send(t.Context(), broker.Broker, Order{ID: "1"}))
	assert.EqualError(t, broker.Deliver(t.Context()), `warehouse failed on a message of the queue "orders": no stock at attempt 1`)
	assert.ErrorIs(t, broker.Deliver(t.Context()), errNoStock)
	assert.NoError(t, broker.Deliver(t.Context()))
}

func TestQueueWithoutAListenerKeepsItsMessagesForReceive(t *testing.T) {
	broker := messagingtest.New(t)
	require.NoError(t, Orders.Send(t.Context(), broker.Broker, Order{ID: "1"}))
	require.NoError(t, broker.Deliver(t.Context()))
	for _, want := range []bool{true, false} {
		received, err := Orders.Receive(t.Context(), broker.Broker, time.Millisecond, func(context.Context, Order) error { return nil })
		require.NoError(t, err)
		assert.Equal(t, want, received)
	}
}

func TestRequestIsAnsweredByTheTestOrElseByTheApp(t *testing.T) {
	_, err := Quotes.Ask(t.Context(), messagingtest.New(t).Broker, "abc")
	assert.ErrorIs(t, err, messaging.ErrNoResponder)

	broker := started(t)
	price, err := Quotes.Ask(t.Context(), broker.Broker, "abc")
	require.NoError(t, err)
	assert.Equal(t, 3, price)

	messagingtest.Answer(broker, Quotes, func(context.Context, string) (int, error) { return 0, errNoStock })
	_, err = Quotes.Ask(t.Context(), broker.Broker, "abc")
	assert.ErrorIs(t, err, messaging.ErrFailed)
	assert.NotErrorIs(t, err, errNoStock, "as over the wire")
}

func TestBrokerCanBeMadeToFail(t *testing.T) {
	broker, away := messagingtest.New(t), errors.New("away")
	broker.Fail(away)
	assert.ErrorIs(t, Orders.Send(t.Context(), broker.Broker, Order{}), away)
	broker.Fail(nil)
	assert.NoError(t, Orders.Send(t.Context(), broker.Broker, Order{}))
	assert.Len(t, messagingtest.Sent(t, broker, Orders), 1)
}

func TestHeaderThatWouldNotArriveAsItIsFailsTheSend(t *testing.T) {
	broker := messagingtest.New(t)
	for want, headers := range map[string][][2]string{
		"needs a name":           {{"", "a"}, {"a b", "a"}, {"a:", "a"}, {"a\r\nb", "a"}, {"Größe", "a"}, {"\u212a", "a"}},
		"NATS or Vernal uses":    {{"Nats-Msg-Id", "a"}, {"vernal-id", "a"}, {"content-type", "a"}, {"Status", "503"}},
		"needs a value":          {{"A", "hunter2\r\nB: c"}, {"A", " hunter2"}, {"A", "hunter2 "}, {"A", "hunter2\xff"}, {"A", "hunter2\x00"}},
		"and the limit is 32768": {{"A", strings.Repeat("hunter2", 5000)}},
	} {
		for _, h := range headers {
			err := Orders.Send(t.Context(), broker.Broker, Order{}, messaging.Header(h[0], h[1]))
			require.ErrorIs(t, err, inject.ErrInvalid, "%.20q", h)
			assert.ErrorContains(t, err, want)
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	large := Order{ISBN: strings.Repeat("x", 1<<20-5<<10)}
	assert.ErrorContains(t, Orders.Send(t.Context(), broker.Broker, large, messaging.Header("A", strings.Repeat("x", 2<<10))), "max_payload")
	assert.Empty(t, messagingtest.Sent(t, broker, Orders))
}
