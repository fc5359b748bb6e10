package messaging_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestQueueKeepsMessagesInOrderUntilSomethingListens(t *testing.T) {
	b, got := startBroker(t), make(chan int, 5)
	sender := b.app()
	for n := range 5 {
		require.NoError(t, orders.Send(t.Context(), sender.broker, Order{N: n}))
	}
	b.app(worker(orders, into(got)))
	for n := range 5 {
		assert.Equal(t, n, receive(t, got))
	}
	b.awaitCount("vernal_queue", 0)
}

func TestConcurrencyIsReachedAndNothingIsTakenBeyondIt(t *testing.T) {
	b, entered, release := startBroker(t), make(chan int, 10), make(chan struct{})
	defer close(release)
	slow := b.app(worker(orders, func(_ context.Context, o Order) error {
		entered <- o.N
		<-release
		return nil
	}, messaging.Concurrency(3)))
	for n := range 10 {
		require.NoError(t, orders.Send(t.Context(), slow.broker, Order{N: n}))
	}
	assert.ElementsMatch(t, []int{0, 1, 2}, []int{receive(t, entered), receive(t, entered), receive(t, entered)})

	rest := make(chan int, 10)
	b.app(worker(orders, into(rest)))
	for n := 3; n < 10; n++ {
		assert.Equal(t, n, receive(t, rest))
	}
}

type Basket struct{ orders []int }

func (b *Basket) Add(_ context.Context, o Order) error {
	b.orders = append(b.orders, o.N)
	return nil
}

func TestEachMessageHasARequestScope(t *testing.T) {
	destroyed := make(chan []int, 2)
	app := startBroker(t).app(inject.Struct[Basket](scope.Request, messaging.Listen(orders, (*Basket).Add),
		lifecycle.OnDestroy(func(b *Basket, _ context.Context) error { destroyed <- b.orders; return nil })))
	for n := range 2 {
		require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: n}))
		assert.Equal(t, []int{n}, receive(t, destroyed))
	}
}

func TestFailureIsRetriedWithBackoffAndThenBuried(t *testing.T) {
	type attempt struct {
		messaging.Delivery
		at time.Time
	}
	b, attempts := startBroker(t), make(chan attempt, 10)
	app := b.app(set("backoff", "40ms"), worker(orders, func(ctx context.Context, _ Order) error {
		d, _ := messaging.DeliveryOf(ctx)
		attempts <- (attempt{d, time.Now()})
		if d.Attempt == 1 {
			panic("no boxes")
		}
		return errors.New("no tape\r\nX-Forged: 1")
	}, messaging.Attempts(3)))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 7}, messaging.ID("order-7")))

	letter := b.deadLetter()
	assert.Equal(t, "vernal.dead.queue.shop.orders", letter.Subject)
	assert.JSONEq(t, `{"N": 7}`, string(letter.Data))
	for name, want := range map[string]string{"Vernal-Id": "order-7", "Vernal-Attempts": "3", "Vernal-Error": "no tape", "X-Forged": ""} {
		assert.Equal(t, want, letter.Header.Get(name))
	}
	require.Len(t, attempts, 3)
	first, second, third := <-attempts, <-attempts, <-attempts
	assert.Equal(t, []any{"order-7", 1, "order-7", 3}, []any{first.ID, first.Attempt, third.ID, third.Attempt})
	assert.GreaterOrEqual(t, second.at.Sub(first.at), 40*time.Millisecond)
	assert.GreaterOrEqual(t, third.at.Sub(second.at), 80*time.Millisecond)
}

func TestRejectedMessageIsBuriedAtOnce(t *testing.T) {
	b := startBroker(t)
	app := b.app(worker(orders, func(context.Context, Order) error { return fmt.Errorf("no such book: %w", messaging.ErrRejected) }))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{}))
	assert.Equal(t, "1", b.deadLetter().Header.Get("Vernal-Attempts"))
}

func TestUndecodableMessageIsBuriedWholeEvenAtTheLargestSize(t *testing.T) {
	b := startBroker(t, func(o *server.Options) { o.MaxPayload = 16 << 10 })
	b.app(worker(orders, func(context.Context, Order) error { return nil }))
	body := []byte(strings.Repeat("[", 16<<10))
	_, err := b.admin().Publish(t.Context(), "vernal.queue.shop.orders", body)
	require.NoError(t, err)
	assert.Equal(t, body, b.deadLetter().Data)
}

