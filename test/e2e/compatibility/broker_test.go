package compatibility_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type Order struct {
	Buyer  string
	Placed time.Time
}

var (
	order = Order{"Zoë <zoe@example.com>", time.Date(2026, 3, 4, 5, 6, 7, 8, time.UTC)}

	orders  = messaging.NewQueue[Order]("shop.orders")
	refunds = messaging.NewQueue[Order]("shop.refunds")
	news    = messaging.NewTopic[Order]("shop.news")
	quotes  = messaging.NewRequest[Order, int]("shop.quotes")
)

type arrival struct {
	id    string
	order Order
}

type Warehouse struct{ packed, labelled chan arrival }

func arrive(ctx context.Context, at chan<- arrival, o Order) error {
	delivery, _ := messaging.DeliveryOf(ctx)
	at <- arrival{delivery.ID, o}
	return nil
}

func (w *Warehouse) Pack(ctx context.Context, o Order) error  { return arrive(ctx, w.packed, o) }
func (w *Warehouse) Label(ctx context.Context, o Order) error { return arrive(ctx, w.labelled, o) }

func (*Warehouse) Refund(context.Context, Order) error {
	return fmt.Errorf("%w: too late", messaging.ErrRejected)
}

func (*Warehouse) Quote(_ context.Context, o Order) (int, error) {
	if o != order {
		return 0, errors.New("unknown order")
	}
	return 42, nil
}

func newWarehouse() (*Warehouse, inject.Registration) {
	w := &Warehouse{make(chan arrival, 9), make(chan arrival, 9)}
	return w, inject.Instance(w,
		messaging.Listen(orders, (*Warehouse).Pack),
		messaging.Listen(refunds, (*Warehouse).Refund),
		messaging.Listen(news, (*Warehouse).Label, messaging.Group("price.labels")),
		messaging.Reply(quotes, (*Warehouse).Quote))
}

// A broker is a nats-server, and an operator's connection to it.
type broker struct {
	*nats.Conn
	js     jetstream.JetStream
	server *server.Server
}

func startBroker(t *testing.T) broker {
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoLog: true, NoSigs: true})
	require.NoError(t, err)
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	require.True(t, s.ReadyForConnections(patience))
	conn, err := nats.Connect(s.ClientURL())
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	return broker{conn, js, s}
}

func (b broker) app(t *testing.T, parts ...inject.Registration) (*vernal.App, *messaging.Broker) {
	app := vernaltest.New(t, append(parts, messaging.Module, config.Values(map[string]string{"messaging.url": b.ConnectedUrl()}))...)
	return app, get[*messaging.Broker](t, app)
}

type message struct {
	Subject string `json:",omitempty"`
	Header  nats.Header
	Body    string
}

func (m message) to(subject string) *nats.Msg {
	return &nats.Msg{Subject: subject, Header: m.Header, Data: []byte(m.Body)}
}

type stream struct {
	Config    jetstream.StreamConfig
	Consumers []jetstream.ConsumerConfig
	Messages  []message
}

// dump returns all that a stream has, except the server's note of its own version.
func (b broker) dump(t *testing.T, name string) stream {
	source, err := b.js.Stream(t.Context(), name)
	require.NoError(t, err)
	info := source.CachedInfo()
	s := stream{Config: info.Config}
	s.Config.Metadata = nil
	consumers := source.ListConsumers(t.Context())
	for consumer := range consumers.Info() {
		consumer.Config.Metadata = nil
		s.Consumers = append(s.Consumers, consumer.Config)
	}
	require.NoError(t, consumers.Err())
	for place := info.State.FirstSeq; len(s.Messages) < int(info.State.Msgs); place++ { //nolint:gosec // a handful
		m, err := source.GetMsg(t.Context(), place)
		require.NoError(t, err)
		s.Messages = append(s.Messages, message{m.Subject, m.Header, string(m.Data)})
	}
	return s
}

func (b broker) restore(t *testing.T, s stream) {
	created, err := b.js.CreateStream(t.Context(), s.Config)
	require.NoError(t, err)
	for _, consumer := range s.Consumers {
		_, err := created.CreateConsumer(t.Context(), consumer)
		require.NoError(t, err)
	}
	for _, m := range s.Messages {
		_, err := b.js.PublishMsg(t.Context(), m.to(m.Subject))
		require.NoError(t, err)
	}
}

func (b broker) awaitCount(t *testing.T, name string, count uint64) {
	require.Eventually(t, func() bool {
		s, err := b.js.Stream(t.Context(), name)
		return err == nil && s.CachedInfo().State.Msgs == count
	}, patience, 5*time.Millisecond)
}

