package messaging

import (
	"context"
	"errors"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/internal/spans"
)

// A shipment is a row of the outbox on its way to the broker.
type shipment struct {
	row
	msg     *nats.Msg
	receipt jetstream.PubAckFuture // nil if it has not left
	endSpan func(error)            // nil without tracing

	err     error // nil once the broker has stored it
	forGood bool  // no further attempt could succeed
}

// ship sends rows in their order, without waiting for each, and returns what has become
// of them.
func (b *connection) ship(ctx context.Context, batch []row, silences *silences) []*shipment {
	waits, stop := silences.watch(ctx, b, batch)
	defer stop()
	shipments := make([]*shipment, len(batch))
	var broken error // after which no row may leave, or it would overtake
	for i, r := range batch {
		s := &shipment{row: r}
		shipments[i] = s
		s.msg, s.err = r.message()
		if s.err == nil {
			s.err = broken
			if broken == nil {
				b.dispatch(ctx, s)
			}
		}
		if s.err != nil && !isUnfit(s.err) {
			broken = s.err
		}
	}
	for _, s := range shipments {
		if s.receipt != nil {
			s.err = s.await(waits[s.subject])
		}
		if s.endSpan != nil {
			s.endSpan(s.err)
		}
	}
	if b.js.PublishAsyncPending() > 0 { // receipts that will never come would fill the client's window
		b.js.CleanupPublisher()
	}
	b.judge(ctx, shipments)
	return shipments
}

func (b *connection) dispatch(ctx context.Context, s *shipment) {
	if b.tracer != nil {
		_, s.endSpan = b.tracer.Begin(ctx, continuing(routeOf(s.subject).span("relay", spans.Client, s.msg.Header), s.msg.Header))
	}
	s.receipt, s.err = b.js.PublishMsgAsync(s.msg, jetstream.WithRetryAttempts(0))
}

func (s *shipment) await(ctx context.Context) error {
	select {
	case <-s.receipt.Ok():
		return nil
	case err := <-s.receipt.Err():
		return err
	case <-ctx.Done():
	}
	select {
	case <-s.receipt.Ok():
		return nil
	default:
		return context.Cause(ctx)
	}
}

// routeOf is the reverse of [Broker.subject].
func routeOf(subject string) route {
	_, rest, _ := strings.Cut(subject, ".")
	k, name, _ := strings.Cut(rest, ".")
	return route{kind(k), name}
}

// judge finds the failures that are for good, and cures that of a missing stream.
func (b *connection) judge(ctx context.Context, shipments []*shipment) {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	capacities, missing := map[string]int64{}, false
	for _, s := range shipments {
		missing = missing || mayLackAStream(s.err)
		s.forGood = isUnfit(s.err) || errors.Is(s.err, nats.ErrPermissionViolation)
		// A stream that is full and one that could never hold the message say the same.
		if refusal, ok := errors.AsType[*jetstream.APIError](s.err); ok && refusal.ErrorCode == codeStoreFailed {
			if _, known := capacities[s.subject]; !known {
				capacities[s.subject] = b.capacity(ctx, s.subject)
			}
			if limit := capacities[s.subject]; limit > 0 && int64(s.msg.Size()+recordOverhead) > limit {
				s.forGood = true
			}
		}
	}
	if missing {
		b.logMinor(ctx, "the streams cannot be created", b.ensureStreams(ctx))
	}
}

// mayLackAStream reports whether no stream has answered. The broker says so only if nobody
// subscribes to the subject. Else there is no answer, or that of the subscriber.
func mayLackAStream(err error) bool {
	return errors.Is(err, jetstream.ErrNoStreamResponse) || errors.Is(err, jetstream.ErrAsyncPublishTimeout) || errors.Is(err, jetstream.ErrInvalidJSAck)
}

// recordOverhead is what a stream's file has for each message, beside its own bytes.
const recordOverhead = 34

// capacity returns the max_bytes of a subject's stream, if it has one and tells it.
func (b *connection) capacity(ctx context.Context, subject string) int64 {
	stream, err := b.js.Stream(ctx, b.stream(routeOf(subject).kind))
	if err != nil {
		return 0 // the row stays, and is judged again
	}
	return stream.CachedInfo().Config.MaxBytes
}

// isUnfit reports whether the error is that of a message which the broker will never take.
func isUnfit(err error) bool {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		code := refusal.ErrorCode
		return code == codeMessageTooLarge || code == codeHeaderTooLarge || code == codeSealed
	}
	return errors.Is(err, nats.ErrMaxPayload) || errors.Is(err, nats.ErrBadHeaderMsg) || errors.Is(err, nats.ErrBadSubject)
}
