package messaging

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A kind is the second part of a subject, and of a stream's name.
type kind string

const (
	queue   kind = "queue"
	topic   kind = "topic"
	request kind = "request"
	dead    kind = "dead"
)

func (b *Broker) stream(k kind) string { return b.settings.Namespace + "_" + string(k) }

func (b *Broker) subject(k kind, name string) string {
	return b.settings.Namespace + "." + string(k) + "." + name
}

// ensureStreams creates what is missing, and leaves what exists as its operators
// have tuned it.
func (b *connection) ensureStreams(ctx context.Context) error {
	for k, retention := range map[kind]jetstream.RetentionPolicy{queue: jetstream.WorkQueuePolicy, topic: jetstream.InterestPolicy, dead: jetstream.LimitsPolicy} {
		_, err := b.js.Stream(ctx, b.stream(k))
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = b.js.CreateStream(ctx, jetstream.StreamConfig{
				Name: b.stream(k), Subjects: []string{b.subject(k, ">")}, Retention: retention, Replicas: b.settings.Replicas,
				Storage: jetstream.FileStorage,
				Discard: jetstream.DiscardNew, // a full stream refuses the sender, and drops nothing
			})
		}
		if err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return err
		}
	}
	return nil
}

func streamsCure(err error) string {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.Code != http.StatusServiceUnavailable {
		return "raise the account's limits, or create the streams yourself within them, as docs/messaging.md describes"
	}
	return "the broker needs JetStream, as with nats-server -js"
}

// store returns nil once a stream has the message. Its ID makes it safe to repeat.
func (b *connection) store(ctx context.Context, msg *nats.Msg) error {
	unanswered := false
	return b.persist(ctx, func(ctx context.Context) error {
		if unanswered { // as it is when the stream is missing, and another client subscribes to the subject
			b.logMinor(ctx, "the streams cannot be created", b.ensureStreams(ctx))
		}
		_, err := b.js.PublishMsg(ctx, msg)
		unanswered = errors.Is(err, context.DeadlineExceeded)
		if mayLackAStream(err) {
			if missing := b.ensureStreams(ctx); missing != nil {
				// Not wrapped: JetStream may be on its way back, so this is not final.
				err = fmt.Errorf("%w (%s)", err, missing.Error())
			}
		}
		return err
	})
}

const (
	attemptTimeout = 2 * time.Second
	retryPause     = 100 * time.Millisecond
)

// persist repeats an exchange while the broker is away, until the context ends.
func (b *connection) persist(ctx context.Context, exchange func(context.Context) error) error {
	ctx, cancel := b.limit(ctx)
	defer cancel()
	for timeout := attemptTimeout; ; timeout += attemptTimeout / 2 {
		attempt, cancel := context.WithTimeout(ctx, timeout)
		err := exchange(attempt)
		cancel()
		if err == nil || isFinal(err) {
			return err
		}
		if !pause(ctx, retryPause) {
			return b.gaveUp(ctx, err)
		}
	}
}

func (b *connection) gaveUp(ctx context.Context, last error) error {
	switch {
	case !b.conn.IsConnected():
		return fmt.Errorf("not connected to %s: %w", b.settings.hosts(), ctx.Err())
	case errors.Is(last, ctx.Err()):
		return last
	}
	return fmt.Errorf("%w: %w", last, ctx.Err())
}

// The codes of nats-server's errors that nats.go has no names for.
const (
	codeUnavailable        jetstream.ErrorCode = 10008
	codeMessageTooLarge    jetstream.ErrorCode = 10054
	codeStoreFailed        jetstream.ErrorCode = 10077
	codeHeaderTooLarge     jetstream.ErrorCode = 10097
	codeSealed             jetstream.ErrorCode = 10109
	codeAckPendingExcess   jetstream.ErrorCode = 10121
	codeInactivityExcess   jetstream.ErrorCode = 10153
	codeDuplicateInProcess jetstream.ErrorCode = 10158
	codeTooManyRequests    jetstream.ErrorCode = 10167
)

func isFinal(err error) bool {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch refusal.ErrorCode {
		case codeUnavailable, codeDuplicateInProcess, codeTooManyRequests:
			return false
		case codeStoreFailed: // the stream is full, or else the broker is shutting down
			return !strings.Contains(refusal.Description, "closed")
		}
		return true
	}
	return errors.Is(err, nats.ErrConnectionClosed) || errors.Is(err, nats.ErrMaxPayload) || errors.Is(err, nats.ErrBadHeaderMsg)
}

// pause reports whether the time has passed before the context ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return ctx.Err() == nil
	}
}
