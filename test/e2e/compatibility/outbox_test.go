package compatibility_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/tx"
)

// leaveRows returns an outbox with an order that the broker has refused. It also has an order,
// a message on a topic and a forwarded event, which wait because the broker is away.
func leaveRows(t *testing.T, db database) table {
	b := startBroker(t)
	app, sender := b.app(t, db.module(), messaging.Outbox, messaging.Forward(news))
	transactions := get[*tx.Manager](t, app)

	require.NoError(t, orders.Send(t.Context(), sender, order))
	queue := b.dump(t, "vernal_queue").Config
	queue.MaxMsgSize = 1
	_, err := b.js.UpdateStream(t.Context(), queue)
	require.NoError(t, err)
	require.NoError(t, transactions.Do(t.Context(), func(ctx context.Context) error {
		return orders.Send(ctx, sender, order, messaging.ID("too-large"))
	}))
	db.awaitRows(t, "vernal_outbox WHERE refusal IS NOT NULL", 1)

	b.server.Shutdown()
	require.NoError(t, transactions.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, orders.Send(ctx, sender, order, messaging.ID("order-1"), messaging.Header("Tenant", "Zoë")))
		require.NoError(t, news.Publish(ctx, sender, order, messaging.ID("news-1")))
		return get[events.Publisher](t, app).Publish(ctx, order)
	}))
	require.NoError(t, app.Stop(t.Context()))
	return db.dump(t, "vernal_outbox", "id")
}

func TestRowsLeftInTheOutbox(t *testing.T) {
	// A relay may or may not have begun its turn, and the reason for a refusal is wording.
	const turn, refusal = `"held_until": "\d+"`, `"refusal": ".+"`
	onEachDatabase(t, func(t *testing.T, writing, reading database) {
		released := sameAsReleased(t, "outbox-"+writing.kind, leaveRows(t, writing), turn, refusal, moment, randomID)
		reading.restore(t, released)

		b := startBroker(t)
		w, listeners := newWarehouse()
		b.app(t, listeners)
		sent, err := b.SubscribeSync("vernal.queue.shop.orders")
		require.NoError(t, err)
		require.NoError(t, b.Flush())
		app, sender := b.app(t, reading.module(), messaging.Outbox)

		assert.Equal(t, arrival{"order-1", order}, receive(t, w.packed))
		first, err := sent.NextMsg(patience)
		require.NoError(t, err)
		assert.Equal(t, "Zoë", first.Header.Get("Tenant"))
		assert.Equal(t, arrival{"news-1", order}, receive(t, w.labelled))
		forwarded := receive(t, w.labelled)
		assert.Equal(t, order, forwarded.order)
		assert.Contains(t, *released.Rows[3]["headers"], `"Vernal-Id":"`+forwarded.id+`"`)

		require.NoError(t, get[*tx.Manager](t, app).Do(t.Context(), func(ctx context.Context) error {
			return orders.Send(ctx, sender, order, messaging.ID("order-2"))
		}))
		assert.Equal(t, "order-2", receive(t, w.packed).id, "the refused row stays aside")
		_, err = reading.pool.ExecContext(t.Context(), "UPDATE vernal_outbox SET refusal = NULL WHERE refusal IS NOT NULL")
		require.NoError(t, err)
		assert.Equal(t, arrival{"too-large", order}, receive(t, w.packed))
		reading.awaitRows(t, "vernal_outbox", 0)
	})
}