// leaveWork has a warehouse refuse a refund and stop. A shop then sends it an order, a
// message on its topic and a forwarded event.
func leaveWork(t *testing.T) (queue, topic, dead stream) {
	b := startBroker(t)
	_, listeners := newWarehouse()
	app, sender := b.app(t, listeners)
	require.NoError(t, refunds.Send(t.Context(), sender, order, messaging.ID("refund-1")))
	b.awaitCount(t, "vernal_dead", 1)
	require.NoError(t, app.Stop(t.Context()))

	app, sender = b.app(t, messaging.Forward(news))
	require.NoError(t, orders.Send(t.Context(), sender, order, messaging.ID("order-1")))
	require.NoError(t, news.Publish(t.Context(), sender, order, messaging.ID("news-1")))
	require.NoError(t, get[events.Publisher](t, app).Publish(t.Context(), order))
	require.NoError(t, app.Stop(t.Context()))
	return b.dump(t, "vernal_queue"), b.dump(t, "vernal_topic"), b.dump(t, "vernal_dead")
}

func TestWorkLeftInTheBroker(t *testing.T) {
	const placeInStream = `\b1-\d{19}\b`
	queue, topic, dead := leaveWork(t)
	queue = sameAsReleased(t, "queue", queue)
	topic = sameAsReleased(t, "topic", topic, randomID)
	dead = sameAsReleased(t, "dead", dead, placeInStream)

	b := startBroker(t)
	for _, s := range []stream{queue, topic, dead} {
		b.restore(t, s)
	}
	w, listeners := newWarehouse()
	app, sender := b.app(t, listeners)
	assert.Equal(t, arrival{"order-1", order}, receive(t, w.packed))
	assert.Equal(t, arrival{"news-1", order}, receive(t, w.labelled))
	assert.Equal(t, arrival{topic.Messages[1].Header.Get("Vernal-Id"), order}, receive(t, w.labelled))

	require.NoError(t, orders.Send(t.Context(), sender, order, messaging.ID("order-1")))
	require.NoError(t, orders.Send(t.Context(), sender, order, messaging.ID("order-2")))
	assert.Equal(t, "order-2", receive(t, w.packed).id, "an ID that the release has sent is a duplicate")
	require.NoError(t, app.Stop(t.Context()))

	queue.Messages, topic.Messages = nil, nil
	for _, s := range []stream{queue, topic, dead} {
		b.awaitCount(t, s.Config.Name, uint64(len(s.Messages)))
		assert.Equal(t, s, b.dump(t, s.Config.Name), "the consumers and the dead letter stay as they are")
	}
}

func TestRequestsThroughTheBroker(t *testing.T) {
	const subject = "vernal.request.shop.quotes"
	type exchange struct{ Request, Reply message }
	b := startBroker(t)
	_, listeners := newWarehouse()
	app, asker := b.app(t, listeners)
	ask := func(request message) message {
		reply, err := b.RequestMsg(request.to(subject), patience)
		require.NoError(t, err)
		return message{Header: reply.Header, Body: string(reply.Data)}
	}
	askBoth := func(asker *messaging.Broker) {
		price, err := quotes.Ask(t.Context(), asker, order)
		require.NoError(t, err)
		assert.Equal(t, 42, price)
		_, err = quotes.Ask(t.Context(), asker, Order{})
		assert.ErrorIs(t, err, messaging.ErrFailed)
	}

	tap, err := b.SubscribeSync(subject)
	require.NoError(t, err)
	require.NoError(t, b.Flush())
	askBoth(asker)
	written := make([]exchange, 2)
	for i := range written {
		request, err := tap.NextMsg(patience)
		require.NoError(t, err)
		written[i].Request = message{request.Subject, request.Header, string(request.Data)}
		written[i].Reply = ask(written[i].Request)
	}
	released := sameAsReleased(t, "request", written, timeLeft, reference)
	assert.Equal(t, released[0].Reply, ask(released[0].Request))
	require.NoError(t, app.Stop(t.Context()))

	// The release's responder is played from the recording.
	_, err = b.Subscribe(subject, func(request *nats.Msg) {
		for _, e := range released {
			if e.Request.Body == string(request.Data) {
				assert.NoError(t, request.RespondMsg(e.Reply.to("")))
			}
		}
	})
	require.NoError(t, errors.Join(err, b.Flush()))
	_, asker = b.app(t)
	askBoth(asker)
}
