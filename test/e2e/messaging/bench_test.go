package messaging_test

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

// BenchmarkOutbox times 2,000 messages each way in each round: sent one after the other,
// and drained from the outbox, from their commit until the last row is removed.
func BenchmarkOutbox(b *testing.B) {
	const messages = 2000
	for _, database := range []struct {
		name   string
		create func(testing.TB) string
	}{
		{"postgres", rig.Postgres},
		{"mariadb", rig.MariaDB},
		{"sqlite", func(t testing.TB) string { return "file:" + filepath.Join(t.TempDir(), "shop.db") }},
	} {
		b.Run(database.name, func(b *testing.B) {
			broker := startBroker(b)
			s := broker.seller(database.create(b))
			sendAll := func(ctx context.Context) {
				for n := range messages {
					require.NoError(b, orders.Send(ctx, s.broker, Order{N: n}))
				}
			}
			var direct, drained time.Duration
			for b.Loop() {
				began := time.Now()
				sendAll(b.Context())
				direct += time.Since(began)

				require.NoError(b, s.tx.Do(b.Context(), func(ctx context.Context) error {
					sendAll(ctx)
					began = time.Now()
					return nil
				}))
				s.awaitRows("", 0)
				drained += time.Since(began)
			}
			require.EqualValues(b, 2*messages*b.N, broker.stream("vernal_queue").CachedInfo().State.Msgs)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(messages*b.N)/direct.Seconds(), "direct-msgs/s")
			b.ReportMetric(float64(messages*b.N)/drained.Seconds(), "drained-msgs/s")
			b.ReportMetric(direct.Seconds()/drained.Seconds(), "drained/direct")
		})
	}
}
