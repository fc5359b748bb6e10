package messaging_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
)

// A journal is an app's log.
type journal struct {
	mu   sync.Mutex
	text strings.Builder
}

func (j *journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(line)
}

func (j *journal) logger() inject.Registration {
	return inject.Instance(slog.New(slog.NewTextHandler(j, nil)))
}

func (j *journal) await(t *testing.T, words string) {
	t.Helper()
	require.Eventually(t, func() bool {
		j.mu.Lock()
		defer j.mu.Unlock()
		return strings.Contains(j.text.String(), words)
	}, patience, 5*time.Millisecond, "the log lacks %q", words)
}

// tune changes a stream as an operator would.
func (b *broker) tune(name string, change func(*jetstream.StreamConfig)) {
	config := b.stream(name).CachedInfo().Config
	change(&config)
	_, err := b.admin().UpdateStream(b.t.Context(), config)
	require.NoError(b.t, err)
}

func TestConcurrencyIsReachedBeyondTheBrokersLargestBatch(t *testing.T) {
	b := startBroker(t, func(o *server.Options) { o.JetStreamLimits.MaxRequestBatch = 2 })
	entered, release := make(chan int, 8), make(chan struct{})
	defer close(release)
	app := b.app(worker(orders, func(_ context.Context, o Order) error {
		entered <- o.N
		<-release
		return nil
	}, messaging.Concurrency(8)))
	for n := range 8 {
		require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: n}))
	}
	for range 8 {
		receive(t, entered)
	}
	assert.NoError(t, app.broker.CheckHealth(t.Context()))
}

func TestListenersKeepToTheLimitsOfServerAccountAndStream(t *testing.T) {
	b := startBroker(t, func(o *server.Options) {
		o.JetStreamLimits.MaxAckPending, o.JetStreamLimits.Duplicates, o.MaxPayload = 50, time.Second, 2048
	})
	require.NoError(t, b.server.GlobalAccount().UpdateJetStreamLimits(map[string]server.JetStreamAccountLimits{
		"": {MaxMemory: -1, MaxStore: -1, MaxStreams: -1, MaxConsumers: -1, MaxAckPending: 20},
	}))
	sender := b.app().broker
	b.tune("vernal_topic", func(c *jetstream.StreamConfig) {
		c.ConsumerLimits = jetstream.StreamConsumerLimits{MaxAckPending: 3, InactiveThreshold: time.Minute}
	})
	var log journal
	got := make(chan int, 3)
	b.app(log.logger(), worker(orders, into(got)), worker(news, into(got), messaging.Concurrency(4)), worker(news, into(got), messaging.Group("index")))
	require.NoError(t, orders.Send(t.Context(), sender, Order{N: 1}))
	require.NoError(t, news.Publish(t.Context(), sender, Order{N: 2}))
	assert.ElementsMatch(t, []int{1, 2, 2}, []int{receive(t, got), receive(t, got), receive(t, got)})

	consumer, err := b.stream("vernal_queue").Consumer(t.Context(), "shop~orders")
	require.NoError(t, err)
	assert.Equal(t, 20, consumer.CachedInfo().Config.MaxAckPending)
	log.await(t, "max_ack_pending is below this listener's concurrency")
	log.await(t, "inactive_threshold drops this group's messages")
}

func TestAccountThatRefusesTheStreamsFailsTheStartWithACure(t *testing.T) {
	b := startBroker(t)
	require.NoError(t, b.server.GlobalAccount().UpdateJetStreamLimits(map[string]server.JetStreamAccountLimits{
		"": {MaxMemory: -1, MaxStore: -1, MaxStreams: -1, MaxConsumers: -1, MaxBytesRequired: true},
	}))
	err := vernal.New(messaging.Module, b.url("")).Start(t.Context())
	assert.ErrorContains(t, err, "max bytes")
	assert.ErrorContains(t, err, "create the streams yourself")
}

