package messaging

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/inject"
)

// A SendOption says more about one message.
type SendOption interface {
	applyTo(*envelope)
}

type envelope struct {
	id, origin string
	headers    headers
}

type sendOption func(*envelope)

func (o sendOption) applyTo(e *envelope) { o(e) }

// ID gives a message an ID in place of a random one: from 1 to 200 ASCII characters,
// without spaces. The broker drops a second message with that ID to that destination
// for two minutes, and a handler sees it in its [Delivery].
func ID(id string) SendOption { return sendOption(func(e *envelope) { e.id = id }) }

// The headers of a message.
const (
	idHeader     = "Vernal-Id"
	originHeader = "Vernal-Origin" // the app that has forwarded an event
)

func (b *Broker) send(ctx context.Context, to route, value any, opts []SendOption) error {
	if err := b.check(to); err != nil {
		return err
	}
	e := envelope{id: rand.Text(), headers: headersIn(ctx)}
	for _, opt := range opts {
		if opt != nil {
			opt.applyTo(&e)
		}
	}
	if e.id == "" || len(e.id) > 200 || strings.ContainsFunc(e.id, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("the ID %.50q must be from 1 to 200 ASCII characters, without spaces", e.id)}
	}
	if err := b.post(ctx, to, value, e); err != nil {
		return fmt.Errorf("cannot send to %s: %w", to, err)
	}
	return nil
}

func (b *Broker) post(ctx context.Context, to route, value any, e envelope) error {
	msg, err := b.encode(b.subject(to.kind, to.name), value, e.headers)
	if err != nil {
		return err
	}
	msg.Header.Set(idHeader, e.id)
	msg.Header.Set(jetstream.MsgIDHeader, to.name+":"+e.id) // destinations share a stream, and so its duplicates
	if e.origin != "" {
		msg.Header.Set(originHeader, e.origin)
	}
	return b.traceSending(ctx, to, msg, func(ctx context.Context) error {
		switch takes, err := b.outbox.takes(ctx); {
		case err != nil:
			return err
		case takes:
			return b.link.putAtCommit(ctx, to, msg)
		default:
			return b.link.put(ctx, to, msg)
		}
	})
}
