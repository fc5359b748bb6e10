package messaging_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// A batch sends what it has been given when it stops, as a runner or as a service.
type batch struct {
	Broker *messaging.Broker `inject:""`
	held   chan Order
}

var batched = messaging.NewQueue[Order]("shop.batched")

func (b *batch) Start(context.Context) error { return nil }

func (b *batch) Stop(ctx context.Context) error {
	close(b.held)
	for order := range b.held {
		if err := batched.Send(ctx, b.Broker, order); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) Loop(ctx context.Context) error {
	<-ctx.Done()
	return b.Stop(context.WithoutCancel(ctx))
}

type packer struct {
	Batch            *batch `inject:""`
	entered, release chan struct{}
}

func (p *packer) Pack(_ context.Context, order Order) error {
	close(p.entered)
	<-p.release
	p.Batch.held <- order
	return nil
}

func TestAHandlerUnderWayEndsBeforeWhatItHoldsStops(t *testing.T) {
	for name, as := range map[string]inject.Option{
		"a runner":                    inject.Options(lifecycle.Unmanaged(), lifecycle.OnRun((*batch).Loop)),
		"a service of a higher phase": lifecycle.Phase(2000),
	} {
		t.Run(name, func(t *testing.T) {
			b, p := startBroker(t), &packer{entered: make(chan struct{}), release: make(chan struct{})}
			// A runner that nothing holds is cancelled as soon as anything is.
			releases := lifecycle.OnRun(func(_ *struct{}, ctx context.Context) error { <-ctx.Done(); close(p.release); return nil })
			app := vernaltest.Run(t, b.url(""), inject.Instance(&struct{}{}, releases),
				inject.Provide(func() *batch { return &batch{held: make(chan Order, 1)} }, as),
				inject.Provide(func() *packer { return p }, messaging.Listen(orders, (*packer).Pack)))
			require.NoError(t, orders.Send(t.Context(), get[*messaging.Broker](t, app), Order{N: 7}))
			receive(t, p.entered)
			require.NoError(t, app.Stop(t.Context()))

			got := make(chan int, 1)
			b.app(worker(batched, into(got)))
			assert.Equal(t, 7, receive(t, got))
			b.awaitCount("vernal_queue", 0)
		})
	}
}

func TestAJobSendsButTakesNoMessage(t *testing.T) {
	b := startBroker(t)
	never := worker(orders, func(context.Context, Order) error { t.Error("the job took a message"); return nil })
	err := vernal.New(b.url(""), never).Exec(t.Context(), func(ctx context.Context, broker *messaging.Broker) error {
		return orders.Send(ctx, broker, Order{N: 7})
	})
	require.NoError(t, err)
	got := make(chan int, 1)
	b.app(worker(orders, into(got)))
	assert.Equal(t, 7, receive(t, got))
}