func TestListenerWhosePullsAreRefusedSaysWhyAndIsNotHealthy(t *testing.T) {
	b, got := startBroker(t), make(chan int, 1)
	sender := b.app().broker
	// Other instances hold all the places that the consumer has for waiting pulls.
	crowded, err := b.stream("vernal_queue").CreateConsumer(t.Context(), jetstream.ConsumerConfig{Durable: "shop~orders", FilterSubject: "vernal.queue.shop.orders"})
	require.NoError(t, err)
	others, leave := context.WithTimeout(t.Context(), patience)
	defer leave()
	for range crowded.CachedInfo().Config.MaxWaiting {
		_, err := crowded.Fetch(1, jetstream.FetchContext(others))
		require.NoError(t, err)
	}
	require.Eventually(t, func() bool {
		info, err := crowded.Info(t.Context())
		return err == nil && info.NumWaiting == info.Config.MaxWaiting
	}, patience, 5*time.Millisecond)

	var log journal
	app := b.app(log.logger(), worker(orders, into(got)))
	log.await(t, `cannot take messages, and keeps trying" queue=shop.orders component=worker error="nats: Exceeded MaxWaiting`)
	assert.ErrorContains(t, app.broker.CheckHealth(t.Context()), `worker cannot take messages from the queue "shop.orders": nats: Exceeded MaxWaiting`)

	require.NoError(t, b.stream("vernal_queue").DeleteConsumer(t.Context(), "shop~orders"))
	require.NoError(t, orders.Send(t.Context(), sender, Order{N: 7}))
	assert.Equal(t, 7, receive(t, got))
	log.await(t, "takes messages again")
	assert.NoError(t, app.broker.CheckHealth(t.Context()))
}

func TestBrokerWhoseJetStreamIsOffIsNotHealthy(t *testing.T) {
	b := startBroker(t)
	app := b.app(set("timeout", "3s"))
	require.NoError(t, app.broker.CheckHealth(t.Context()))
	require.NoError(t, b.server.ShutdownJetStream()) // as it does when its disk is full
	assert.ErrorContains(t, app.broker.CheckHealth(t.Context()), "JetStream is not available")
}

func TestNoRequestIsLostWhileRespondersComeAndGo(t *testing.T) {
	b, pricer := startBroker(t), inject.Struct[Pricer](messaging.Reply(quotes, (*Pricer).Quote))
	asker := b.app(pricer, set("timeout", "20s")).broker
	var (
		askers sync.WaitGroup
		done   atomic.Bool
	)
	for range 32 {
		askers.Go(func() {
			for !done.Load() {
				_, err := quotes.Ask(t.Context(), asker, Order{N: 1})
				assert.NoError(t, err)
			}
		})
	}
	for range 10 {
		assert.NoError(t, b.app(pricer).Stop(t.Context()))
	}
	done.Store(true)
	askers.Wait()
}

func TestCommittedMessageIsNotHandledAgainWhileTheDeadLettersAreFull(t *testing.T) {
	var log journal
	b, got := startBroker(t), make(chan int, 100)
	handler := inject.Module("", set("max-backoff", "20ms"), worker(orders, func(_ context.Context, o Order) error {
		got <- o.N
		if o.N < 0 {
			return fmt.Errorf("%w: no mail", tx.ErrAfterCommit)
		}
		return nil
	}))
	app := b.app(handler, log.logger())
	limit := func(size int64) { b.tune("vernal_dead", func(c *jetstream.StreamConfig) { c.MaxBytes = size }) }
	limit(1)
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: -1}))
	log.await(t, "so the message is held")
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 2}))
	assert.Equal(t, []int{-1, 2}, []int{receive(t, got), receive(t, got)}, "it holds up no other")
	limit(-1)
	assert.JSONEq(t, `{"N": -1}`, string(b.deadLetter().Data))

	limit(1)
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: -3}, messaging.ID("order-3")))
	log.await(t, "id=order-3")
	require.NoError(t, app.Stop(t.Context()))
	log.await(t, "ends without its dead letter")
	b.awaitCount("vernal_queue", 0)
	assert.Equal(t, -3, receive(t, got))
	assert.Empty(t, got)
}
