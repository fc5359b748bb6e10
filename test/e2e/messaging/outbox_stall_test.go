package messaging_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

// endless has a wait for a receipt that never comes outlast the test's patience.
var endless = set("timeout", "1h")

func denying(subjects ...string) func(*server.Options) {
	return func(o *server.Options) {
		o.NoAuthUser = "shop"
		o.Users = []*server.User{{Username: "shop", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: subjects}}}}
	}
}

func TestEachDeniedSubjectOfABatchIsSetAsideAtOnce(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		b, got := startBroker(t, denying("vernal.queue.denied.*")), make(chan int, 10)
		s := b.seller(url, endless, worker(orders, into(got)))
		require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) (err error) {
			for _, name := range []string{"denied.a", "denied.b", "shop.orders", "denied.a", "denied.c"} {
				err = errors.Join(err, messaging.NewQueue[Order](name).Send(ctx, s.broker, Order{N: 1}))
			}
			return err
		}))
		s.awaitRows("WHERE refusal LIKE '%Permissions Violation%'", 4)
		assert.Equal(t, 2, count(t, s.db, "vernal_outbox WHERE refusal LIKE '%denied.a%'"))
		s.sell(nil, 2)
		assert.Equal(t, []int{1, 2}, receiveAll(t, got, 2))
	})
}

func TestMoreDeniedRowsThanTheClientAwaitsHoldUpNoOther(t *testing.T) {
	t.Parallel()
	const denied = 5000 // nats.go awaits 4,000 receipts at most
	b, got := startBroker(t, denying("vernal.queue.shop.orders")), make(chan int, 1)
	s := b.seller(databases.SQLite(t), endless, worker(news, into(got)))
	s.sell(nil, upTo(denied)...)
	require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error { return news.Publish(ctx, s.broker, Order{N: 7}) }))
	assert.Equal(t, 7, receive(t, got))
	s.awaitRows("WHERE refusal IS NOT NULL", denied)
}

func TestMissingStreamIsCreatedThoughAnotherClientSubscribesToItsSubjects(t *testing.T) {
	t.Parallel()
	for name, hear := range map[string]nats.MsgHandler{
		"it only listens": func(*nats.Msg) {},
		"it answers":      func(msg *nats.Msg) { _ = msg.Respond([]byte("seen")) },
	} {
		t.Run(name, func(t *testing.T) {
			b := startBroker(t)
			s, admin := b.seller(databases.SQLite(t), endless), b.admin()
			_, err := admin.Conn().Subscribe("vernal.>", hear)
			require.NoError(t, err)
			require.NoError(t, admin.DeleteStream(t.Context(), "vernal_queue"))
			s.sell(nil, 1, 2)
			s.awaitRows("", 0)
			b.awaitCount("vernal_queue", 2)
		})
	}
}

func TestSendWithoutTheOutboxCreatesAMissingStreamThoughAnotherClientSubscribes(t *testing.T) {
	t.Parallel()
	b := startBroker(t)
	app, admin := b.app(), b.admin()
	_, err := admin.Conn().Subscribe("vernal.>", func(*nats.Msg) {})
	require.NoError(t, err)
	require.NoError(t, admin.DeleteStream(t.Context(), "vernal_queue"))
	require.NoError(t, orders.Send(t.Context(), app.broker, Order{N: 1}))
	b.awaitCount("vernal_queue", 1)
}

