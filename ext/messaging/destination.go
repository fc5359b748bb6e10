package messaging

import (
	"context"
	"fmt"
	"strings"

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
// Within a transaction, an app with the [Outbox] sends the message if and when that
// commits. An app without it sends at once.
func (q Queue[T]) Send(ctx context.Context, b *Broker, message T, opts ...SendOption) error {
	return b.send(ctx, q.route(message), message, opts)
}

// String names the queue as errors do.
func (q Queue[T]) String() string { return route{queue, q.name}.String() }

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

// String names the topic as errors do.
func (t Topic[T]) String() string { return route{topic, t.name}.String() }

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
