package messaging_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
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
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/messaging/messagingtest"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

var errDeclined = errors.New("declined")

func onEachDatabase(t *testing.T, test func(t *testing.T, url string)) {
	t.Parallel()
	for name, create := range map[string]func(*testing.T) string{
		"postgres": func(t *testing.T) string { return rig.Postgres(t) },
		"mariadb":  func(t *testing.T) string { return rig.MariaDB(t) },
		"sqlite":   databases.SQLite,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, create(t))
		})
	}
}

// withOutbox polls so seldom that only a start or a commit can have woken its relay.
func withOutbox(url string) inject.Registration {
	return inject.Module("", messaging.Outbox, sqldb.Module, set("outbox.poll", "1h"), config.Values(map[string]string{"sql.url": url}))
}

// A seller is an instance with an outbox.
type seller struct {
	instance
	t  testing.TB
	tx *tx.Manager
	db *sql.DB
}

func (b *broker) seller(url string, parts ...inject.Registration) seller {
	app := b.app(withOutbox(url), inject.Module("", parts...))
	return seller{app, b.t, get[*tx.Manager](b.t, app), get[*sql.DB](b.t, app)}
}

// sell sends orders in one transaction, which ends with the outcome.
func (s seller) sell(outcome error, numbers ...int) {
	err := s.tx.Do(s.t.Context(), func(ctx context.Context) error {
		for _, n := range numbers {
			if err := orders.Send(ctx, s.broker, Order{N: n}); err != nil {
				return err
			}
		}
		return outcome
	})
	assert.Equal(s.t, outcome, err)
}

func count(t testing.TB, db *sql.DB, from string) (n int) {
	assert.NoError(t, db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+from).Scan(&n))
	return n
}

func (s seller) awaitRows(where string, n int) {
	s.t.Helper()
	require.Eventually(s.t, func() bool { return count(s.t, s.db, "vernal_outbox "+where) == n }, patience, 5*time.Millisecond)
}

func upTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i+1)
	}
	return numbers
}

func receiveAll(t *testing.T, from <-chan int, n int) (got []int) {
	for range n {
		got = append(got, receive(t, from))
	}
	return got
}

func (b *broker) limitStream(name string, adjust func(*jetstream.StreamConfig)) {
	settings := b.stream(name).CachedInfo().Config
	adjust(&settings)
	_, err := b.admin().UpdateStream(b.t.Context(), settings)
	require.NoError(b.t, err)
}

func TestOutboxSendsWhatCommitsAndNothingElse(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		b, got := startBroker(t), make(chan int, 10)
		s := b.seller(url, worker(orders, into(got)))
		s.sell(errDeclined, 1)
		require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, orders.Send(ctx, s.broker, Order{N: 2}))
			require.ErrorIs(t, s.tx.Do(ctx, func(ctx context.Context) error {
				return errors.Join(orders.Send(ctx, s.broker, Order{N: 3}), errDeclined)
			}, tx.Nested), errDeclined)
			assert.Zero(t, b.stream("vernal_queue").CachedInfo().State.LastSeq, "nothing leaves before the commit")
			return s.tx.BeforeCommit(ctx, func(ctx context.Context) error { return orders.Send(ctx, s.broker, Order{N: 4}) })
		}))
		assert.Equal(t, []int{2, 4}, receiveAll(t, got, 2))
		s.awaitRows("", 0)
		assert.EqualValues(t, 2, b.stream("vernal_queue").CachedInfo().State.LastSeq)
	})
}

func TestAppStartsAndSellsWhileTheBrokerIsAway(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		b, got := startBroker(t), make(chan int, 1000)
		b.stop()
		s := b.seller(url, worker(orders, into(got)), inject.Struct[Quoter](messaging.Reply(quotes, (*Quoter).Quote)))
		for part := range slices.Chunk(upTo(600), 50) {
			s.sell(nil, part...)
		}
		assert.Equal(t, 600, count(t, s.db, "vernal_outbox"))
		assert.ErrorContains(t, s.broker.CheckHealth(t.Context()), "not connected")

		b.start()
		assert.Equal(t, upTo(600), receiveAll(t, got, 600))
		answer, err := quotes.Ask(t.Context(), s.broker, Order{N: 4})
		require.NoError(t, err)
		assert.Equal(t, 40, answer)
	})
}

