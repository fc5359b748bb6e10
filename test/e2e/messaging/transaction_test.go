package messaging_test

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	shop "github.com/vernal-go/vernal/test/e2e/messaging"
)

func database(t *testing.T) inject.Registration {
	db, err := sql.Open("sqlite", filepath.Join(t.TempDir(), "shop.db"))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	_, err = db.ExecContext(t.Context(), "CREATE TABLE booked (attempt INTEGER)")
	require.NoError(t, err)
	return inject.Module("", inject.Instance(db), tx.Module)
}

// A Clerk succeeds, but leaves a callback to fail on the first attempt: before the
// commit, or after it for a negative order.
type Clerk struct {
	Tx *tx.Manager `inject:""`
}

func (c *Clerk) Book(ctx context.Context, order Order) error {
	d, _ := messaging.DeliveryOf(ctx)
	if _, err := c.Tx.DB(ctx).ExecContext(ctx, "INSERT INTO booked VALUES (?)", d.Attempt); err != nil || d.Attempt > 1 {
		return err
	}
	moment := c.Tx.BeforeCommit
	if order.N < 0 {
		moment = c.Tx.AfterCommit
	}
	return moment(ctx, func(context.Context) error { return errors.New("the disk is full") })
}

func book(t *testing.T, b *broker, order Order) (attempts string) {
	app := b.app(database(t), shop.Components, inject.Struct[Clerk](messaging.Listen(orders, shop.Ledger.Book)))
	require.NoError(t, orders.Send(t.Context(), app.broker, order))
	b.awaitCount("vernal_queue", 0)
	require.NoError(t, get[*sql.DB](t, app).QueryRowContext(t.Context(), "SELECT group_concat(attempt) FROM booked").Scan(&attempts))
	return attempts
}

func TestMessageIsAcknowledgedOnlyAfterItsCommit(t *testing.T) {
	assert.Equal(t, "2", book(t, startBroker(t), Order{N: 1}))
}

func TestCommittedMessageIsNotHandledAgainForAFailureAfterTheCommit(t *testing.T) {
	b := startBroker(t)
	assert.Equal(t, "1", book(t, b, Order{N: -1}))
	assert.Contains(t, b.deadLetter().Header.Get("Vernal-Error"), "has committed")
}

func TestHandlerThatWouldBypassItsTransactionFailsValidation(t *testing.T) {
	app := vernal.New(database(t), shop.Components, set("url", "nats://127.0.0.1:1"), inject.Struct[Clerk](messaging.Listen(orders, (*Clerk).Book)))
	assert.ErrorContains(t, app.Validate(), "name the method by its interface: messaging.Ledger.Book")
}

type heard struct {
	n         int
	forwarded bool
}

func hearing(got chan<- heard) inject.Registration {
	return inject.Module("", messaging.Forward(news), events.On(func(ctx context.Context, o Order) error {
		d, _ := messaging.DeliveryOf(ctx)
		got <- heard{o.N, d.Forwarded}
		return nil
	}))
}

func TestEventIsForwardedOnlyAfterItsCommit(t *testing.T) {
	b, here, there := startBroker(t), make(chan heard, 10), make(chan heard, 10)
	app := b.app(database(t), hearing(here))
	b.app(hearing(there))
	manager, publisher := get[*tx.Manager](t, app), get[events.Publisher](t, app)
	publish := func(n int, outcome error) error {
		return manager.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, publisher.Publish(ctx, Order{N: n}))
			assert.Zero(t, b.stream("vernal_topic").CachedInfo().State.LastSeq)
			return outcome
		})
	}
	require.Error(t, publish(1, errors.New("declined")))
	require.NoError(t, publish(2, nil))
	require.NoError(t, publisher.Publish(t.Context(), Order{N: 3}))

	assert.Equal(t, []heard{{2, true}, {3, true}}, []heard{receive(t, there), receive(t, there)})
	assert.EqualValues(t, 2, b.awaitCount("vernal_topic", 0).CachedInfo().State.LastSeq, "nothing is sent back")
	require.Len(t, here, 3, "an app does not hear its own events again")
	assert.Equal(t, heard{1, false}, <-here)
}

func TestEventPublishedInAnswerToAForwardedOneIsForwarded(t *testing.T) {
	b, here := startBroker(t), make(chan heard, 10)
	app := b.app(hearing(here))
	b.app(messaging.Forward(news), events.ChainFunc(func(context.Context, Order) (Order, error) { return Order{N: 2}, nil },
		events.If(func(o Order) bool { return o.N == 1 })))
	require.NoError(t, get[events.Publisher](t, app).Publish(t.Context(), Order{N: 1}))
	assert.ElementsMatch(t, []heard{{1, false}, {2, true}}, []heard{receive(t, here), receive(t, here)})
}

func TestEventThatCannotBeForwardedIsReportedToTheCommitter(t *testing.T) {
	b := startBroker(t)
	app := b.app(database(t), messaging.Forward(news), set("timeout", "2s"))
	b.stop()
	err := get[*tx.Manager](t, app).Do(t.Context(), func(ctx context.Context) error {
		return get[events.Publisher](t, app).Publish(ctx, Order{N: 1})
	})
	assert.ErrorIs(t, err, tx.ErrAfterCommit)
	assert.ErrorContains(t, err, `cannot send to the topic "shop.news"`)
}
