package messaging

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vernal-go/vernal/inject"
)

// A Queue holds messages of type T until one listener has handled each. It is an
// immutable value.
type Queue[T any] struct{ name string }

// NewQueue returns the queue of a name, which is words of lower-case letters, digits,
// - and _, joined by dots, and has at most 100 characters.
func NewQueue[T any](name string) Queue[T] { return Queue[T]{name} }

// Send returns nil once the broker has stored the message, whether or not anything
// listens yet. While the broker is away it keeps trying, until the context ends. After
// an error the message may have been stored all the same: see [ID].
//
// It does not wait for a transaction in the context.
func (q Queue[T]) Send(ctx context.Context, b *Broker, message T, opts ...SendOption) error {
	return b.send(ctx, q.route(message), message, opts)
}

func (q Queue[T]) route(T) route { return route{queue, q.name} }

// A Topic gives each message of type T to every subscriber. It is an immutable value.
type Topic[T any] struct{ name string }

// NewTopic returns the topic of a name, which is like that of [NewQueue].
func NewTopic[T any](name string) Topic[T] { return Topic[T]{name} }

// Publish is like [Queue.Send], but the broker keeps the message only for the
// subscribers that it knows of: the running listeners, and each [Group] that has
// ever started.
func (t Topic[T]) Publish(ctx context.Context, b *Broker, message T, opts ...SendOption) error {
	return b.send(ctx, t.route(message), message, opts)
}

func (t Topic[T]) route(T) route { return route{topic, t.name} }

// A Source is a [Queue] or a [Topic]. The interface is sealed.
type Source[T any] interface {
	route(T) route
}

// A route is a destination without its type.
type route struct {
	kind kind
	name string
}

func (r route) String() string { return fmt.Sprintf("the %s %.110q", r.kind, r.name) }

const nameRule = "up to 100 lower-case letters, digits, - and _, with single dots between words"

func (r route) check() error {
	if !isName(r.name) {
		return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("%s needs a name of %s", r, nameRule)}
	}
	return nil
}

func isName(name string) bool {
	for word := range strings.SplitSeq(name, ".") {
		if word == "" || strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" {
			return false
		}
	}
	return len(name) <= 100
}

// A SendOption says more about one message.
type SendOption interface {
	applyTo(*envelope)
}

type envelope struct{ id, origin string }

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

var errNoBroker = &inject.Error{Kind: inject.ErrInvalid, Err: errors.New(`the *messaging.Broker is nil: does its field have the tag inject:""?`)}

func (b *Broker) send(ctx context.Context, to route, value any, opts []SendOption) error {
	if b == nil {
		return errNoBroker
	}
	if err := to.check(); err != nil {
		return err
	}
	e := envelope{id: rand.Text()}
	for _, opt := range opts {
		if opt != nil {
			opt.applyTo(&e)
		}
	}
	if e.id == "" || len(e.id) > 200 || strings.ContainsFunc(e.id, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("the ID %.50q must be from 1 to 200 ASCII characters, without spaces", e.id)}
	}
	msg, err := b.encode(b.subject(to.kind, to.name), value)
	if err == nil {
		msg.Header.Set(idHeader, e.id)
		msg.Header.Set(jetstream.MsgIDHeader, to.name+":"+e.id) // destinations share a stream, and so its duplicates
		if e.origin != "" {
			msg.Header.Set(originHeader, e.origin)
		}
		err = b.store(ctx, msg)
	}
	if err != nil {
		return fmt.Errorf("cannot send to %s: %w", to, err)
	}
	return nil
}