type Quoter struct{}

func (*Quoter) Quote(_ context.Context, o Order) (int, error) { return 10 * o.N, nil }

func TestBrokerThatRefusesTheAppFailsTheStartDespiteTheOutbox(t *testing.T) {
	b := startBroker(t, func(o *server.Options) { o.Username, o.Password = "shop", "right" })
	err := vernal.New(withOutbox(databases.SQLite(t)), b.url("shop:wrong@")).Start(t.Context())
	assert.ErrorIs(t, err, nats.ErrAuthorization)
}

func TestRelaysTakeTurnsAndKeepEachSendersOrder(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		const instances, each = 3, 60
		b := startBroker(t)
		var sellers []seller
		for range instances {
			sellers = append(sellers, b.seller(url))
		}
		// This sees what the relays publish, before the broker drops duplicates.
		conn := b.admin().Conn()
		published, err := conn.SubscribeSync("vernal.queue.>")
		require.NoError(t, err)
		require.NoError(t, conn.Flush())
		var selling sync.WaitGroup
		for i, s := range sellers {
			selling.Go(func() {
				for part := range slices.Chunk(upTo(each), 2) {
					s.sell(nil, 1000*i+part[0], 1000*i+part[1])
				}
			})
		}
		selling.Wait()
		sellers[0].awaitRows("", 0)

		require.NoError(t, conn.Flush())
		total, _, err := published.Pending()
		require.NoError(t, err)
		got := make([][]int, instances)
		for range total {
			msg, err := published.NextMsg(patience)
			require.NoError(t, err)
			n, err := strconv.Atoi(strings.Trim(string(msg.Data), `{"N:}`))
			require.NoError(t, err)
			got[n/1000] = append(got[n/1000], n%1000)
		}
		assert.Equal(t, slices.Repeat([][]int{upTo(each)}, instances), got)
	})
}

func TestOpenTransactionHoldsUpNoOthersMessages(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		if strings.HasPrefix(url, "file:") {
			t.Log("SQLite has one writer at a time")
			return
		}
		b, got := startBroker(t), make(chan int, 100)
		s := b.seller(url, worker(orders, into(got)))
		require.NoError(t, s.tx.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, orders.Send(ctx, s.broker, Order{N: 100}))
			s.sell(nil, upTo(40)...)
			assert.Equal(t, upTo(40), receiveAll(t, got, 40))
			s.awaitRows("", 0)
			return nil
		}))
		assert.Equal(t, 100, receive(t, got), "a row that commits after later ones is not passed over")
	})
}

// The table is made by the manual's definition, and the rows are as a release has stored them.
func TestRowsOfADeadInstanceAreFoundByPolling(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, url string) {
		manual, err := os.ReadFile(filepath.Join(rig.Root(), "docs", "outbox.md"))
		require.NoError(t, err)
		heading := map[string]string{"post": "PostgreSQL", "mysq": "MySQL and MariaDB", "file": "SQLite"}[url[:4]]
		definition := regexp.MustCompile(`(?s)-- ` + heading + `\n.*?;`).Find(manual)
		require.NotEmpty(t, definition)
		db := databases.Open(t, sqldb.Config{URL: url}, string(definition))

		type arrival struct {
			n          int
			id, tenant string
		}
		b, got := startBroker(t), make(chan arrival, 10)
		s := b.seller(url, set("outbox.poll", "20ms"), worker(orders, func(ctx context.Context, o Order) error {
			d, _ := messaging.DeliveryOf(ctx)
			got <- arrival{o.N, d.ID, messaging.HeaderOf(ctx, "Tenant")}
			return nil
		}))
		held := time.Now().Add(300 * time.Millisecond)
		_, err = db.ExecContext(t.Context(), fmt.Sprintf(`INSERT INTO vernal_outbox (subject, headers, body, created, held_until) VALUES
			('vernal.queue.shop.orders', 'none', '{"N":6}', 0, %d),
			('vernal.queue.shop.orders', '{"Content-Type":"application/json","Nats-Msg-Id":"shop.orders:a","Tenant":"Zoë","Vernal-Id":"a"}', '{"N":7}', 0, 0)`, held.UnixMicro()))
		require.NoError(t, err)
		assert.Equal(t, arrival{7, "a", "Zoë"}, receive(t, got))
		assert.True(t, time.Now().After(held.Add(-time.Millisecond)), "the dead instance's turn is awaited")
		s.awaitRows("", 1)
		assert.Equal(t, 1, count(t, db, "vernal_outbox WHERE refusal LIKE '%no JSON object%'"))
	})
}

