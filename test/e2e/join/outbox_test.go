package join_test

import (
	"context"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

func startBroker(t *testing.T) (url string) {
	broker, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: t.TempDir(), NoSigs: true})
	require.NoError(t, err)
	broker.Start()
	t.Cleanup(func() {
		broker.Shutdown()
		broker.WaitForShutdown()
	})
	require.True(t, broker.ReadyForConnections(time.Minute))
	return broker.ClientURL()
}

var added = messaging.NewQueue[int]("entries.added")

type Inbox struct{ heard chan int }

func (i *Inbox) OnAdded(_ context.Context, n int) error {
	i.heard <- n
	return nil
}

func TestTheOutboxSendsWhatATransactionCommits(t *testing.T) {
	for name, pool := range map[string]inject.Registration{"sqldb": sqldb.Module, "pgxdb": pgxdb.Module} {
		t.Run(name, func(t *testing.T) {
			inbox := &Inbox{make(chan int, 4)}
			db := newTable(t, rig.Postgres(t), pool, messaging.Outbox, set("messaging.url", startBroker(t)),
				inject.Instance(inbox, messaging.Listen(added, (*Inbox).OnAdded)))
			broker := get[*messaging.Broker](db)
			db.within(errFailed, func(ctx context.Context) { require.NoError(t, added.Send(ctx, broker, 1)) })
			db.within(nil, func(ctx context.Context) {
				inner := db.begin(ctx, 2)
				require.NoError(t, added.Send(ctx, broker, 2))
				require.NoError(t, inner.Rollback())
				require.NoError(t, added.Send(ctx, broker, 3))
			})
			assert.Equal(t, 3, <-inbox.heard, "the outbox keeps the order, so an earlier one would have come first")
			require.NoError(t, db.app.Stop(t.Context()))
		})
	}
}
