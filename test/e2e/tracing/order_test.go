package tracing_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/baggage"
	"go.opentelemetry.io/otel/codes"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/mail/mailtest"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/messaging/messagingtest"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tracing"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	shop "github.com/vernal-go/vernal/test/e2e/tracing"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	m.Run()
}

const (
	card        = "4111-secret"
	traceID     = "4bf92f3577b34da6a3ce929d0e0e4736"
	callersSpan = "00f067aa0ba902b7"
)

var (
	orders      = messaging.NewQueue[shop.Order]("orders")
	stock       = messaging.NewRequest[string, int]("stock")
	bankService = remote.Define[shop.Bank]("bank")
)

type Till struct {
	Bank   shop.Bank         `inject:""`
	Tx     *tx.Manager       `inject:""`
	Broker *messaging.Broker `inject:""`
	Events events.Publisher  `inject:""`
}

func (t *Till) Buy(ctx context.Context, order shop.Order) error {
	if _, err := t.Tx.DB(ctx).ExecContext(ctx, "SELECT '"+card+"', ?", order.Card); err != nil {
		return err
	}
	if _, err := stock.Ask(ctx, t.Broker, order.Card); err != nil {
		return err
	}
	return errors.Join(t.Bank.Charge(ctx, order.Card), orders.Send(ctx, t.Broker, order), t.Events.Publish(ctx, order))
}

type Counter struct {
	Checkout shop.Checkout `inject:""`
	Mailer   *mail.Mailer  `inject:""`
}

func (c *Counter) Post(w http.ResponseWriter, r *http.Request) {
	if err := c.Checkout.Buy(r.Context(), shop.Order{Card: r.URL.Query().Get("card")}); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

func (c *Counter) Thank(ctx context.Context, order shop.Order) error {
	return c.Mailer.Send(ctx, mail.Message{To: []string{"ann@example.com"}, Subject: order.Card, Text: order.Card})
}

type Vault struct{ refusal error }

func (v *Vault) Charge(context.Context, string) error { return v.refusal }

type Calls struct {
	*remote.Handler `inject:""`
}

type Warehouse struct{ tenants chan string }

func (w *Warehouse) Count(context.Context, string) (int, error) { return 1, nil }

func (w *Warehouse) Pack(ctx context.Context, _ shop.Order) error {
	w.tenants <- baggage.FromContext(ctx).Member("tenant").Value()
	return nil
}

// A collector has the spans of all of a test's apps.
type collector struct{ *tracetest.SpanRecorder }

func newCollector() collector { return collector{tracetest.NewSpanRecorder()} }

func (c collector) traced() inject.Registration {
	return inject.Module("", tracing.Module, inject.Instance(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(c))))
}

// tree draws the spans below a parent, siblings by their names.
func (c collector) tree(parent, indent string) string {
	var branches []string
	for _, span := range c.Ended() {
		if span.Parent().SpanID().String() == parent {
			line := fmt.Sprintf("%s%s (%s)", indent, span.Name(), span.SpanKind())
			if span.Status().Code == codes.Error {
				line += " failed"
			}
			branches = append(branches, line+"\n"+c.tree(span.SpanContext().SpanID().String(), indent+"  "))
		}
	}
	slices.Sort(branches)
	return strings.Join(branches, "")
}

func (c collector) assertNoSecret(t *testing.T) {
	for _, span := range c.Ended() {
		assert.NotContains(t, fmt.Sprint(span.Name(), span.Status(), span.Events(), attribute.NewSet(span.Attributes()...).MarshalLog()), "secret")
	}
}

func get[T any](t *testing.T, r inject.Resolver) T {
	component, err := inject.Get[T](t.Context(), r)
	require.NoError(t, err)
	return component
}

func startBroker(t *testing.T) (url string) {
	broker, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoLog: true, NoSigs: true})
	require.NoError(t, err)
	broker.Start()
	t.Cleanup(func() {
		broker.Shutdown()
		broker.WaitForShutdown()
	})
	require.True(t, broker.ReadyForConnections(time.Minute))
	return broker.ClientURL()
}