func scrape(t *testing.T, app instance) string {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, get[*manage.Server](t, app).URL()+"/metrics", nil)
	require.NoError(t, err)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { require.NoError(t, response.Body.Close()) }()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return string(body)
}

var managed = inject.Module("", manage.Module, config.Values(map[string]string{"manage.port": "0"}))

func TestForwardedEventIsARowOfItsTransaction(t *testing.T) {
	b, here, there := startBroker(t), make(chan heard, 10), make(chan heard, 10)
	s := b.seller(databases.SQLite(t), hearing(here))
	b.app(hearing(there))
	for n, outcome := range []error{errDeclined, nil} {
		assert.Equal(t, outcome, s.tx.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, get[events.Publisher](t, s).Publish(ctx, Order{N: n}))
			var rows int
			require.NoError(t, s.tx.DB(ctx).QueryRowContext(ctx, "SELECT count(*) FROM vernal_outbox").Scan(&rows))
			assert.Equal(t, 1, rows)
			return outcome
		}))
	}
	assert.Equal(t, heard{1, true}, receive(t, there))
	s.awaitRows("", 0)
	assert.EqualValues(t, 1, b.awaitCount("vernal_topic", 0).CachedInfo().State.LastSeq)
	assert.Len(t, here, 2, "an app does not hear its own events again")
}

func TestStopSendsWhatIsCommitted(t *testing.T) {
	b := startBroker(t)
	app := b.app(database(t), messaging.Outbox) // a plain pool, which has no busy timeout
	s := seller{app, t, get[*tx.Manager](t, app), get[*sql.DB](t, app)}
	for part := range slices.Chunk(upTo(600), 30) {
		s.sell(nil, part...)
	}
	require.NoError(t, s.Stop(t.Context()))
	assert.EqualValues(t, 600, b.stream("vernal_queue").CachedInfo().State.Msgs)
	assert.Zero(t, count(t, s.db, "vernal_outbox"))
}

func TestSendOutsideATransactionGoesStraightToTheBroker(t *testing.T) {
	b := startBroker(t)
	s := b.seller(databases.SQLite(t))
	send := func(ctx context.Context) error { return orders.Send(ctx, s.broker, Order{N: 1}) }
	require.NoError(t, send(t.Context()))
	require.ErrorIs(t, s.tx.Do(t.Context(), func(ctx context.Context) error {
		return errors.Join(s.tx.Do(ctx, send, tx.NotSupported), errDeclined)
	}), errDeclined)
	assert.EqualValues(t, 2, b.stream("vernal_queue").CachedInfo().State.Msgs)
}

