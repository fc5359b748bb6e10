package events_test

import (
	"context"
	"io"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// A gateway counts what it is sent while it is up.
type gateway struct {
	up   atomic.Bool
	sent atomic.Int32
}

func (g *gateway) Start(context.Context) error { g.up.Store(true); return nil }
func (g *gateway) Stop(context.Context) error  { g.up.Store(false); return nil }

func (g *gateway) Loop(ctx context.Context) error {
	g.up.Store(true)
	<-ctx.Done()
	return g.Stop(ctx)
}

func (g *gateway) Send(context.Context, int) error {
	time.Sleep(time.Millisecond)
	if !g.up.Load() {
		return io.ErrClosedPipe
	}
	g.sent.Add(1)
	return nil
}

type notifier struct {
	Gateway *gateway `inject:""`
}

func (n *notifier) Notify(ctx context.Context, event int) error { return n.Gateway.Send(ctx, event) }

type forwarder struct {
	Events events.Publisher `inject:""`
}

func (f *forwarder) Forward(ctx context.Context, event string) error {
	time.Sleep(2 * time.Millisecond)
	return f.Events.Publish(ctx, len(event))
}

func slowLength(_ context.Context, event string) (int, error) {
	time.Sleep(2 * time.Millisecond)
	return len(event), nil
}

// sentBeforeTheStop queues 100 events and stops the app.
func sentBeforeTheStop(t *testing.T, event any, parts func(*gateway) inject.Registration) (sent int) {
	synctest.Test(t, func(t *testing.T) {
		var g gateway
		app := vernaltest.Run(t, parts(&g))
		publisher, err := inject.Get[events.Publisher](t.Context(), app)
		require.NoError(t, err)
		for range 100 {
			require.NoError(t, publisher.Publish(t.Context(), event))
		}
		require.NoError(t, app.Stop(t.Context()))
		sent = int(g.sent.Load())
	})
	return sent
}

func TestAQueueRunsDryBeforeWhatItsListenerUsesStops(t *testing.T) {
	async := events.Async()
	notifies := inject.Struct[notifier](events.Listen((*notifier).Notify, async))
	chains := events.Chain(func(_ *struct{}, ctx context.Context, event string) (int, error) { return slowLength(ctx, event) }, async)
	for kind, as := range map[string]inject.Option{"service": inject.Options(), "runner": inject.Options(lifecycle.Unmanaged(), lifecycle.OnRun((*gateway).Loop))} {
		for name, c := range map[string]struct {
			event any
			own   inject.Option
			parts []inject.Registration
		}{
			"that it holds":            {1, inject.Options(), []inject.Registration{notifies}},
			"that it is":               {1, events.Listen((*gateway).Send, async), nil},
			"behind a second queue":    {"a", inject.Options(), []inject.Registration{notifies, inject.Struct[forwarder](events.Listen((*forwarder).Forward, async))}},
			"behind a Chain":           {"a", inject.Options(), []inject.Registration{notifies, inject.Instance(&struct{}{}, chains)}},
			"behind a ChainFunc":       {"a", inject.Options(), []inject.Registration{notifies, events.ChainFunc(slowLength, async)}},
			"behind a direct listener": {"a", events.Listen((*gateway).Send), []inject.Registration{inject.Struct[forwarder](events.Listen((*forwarder).Forward, async))}},
		} {
			t.Run(kind+" "+name, func(t *testing.T) {
				assert.Equal(t, 100, sentBeforeTheStop(t, c.event, func(g *gateway) inject.Registration {
					return inject.Module("", inject.Instance(g, as, c.own), inject.Module("", c.parts...))
				}))
			})
		}
	}
}

func TestALazyListenerStartsItsLazyServiceEvenIfTheStopHasBegun(t *testing.T) {
	assert.Equal(t, 100, sentBeforeTheStop(t, "a", func(g *gateway) inject.Registration {
		return inject.Module("", events.ChainFunc(slowLength, events.Async()), inject.Provide(func() *gateway { return g }, inject.Lazy()),
			inject.Struct[notifier](inject.Lazy(), events.Listen((*notifier).Notify, events.Async())))
	}))
}

func TestTheQueueOfAFunctionRunsDryBeforeAnyServiceStops(t *testing.T) {
	assert.Equal(t, 100, sentBeforeTheStop(t, 1, func(g *gateway) inject.Registration {
		return inject.Module("", inject.Instance(g, lifecycle.Phase(1000)), events.On(g.Send, events.Async()))
	}))
}

func TestWhatIsPublishedOnTheWayOutIsHandled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g gateway
		lastWords := lifecycle.OnRun(func(f *forwarder, ctx context.Context) error {
			<-ctx.Done()
			return f.Forward(context.WithoutCancel(ctx), "bye")
		})
		app := vernaltest.Run(t, inject.Struct[forwarder](lastWords), inject.Struct[notifier](events.Listen((*notifier).Notify, events.Async())),
			inject.Instance(&g, lifecycle.Unmanaged(), lifecycle.OnRun((*gateway).Loop)))
		require.NoError(t, app.Stop(t.Context()))
		assert.EqualValues(t, 1, g.sent.Load())
	})
}

func TestAPublisherThatNeverRestsDoesNotHoldUpTheStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := vernaltest.New(t, inject.Struct[gateway](), inject.Struct[notifier](events.Listen((*notifier).Notify, events.Async())),
			events.OnAsyncError(func(context.Context, any, error) {}))
		publisher, err := inject.Get[events.Publisher](t.Context(), app)
		require.NoError(t, err)
		go func() {
			for publisher.Publish(t.Context(), 1) == nil {
				continue
			}
		}()
		synctest.Wait()
		began := time.Now()
		require.NoError(t, app.Stop(t.Context()))
		assert.Less(t, time.Since(began), 5*time.Second)
	})
}

func TestAQueueThatHangsIsNamedAndTheServicesStillStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g gateway
		release := make(chan struct{})
		defer close(release)
		app := vernal.New(inject.Instance(slog.New(slog.DiscardHandler)), inject.Instance(&g),
			events.On(func(context.Context, events.Started) error { <-release; return nil }, events.Async()))
		require.NoError(t, app.Start(t.Context()))
		assert.Regexp(t, `gave up waiting for the queue of listener.*stop_test.go:\d+`, app.Stop(t.Context()).Error())
		assert.False(t, g.up.Load())
	})
}
