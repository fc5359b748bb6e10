package messaging_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
	shop "github.com/vernal-go/vernal/test/e2e/messaging"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		log.Fatal(play(role))
	}
	slog.SetDefault(slog.New(slog.DiscardHandler))
	rig.Main(m)
	if err := goleak.Find(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

// patience is how long a test waits for what must happen.
const patience = 2 * time.Minute

type Order = shop.Order

var (
	orders = messaging.NewQueue[Order]("shop.orders")
	news   = messaging.NewTopic[Order]("shop.news")
	quotes = messaging.NewRequest[Order, int]("shop.quotes")
)

func set(key, value string) inject.Registration {
	return config.Values(map[string]string{"messaging." + key: value})
}

// A broker is a nats-server that keeps its port and its files across restarts.
type broker struct {
	t       testing.TB
	options server.Options
	server  *server.Server
}

func startBroker(t testing.TB, adjust ...func(*server.Options)) *broker {
	b := &broker{t: t, options: server.Options{Host: "127.0.0.1", Port: rig.FreePort(t), JetStream: true, StoreDir: t.TempDir(), NoLog: true, NoSigs: true}}
	for _, f := range adjust {
		f(&b.options)
	}
	b.start()
	t.Cleanup(b.stop)
	return b
}

func (b *broker) start() {
	var err error
	b.server, err = server.NewServer(b.options.Clone())
	require.NoError(b.t, err)
	b.server.Start()
	require.True(b.t, b.server.ReadyForConnections(patience))
}

func (b *broker) stop() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

func (b *broker) url(credentials string) inject.Registration {
	return set("url", fmt.Sprintf("nats://%s127.0.0.1:%d", credentials, b.options.Port))
}

// An instance is a started app.
type instance struct {
	*vernal.App
	broker *messaging.Broker
}

func (b *broker) app(parts ...inject.Registration) instance {
	app := vernaltest.New(b.t, messaging.Module, b.url(""), set("backoff", "5ms"), inject.Module("", parts...))
	return instance{app, get[*messaging.Broker](b.t, app)}
}

// admin looks at the broker as an operator would.
func (b *broker) admin() jetstream.JetStream {
	conn, err := nats.Connect(b.server.ClientURL())
	require.NoError(b.t, err)
	b.t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(b.t, err)
	return js
}

func (b *broker) stream(name string) jetstream.Stream {
	stream, err := b.admin().Stream(b.t.Context(), name)
	require.NoError(b.t, err)
	return stream
}

// awaitCount returns a stream once it holds that many messages.
func (b *broker) awaitCount(name string, count uint64) jetstream.Stream {
	b.t.Helper()
	stream := b.stream(name)
	require.Eventually(b.t, func() bool {
		info, err := stream.Info(b.t.Context())
		return err == nil && info.State.Msgs == count
	}, patience, 5*time.Millisecond)
	return stream
}

// deadLetter returns the only one, once the queues are empty.
func (b *broker) deadLetter() *jetstream.RawStreamMsg {
	letter, err := b.awaitCount("vernal_dead", 1).GetMsg(b.t.Context(), 1)
	require.NoError(b.t, err)
	b.awaitCount("vernal_queue", 0)
	return letter
}

func get[T any](t testing.TB, r inject.Resolver) T {
	component, err := inject.Get[T](t.Context(), r)
	require.NoError(t, err)
	return component
}

func receive[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		require.FailNow(t, "nothing arrived")
		panic("unreachable")
	}
}

// A Worker does with each order what its test says.
type Worker struct {
	do func(context.Context, Order) error
}

func (w *Worker) Handle(ctx context.Context, order Order) error { return w.do(ctx, order) }

func worker(from messaging.Source[Order], do func(context.Context, Order) error, opts ...messaging.Option) inject.Registration {
	return inject.Instance(&Worker{do}, messaging.Listen(from, (*Worker).Handle, opts...))
}

func into(got chan<- int) func(context.Context, Order) error {
	return func(_ context.Context, order Order) error {
		got <- order.N
		return nil
	}
}
