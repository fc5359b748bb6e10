package messaging_test

import (
	"context"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestRefusedRowIsSetAsideAndHoldsUpNoOther(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		b, got := startBroker(t), make(chan int, 10)
		s := b.seller(url, managed, worker(orders, into(got)))
		b.limitStream("vernal_queue", func(c *jetstream.StreamConfig) { c.MaxMsgSize = 1000 })
		require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error {
			return errors.Join(
				orders.Send(ctx, s.broker, Order{N: 1}, messaging.Header("Note", strings.Repeat("x", 2000))),
				orders.Send(ctx, s.broker, Order{N: 2}))
		}))
		assert.Equal(t, 2, receive(t, got))
		s.awaitRows("", 1)
		assert.Equal(t, 1, count(t, s.db, "vernal_outbox WHERE refusal LIKE '%exceeds maximum%'"))
		assert.Contains(t, scrape(t, s.instance), "\nvernal_outbox_refused 1\n")

		b.limitStream("vernal_queue", func(c *jetstream.StreamConfig) { c.MaxMsgSize = -1 })
		_, err := s.db.ExecContext(t.Context(), "UPDATE vernal_outbox SET refusal = NULL")
		require.NoError(t, err)
		s.sell(nil, 3)
		assert.Equal(t, []int{1, 3}, receiveAll(t, got, 2), "an operator can have it sent again")
	})
}

func TestEachRefusalForGoodSetsItsRowAside(t *testing.T) {
	t.Parallel()
	for refusal, adjust := range map[string]func(*server.Options){
		"maximum payload": func(o *server.Options) { o.MaxPayload = 8 << 10 },
		"maximum bytes":   func(*server.Options) {},
		"Permissions Violation": func(o *server.Options) {
			o.NoAuthUser = "shop"
			o.Users = []*server.User{{Username: "shop", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"vernal.queue.bulk"}}}}}
		},
	} {
		t.Run(refusal, func(t *testing.T) {
			b, got, url := startBroker(t, adjust), make(chan int, 10), databases.SQLite(t)
			b.app()
			b.limitStream("vernal_queue", func(c *jetstream.StreamConfig) { c.MaxBytes = 10 << 10 })
			b.stop() // so that the app does not know its max_payload
			s := b.seller(url, worker(orders, into(got)))
			require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error {
				return errors.Join(messaging.NewQueue[[]byte]("bulk").Send(ctx, s.broker, make([]byte, 20<<10)), orders.Send(ctx, s.broker, Order{N: 1}))
			}))
			b.start()
			assert.Equal(t, 1, receive(t, got))
			s.awaitRows("WHERE refusal LIKE '%"+refusal+"%'", 1)
		})
	}
}

func TestFullStreamDelaysOnlyItsOwnMessagesAndShowsInTheMetrics(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		b, got := startBroker(t), make(chan int, 10)
		s := b.seller(url, managed, worker(news, into(got)))
		b.limitStream("vernal_queue", func(c *jetstream.StreamConfig) { c.MaxMsgs = 1 })
		began := time.Now()
		s.sell(nil, upTo(301)...)
		require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error { return news.Publish(ctx, s.broker, Order{N: 7}) }))
		assert.Equal(t, 7, receive(t, got))
		s.awaitRows("", 300)

		metrics := scrape(t, s.instance)
		assert.Contains(t, metrics, "\nvernal_outbox_pending 300\n")
		assert.Contains(t, metrics, "\nvernal_outbox_refused 0\n")
		age, err := strconv.ParseFloat(regexp.MustCompile(`\nvernal_outbox_oldest_age_seconds (.*)`).FindStringSubmatch(metrics)[1], 64)
		require.NoError(t, err)
		assert.Positive(t, age)
		assert.Less(t, age, time.Since(began).Seconds()+0.01)

		b.limitStream("vernal_queue", func(c *jetstream.StreamConfig) { c.MaxMsgs = -1 })
		b.awaitCount("vernal_queue", 301)
		s.awaitRows("", 0)
		assert.Contains(t, scrape(t, s.instance), "\nvernal_outbox_oldest_age_seconds 0\n")
	})
}

func TestRowForASealedStreamIsSetAside(t *testing.T) {
	b := startBroker(t)
	s := b.seller(databases.SQLite(t))
	b.limitStream("vernal_queue", func(c *jetstream.StreamConfig) { c.Sealed = true })
	s.sell(nil, 1)
	s.awaitRows("WHERE refusal LIKE '%sealed%'", 1)
}