func TestOutboxSendsOnlyWhatCommitsWhateverMariaDBsSessionIs(t *testing.T) {
	t.Parallel()
	for _, parameters := range []string{"?tx_isolation=%27READ-UNCOMMITTED%27", "?autocommit=0", "?sql_safe_updates=1"} {
		t.Run(parameters, func(t *testing.T) {
			b, got, url := startBroker(t, denying("vernal.topic.>")), make(chan int, 10), rig.MariaDB(t)
			s := b.seller(url+parameters, worker(orders, into(got)))
			s.db = databases.Open(t, sqldb.Config{URL: url}, "")
			require.ErrorIs(t, s.tx.Do(t.Context(), func(ctx context.Context) error {
				require.NoError(t, orders.Send(ctx, s.broker, Order{N: 1}))
				s.sell(nil, 2, 3) // in a transaction of its own, which wakes the relay
				assert.Equal(t, []int{2, 3}, receiveAll(t, got, 2))
				return errDeclined
			}), errDeclined)
			require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error { return news.Publish(ctx, s.broker, Order{N: 4}) }))
			s.awaitRows("WHERE refusal IS NOT NULL", 1)
			s.awaitRows("", 1)
			assert.EqualValues(t, 2, b.stream("vernal_queue").CachedInfo().State.LastSeq)
		})
	}
}

// refuse fills the table with 2^doublings rows that are set aside.
func (s seller) refuse(doublings int) {
	const insert = "INSERT INTO vernal_outbox (subject, headers, created, refusal) "
	_, err := s.db.ExecContext(s.t.Context(), insert+"VALUES ('vernal.queue.bulk', '{}', 0, 'too large')")
	for i := 0; i < doublings && err == nil; i++ {
		_, err = s.db.ExecContext(s.t.Context(), insert+"SELECT subject, headers, created, refusal FROM vernal_outbox")
	}
	require.NoError(s.t, err)
}

// indexes counts those of the name that the relay gives its own.
func (s seller) indexes(url string) int {
	return count(s.t, s.db, map[string]string{
		"post": "pg_indexes WHERE indexname",
		"mysq": "information_schema.statistics WHERE table_schema = database() AND seq_in_index = 1 AND index_name",
		"file": "sqlite_master WHERE name",
	}[url[:4]]+" = 'vernal_outbox_waiting'")
}

func TestTableGetsAnIndexOnceItHasManyRefusedRows(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		b, got := startBroker(t), make(chan int, 1)
		s := b.seller(url, set("outbox.poll", "20ms"), worker(orders, into(got)))
		s.sell(nil, 1)
		s.awaitRows("", 0)
		assert.Zero(t, s.indexes(url))
		s.refuse(16)
		require.Eventually(t, func() bool { return s.indexes(url) == 1 }, patience, 20*time.Millisecond)
		s.sell(nil, 2)
		assert.Equal(t, []int{1, 2}, receiveAll(t, got, 2))
	})
}

func TestRelayGoesOnWithoutTheIndexWhileATransactionHoldsTheTable(t *testing.T) {
	t.Parallel()
	for _, url := range []string{rig.Postgres(t), rig.MariaDB(t)} {
		b, got := startBroker(t), make(chan int, 1)
		away := startBroker(t)
		away.stop() // so that this instance's relay does nothing
		holder := away.seller(url)
		holder.refuse(10)
		require.ErrorIs(t, holder.tx.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, orders.Send(ctx, holder.broker, Order{N: 1}))
			b.seller(url, worker(orders, into(got))).sell(nil, 2)
			assert.Equal(t, 2, receive(t, got))
			return errDeclined
		}), errDeclined)
		assert.Zero(t, holder.indexes(url))
	}
}

// BenchmarkRelayBesideRefusedRows times one message from its transaction to its listener.
func BenchmarkRelayBesideRefusedRows(b *testing.B) {
	for name, create := range map[string]func(testing.TB) string{
		"postgres": rig.Postgres,
		"mariadb":  rig.MariaDB,
		"sqlite":   func(t testing.TB) string { return "file:" + filepath.Join(t.TempDir(), "shop.db") },
	} {
		for _, doublings := range []int{0, 18} {
			b.Run(fmt.Sprint(name, "/", 1<<doublings), func(b *testing.B) {
				got, url, broker := make(chan int, 1), create(b), startBroker(b)
				earlier := broker.seller(url)
				earlier.refuse(doublings)
				require.NoError(b, earlier.Stop(b.Context()))
				s := broker.seller(url, worker(orders, into(got)))
				s.sell(nil, 1)
				<-got
				for b.Loop() {
					s.sell(nil, 1)
					<-got
				}
			})
		}
	}
}