func TestOrderIsFollowedFromOneAppsRequestToAnothersListener(t *testing.T) {
	spans, tenants := newCollector(), make(chan string, 1)
	common := config.Values(map[string]string{"messaging.url": startBroker(t), "server.port": "0", "remote.bank.anonymous": "true"})
	back := vernaltest.New(t, spans.traced(), common,
		inject.Instance(&Warehouse{tenants}, messaging.Listen(orders, (*Warehouse).Pack), messaging.Reply(stock, (*Warehouse).Count)),
		inject.Struct[Vault](), bankService.Export(), inject.Struct[Calls](web.Handle("POST /remote/", (*Calls).ServeHTTP)))
	front := vernaltest.New(t, spans.traced(), common, shop.Components, sqldb.Module, messaging.Outbox, mail.Module, bankService.Client(),
		inject.Struct[Till](), inject.Instance(new(mailtest.Recorder)),
		inject.Struct[Counter](web.Handle("POST /shops/{shop}/orders", (*Counter).Post), events.Listen((*Counter).Thank, events.Async())),
		config.Values(map[string]string{"sql.url": databases.SQLite(t), "mail.from": "shop@example.com", "remote.bank.url": get[*web.Server](t, back).URL() + "/remote"}))

	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, get[*web.Server](t, front).URL()+"/shops/7/orders?card="+card, nil)
	require.NoError(t, err)
	request.Header.Set("Traceparent", "00-"+traceID+"-"+callersSpan+"-01")
	request.Header.Set("Baggage", "tenant=acme")
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, http.StatusOK, response.StatusCode)
	select {
	case tenant := <-tenants:
		assert.Equal(t, "acme", tenant)
	case <-time.After(time.Minute):
		require.FailNow(t, "the order has not arrived")
	}
	require.NoError(t, errors.Join(front.Stop(t.Context()), back.Stop(t.Context())))

	assert.Equal(t, `
POST /shops/{shop}/orders (server)
  tracing.Checkout.Buy (internal)
    transaction (internal)
      ask stock (client)
        answer stock (server)
      bank/Charge (client)
        POST /remote/ (server)
          bank/Charge (internal)
      event tracing.Order (consumer)
        mail (client)
      send orders (producer)
        process orders (consumer)
        relay orders (client)
`, "\n"+spans.tree(callersSpan, ""))
	for _, span := range spans.Ended() {
		if name := span.Name(); !strings.HasPrefix(name, "start") && !strings.HasPrefix(name, "build ") {
			assert.Equal(t, traceID, span.SpanContext().TraceID().String(), name)
		}
	}
	spans.assertNoSecret(t)
}

func TestFailureIsMarkedWithoutItsText(t *testing.T) {
	spans := newCollector()
	back := vernaltest.New(t, spans.traced(), inject.Instance(&Vault{errors.New("no credit on " + card)}), bankService.Export(),
		config.Values(map[string]string{"remote.bank.anonymous": "true"}))
	plain := httptest.NewServer(get[*remote.Handler](t, back))
	defer plain.Close()
	front := vernaltest.New(t, spans.traced(), shop.Components, bankService.Client(), tracing.Methods("execution(tracing.Bank.*)"),
		config.Values(map[string]string{"remote.bank.url": plain.URL}))

	ctx, own := get[trace.TracerProvider](t, front).Tracer("test").Start(t.Context(), "own")
	require.ErrorIs(t, get[shop.Bank](t, front).Charge(ctx, card), remote.ErrFailed)
	assert.Equal(t, `
tracing.Bank.Charge (internal) failed
  bank/Charge (client) failed
    bank/Charge (server) failed
`, "\n"+spans.tree(own.SpanContext().SpanID().String(), ""))
	spans.assertNoSecret(t)
}

type Sweeper struct {
	Tx   *tx.Manager `inject:""`
	runs chan trace.SpanContext
}

func (s *Sweeper) Sweep(ctx context.Context) error {
	select {
	case s.runs <- trace.SpanContextFromContext(ctx):
	default:
	}
	return s.Tx.Do(ctx, func(context.Context) error { panic(card) })
}

func TestEachRunOfAJobIsATraceOfItsOwn(t *testing.T) {
	spans, runs := newCollector(), make(chan trace.SpanContext, 2)
	app := vernal.New(spans.traced(), sqldb.Module, config.Values(map[string]string{"sql.url": databases.SQLite(t)}),
		inject.Provide(func() *Sweeper { return &Sweeper{runs: runs} }, schedule.FixedDelay("1ms", (*Sweeper).Sweep, schedule.Name("sweep"))))
	ctx, _ := sdktrace.NewTracerProvider().Tracer("test").Start(t.Context(), "main")
	require.NoError(t, app.Start(ctx))
	first, second := <-runs, <-runs
	require.NoError(t, app.Stop(t.Context()))

	assert.NotEqual(t, first.TraceID(), second.TraceID())
	assert.Contains(t, spans.tree(trace.SpanID{}.String(), ""), "job sweep (internal) failed\n  transaction (internal) failed\n")
	spans.assertNoSecret(t)
}

func TestBaggageTooLargeForAMessageIsLeftOutAndTheTraceGoesOn(t *testing.T) {
	spans, tenants := newCollector(), make(chan string, 1)
	app := vernaltest.New(t, spans.traced(), messagingtest.Module, inject.Instance(&Warehouse{tenants}, messaging.Listen(orders, (*Warehouse).Pack)))
	large, err := baggage.Parse("tenant=" + strings.Repeat("x", 3000))
	require.NoError(t, err)
	ctx, own := get[trace.TracerProvider](t, app).Tracer("test").Start(baggage.ContextWithBaggage(t.Context(), large), "own")
	broker := get[*messagingtest.Broker](t, app)
	require.NoError(t, orders.Send(ctx, broker.Broker, shop.Order{}))
	require.NoError(t, broker.Deliver(t.Context()))
	assert.Empty(t, <-tenants)
	assert.Equal(t, "send orders (producer)\n  process orders (consumer)\n", spans.tree(own.SpanContext().SpanID().String(), ""))
}
