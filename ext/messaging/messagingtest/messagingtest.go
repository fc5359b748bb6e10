package messagingtest

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/messaging/internal/memory"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

const patience = 10 * time.Second

// Module keeps the app's messages in memory, whatever messaging.url says, and registers
// the [*Broker]. It includes messaging.Module.
var Module = inject.Module("messagingtest",
	messaging.Module,
	config.Values(map[string]string{"messaging.url": "nats://memory.invalid"}),
	inject.Struct[memory.Broker](inject.Name("messageMemory"), inject.Builtin()),
	inject.Provide(func(b *messaging.Broker, m *memory.Broker) *Broker { return &Broker{b, m} }, inject.Name("testBroker"), inject.Builtin()),
)

// A Broker is a test's view of its app's broker. It is safe for concurrent use.
type Broker struct {
	// Broker is the one that the app's components have. A test sends through it too.
	Broker *messaging.Broker

	memory *memory.Broker
}

// New returns a broker for a component that a test makes by hand.
//
//	broker := messagingtest.New(t)
//	checkout := &Checkout{Broker: broker.Broker}
func New(t testing.TB) *Broker {
	t.Helper()
	var got struct {
		Broker *Broker `inject:""`
	}
	vernaltest.Autowire(t, &got, Module)
	return got.Broker
}

// Deliver gives the messages that wait to the app's listeners, one at a time and through
// their advice, and then those that they send in turn. It returns the handlers' errors.
// A message that has failed is tried again by the next call, until its attempts are used
// up. One for a queue that nothing listens to stays there, for Receive.
//
// Under vernaltest.Autowire, only the components that the test has asked for listen.
func (b *Broker) Deliver(ctx context.Context) error { return b.memory.Deliver(ctx) }

// Fail makes each call that needs the broker return err, until it is called with nil.
// A send into the outbox needs none.
func (b *Broker) Fail(err error) { b.memory.Fail(err) }

// A Message is one that has been sent.
type Message[T any] struct {
	Value  T
	ID     string
	Header map[string]string // those of the user's own
}

// Sent returns all that has been sent to a queue or a topic, in order, whether or not it
// has been delivered. A second message with the same ID is dropped, as by NATS.
func Sent[T any](t testing.TB, b *Broker, to messaging.Source[T]) []Message[T] {
	t.Helper()
	return Await(t, b, to, 0)
}

// Await is [Sent] once there are at least n messages, as when an async listener sends
// them. It fails the test if that takes more than ten seconds.
func Await[T any](t testing.TB, b *Broker, to messaging.Source[T], n int) []Message[T] {
	t.Helper()
	deadline := time.After(patience)
	sent, grown := b.memory.Sent(fmt.Sprint(to))
	for len(sent) < n {
		select {
		case <-grown:
			sent, grown = b.memory.Sent(fmt.Sprint(to))
		case <-deadline:
			t.Fatalf("waited %s for %d messages to %s, and there are %d", patience, n, to, len(sent))
			return nil
		}
	}
	messages := make([]Message[T], len(sent))
	for i, m := range sent {
		messages[i] = Message[T]{ID: m.ID, Header: m.Header}
		if err := b.memory.Decode(m.Body, &messages[i].Value); err != nil {
			t.Fatalf("message %d to %s is no %T: %v", i+1, to, messages[i].Value, err)
		}
	}
	return messages
}

// Answer has a function reply to a request, in place of another app, or of this app's
// own messaging.Reply. Its error reaches the asker as messaging.ErrFailed.
func Answer[Q, A any](b *Broker, to messaging.Request[Q, A], reply func(context.Context, Q) (A, error)) {
	b.memory.SetAnswer(to.String(), func(ctx context.Context, body []byte) ([]byte, error) {
		var question Q
		if err := b.memory.Decode(body, &question); err != nil {
			return nil, err
		}
		answer, err := reply(ctx, question)
		if err != nil {
			return nil, err
		}
		return b.memory.Encode(answer)
	})
}
