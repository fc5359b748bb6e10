package messaging

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// suspiciousWait is how long a batch waits for its receipts before the relay asks whether
// their streams exist.
const suspiciousWait = 250 * time.Millisecond

// silences end the wait for receipts that will never come, which would hold up all other
// rows until the timeout. None comes for a subject that the app may not publish to, or for
// one whose stream is missing while another client subscribes to it.
type silences struct {
	batch atomic.Pointer[map[string]context.CancelCauseFunc] // ends the wait of each subject that is on its way
}

// listenTo hears the broker's denials, which come apart from the messages.
func (s *silences) listenTo(conn *nats.Conn) {
	report := conn.ErrorHandler()
	conn.SetErrorHandler(func(conn *nats.Conn, sub *nats.Subscription, err error) {
		if batch := s.batch.Load(); batch != nil && errors.Is(err, nats.ErrPermissionViolation) {
			for subject, end := range *batch {
				if strings.Contains(err.Error(), "Publish to "+strconv.Quote(subject)) {
					end(err)
				}
			}
		}
		if report != nil {
			report(conn, sub, err)
		}
	})
}

// watch returns a context for each subject of a batch. It ends, with the reason as its
// cause, once no receipt can come for the subject.
func (s *silences) watch(ctx context.Context, b *connection, batch []row) (waits map[string]context.Context, stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	waits, ends := map[string]context.Context{}, map[string]context.CancelCauseFunc{}
	for _, r := range batch {
		if waits[r.subject] == nil {
			waits[r.subject], ends[r.subject] = context.WithCancelCause(ctx)
		}
	}
	s.batch.Store(&ends)
	began := time.Now()
	inquiry := time.AfterFunc(suspiciousWait, func() {
		for _, k := range []kind{queue, topic} {
			lacked := b.lackedStream(ctx, k, began)
			for subject, end := range ends {
				if lacked && routeOf(subject).kind == k {
					end(jetstream.ErrNoStreamResponse)
				}
			}
		}
	})
	return waits, func() {
		inquiry.Stop()
		cancel()
		s.batch.Store(nil)
	}
}

// lackedStream reports whether a stream is missing, or has been created since a time. Its
// age is by the broker's clock, which need not agree with the app's.
func (b *connection) lackedStream(ctx context.Context, k kind, since time.Time) bool {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	stream, err := b.js.Stream(ctx, b.stream(k))
	if err != nil {
		return errors.Is(err, jetstream.ErrStreamNotFound)
	}
	info := stream.CachedInfo()
	return !info.TimeStamp.IsZero() && info.TimeStamp.Sub(info.Created) < time.Since(since)
}