func TestMessageStaysWhileItsDeadLetterCannotBeStored(t *testing.T) {
	b, got := startBroker(t), make(chan int, 100)
	app := b.app(set("max-backoff", "50ms"), worker(orders, func(_ context.Context, o Order) error { got <- o.N; return messaging.ErrRejected }))
	limit := func(size int32) {
		full := b.stream("vernal_dead").CachedInfo().Config
		full.MaxMsgSize = size
		_, err := b.admin().UpdateStream(t.Context(), full)
		require.NoError(t, err)
	}
	limit(1)
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 7}))
	assert.Equal(t, []int{7, 7}, []int{receive(t, got), receive(t, got)})
	limit(-1)
	assert.JSONEq(t, `{"N": 7}`, string(b.deadLetter().Data))
}

func TestLongHandlerIsNotRedelivered(t *testing.T) {
	var calls atomic.Int32
	b := startBroker(t)
	long := inject.Module("", set("ack-wait", "1s"), worker(orders, func(context.Context, Order) error {
		calls.Add(1)
		<-time.After(3500 * time.Millisecond) // the broker's clock is real
		return nil
	}))
	b.app(long)
	require.NoError(t, orders.Send(t.Context(), b.app(long).broker, Order{}))
	b.awaitCount("vernal_queue", 0)
	assert.EqualValues(t, 1, calls.Load())
}

func TestSameIDIsStoredOnceForEachDestination(t *testing.T) {
	b := startBroker(t)
	app := b.app()
	for _, q := range []messaging.Queue[Order]{orders, orders, messaging.NewQueue[Order]("other")} {
		require.NoError(t, q.Send(t.Context(), app.broker, Order{}, messaging.ID("1")))
	}
	assert.EqualValues(t, 2, b.stream("vernal_queue").CachedInfo().State.Msgs)
}

func TestBadSendIsRefused(t *testing.T) {
	b := startBroker(t)
	to := b.app().broker
	assert.ErrorIs(t, orders.Send(t.Context(), to, Order{}, messaging.ID("1\r\nX-Forged: 1")), inject.ErrInvalid)
	assert.ErrorIs(t, messaging.NewQueue[int]("a.>").Send(t.Context(), to, 1), inject.ErrInvalid)
	assert.ErrorContains(t, messaging.NewQueue[func()]("a").Send(t.Context(), to, func() {}), "cannot be encoded")
	assert.ErrorContains(t, messaging.NewQueue[string]("a").Send(t.Context(), to, strings.Repeat("a", 1<<20)), "max_payload")
	assert.Zero(t, b.stream("vernal_queue").CachedInfo().State.Msgs)
}

// Decimal writes an order as its number.
type Decimal struct{}

func (*Decimal) ContentType() string { return "text/plain" }

func (*Decimal) Encode(value any) ([]byte, error) {
	order, _ := value.(Order)
	return fmt.Append(nil, order.N), nil
}

func (*Decimal) Decode(body []byte, target any) error {
	order, _ := target.(*Order)
	_, err := fmt.Sscan(string(body), &order.N)
	return err
}

func TestConverterAndNamespaceCanBeReplaced(t *testing.T) {
	b, got := startBroker(t), make(chan int, 1)
	own := inject.Module("", inject.Struct[Decimal](), set("namespace", "acme"))
	require.NoError(t, orders.Send(t.Context(), b.app(own).broker, Order{N: 42}))
	stored, err := b.stream("acme_queue").GetLastMsgForSubject(t.Context(), "acme.queue.shop.orders")
	require.NoError(t, err)
	assert.Equal(t, []string{"42", "text/plain"}, []string{string(stored.Data), stored.Header.Get("Content-Type")})
	b.app(own, worker(orders, into(got)))
	assert.Equal(t, 42, receive(t, got))
}

func TestCredentialsWorkAndStayOutOfErrors(t *testing.T) {
	b := startBroker(t, func(o *server.Options) { o.Username, o.Password = "ann", "a,b" })
	app := vernaltest.New(t, messaging.Module, b.url("ann:a%2Cb@"))
	require.NoError(t, get[*messaging.Broker](t, app).CheckHealth(t.Context()))

	wrong := vernal.New(messaging.Module, b.url("ann:hunter2@")).Start(t.Context())
	b.stop()
	absent := vernal.New(messaging.Module, b.url("ann:hunter2@")).Start(t.Context())
	for _, err := range []error{wrong, absent} {
		require.ErrorContains(t, err, "cannot connect to the broker at 127.0.0.1:")
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestBrokerWithoutJetStreamFailsTheStartWithACure(t *testing.T) {
	b := startBroker(t, func(o *server.Options) { o.JetStream = false })
	assert.ErrorContains(t, vernal.New(messaging.Module, b.url("")).Start(t.Context()), "nats-server -js")
}