func TestSendInATransactionThatCannotHoldItFails(t *testing.T) {
	b := startBroker(t)
	reports := inject.Module("", sqldb.Pool("reports.sql", "reports"), config.Values(map[string]string{"reports.sql.url": databases.SQLite(t)}))
	s := b.seller(databases.SQLite(t), reports, set("outbox.manager", "reports"))
	var kept context.Context
	send := func(ctx context.Context) error {
		kept = ctx
		return orders.Send(ctx, s.broker, Order{N: 1})
	}
	assert.ErrorContains(t, s.tx.Do(t.Context(), send), "set messaging.outbox.manager")

	manager, err := inject.Get[*tx.Manager](t.Context(), s, ",reports")
	require.NoError(t, err)
	assert.ErrorContains(t, manager.Do(t.Context(), send, tx.ReadOnly()), "cannot write to the table vernal_outbox")
	assert.ErrorContains(t, manager.Do(t.Context(), func(ctx context.Context) error { return s.tx.Do(ctx, send) }), "set messaging.outbox.manager")
	require.NoError(t, manager.Do(t.Context(), send))
	assert.ErrorContains(t, send(kept), "the transaction in the context has ended")
	require.NoError(t, s.Stop(t.Context()))
	assert.EqualValues(t, 1, b.stream("vernal_queue").CachedInfo().State.Msgs)
}

func TestTableOfAnotherShapeFailsTheStart(t *testing.T) {
	url := databases.SQLite(t)
	databases.Open(t, sqldb.Config{URL: url}, "CREATE TABLE vernal_outbox (id integer)")
	err := vernal.New(withOutbox(url), startBroker(t).url("")).Start(t.Context())
	assert.ErrorContains(t, err, "compare it with its definition in docs/outbox.md")
}

func TestBrokerInMemoryGetsOnlyWhatCommits(t *testing.T) {
	app := vernaltest.New(t, database(t), messaging.Outbox, messagingtest.Module)
	broker := get[*messagingtest.Broker](t, app)
	s := seller{instance{app, broker.Broker}, t, get[*tx.Manager](t, app), nil}
	broker.Fail(errors.New("away"))
	s.sell(errDeclined, 1)
	s.sell(nil, 2)
	sent := messagingtest.Sent(t, broker, orders)
	require.Len(t, sent, 1)
	assert.Equal(t, Order{N: 2}, sent[0].Value)
}

func TestExecSendsWhatItHasCommittedBeforeItReturns(t *testing.T) {
	b := startBroker(t)
	require.NoError(t, vernal.New(withOutbox(databases.SQLite(t)), b.url("")).Exec(t.Context(), func(ctx context.Context, m *tx.Manager, broker *messaging.Broker) error {
		return m.Do(ctx, func(ctx context.Context) error { return orders.Send(ctx, broker, Order{N: 1}) })
	}))
	assert.EqualValues(t, 1, b.stream("vernal_queue").CachedInfo().State.Msgs)
}

func TestExecHasItsOutboxBeforeAListenerIsFirstNeeded(t *testing.T) {
	b := startBroker(t)
	app := vernal.New(withOutbox(databases.SQLite(t)), b.url(""), messaging.Forward(messaging.NewTopic[Order]("placed")))
	require.NoError(t, app.Exec(t.Context(), func(ctx context.Context, m *tx.Manager, p events.Publisher) error {
		return m.Do(ctx, func(ctx context.Context) error {
			var rows int
			err := errors.Join(p.Publish(ctx, Order{N: 1}), m.DB(ctx).QueryRowContext(ctx, "SELECT count(*) FROM vernal_outbox").Scan(&rows))
			assert.Equal(t, 1, rows)
			return err
		})
	}))
	assert.NoError(t, vernal.New(messaging.Outbox, sqldb.Module).Exec(t.Context(), func() {}), "a job without transactions needs no database")
}

func TestChildWithoutItsParentsOutboxGetsAWarning(t *testing.T) {
	parent := vernal.Parent(vernaltest.New(t, database(t), messaging.Outbox, messagingtest.Module))
	assert.ErrorContains(t, errors.Join(vernal.New(parent, messaging.Module).Warnings()...), "register messaging.Outbox here too")
	assert.Empty(t, vernal.New(parent, messaging.Outbox).Warnings())
	assert.Empty(t, vernal.New(parent, messaging.Module, config.Values(map[string]string{"vernal.meant": "messaging.outbox"})).Warnings())
	assert.Empty(t, vernal.New(vernal.Parent(vernaltest.New(t, messagingtest.Module)), messaging.Module).Warnings())
}
