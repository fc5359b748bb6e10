// Package memory is what packages messaging and messagingtest share of a test's broker.
package memory

import (
	"context"
	"slices"
	"sync"
)

// A Broker keeps what an app sends. It is safe for concurrent use.
type Broker struct {
	// Package messaging sets these as it builds the app's broker.
	Encode  func(value any) ([]byte, error)
	Decode  func(body []byte, target any) error
	Deliver func(ctx context.Context) error

	mu      sync.Mutex
	sent    []Message
	grown   chan struct{} // closed by the next message
	failure error
	answers map[string]Answer
}

// A Message is one that has been sent.
type Message struct {
	Destination string // as its String method has it
	ID          string
	Header      map[string]string // the user's own
	Body        []byte
}

// An Answer stands in for the app that replies to a request.
type Answer func(ctx context.Context, question []byte) ([]byte, error)

// Add records a message.
func (b *Broker) Add(m Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sent = append(b.sent, m)
	if b.grown != nil {
		close(b.grown)
		b.grown = nil
	}
}

// Sent returns a destination's messages, and a channel that the next message closes.
func (b *Broker) Sent(destination string) (messages []Message, grown <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.grown == nil {
		b.grown = make(chan struct{})
	}
	return slices.DeleteFunc(slices.Clone(b.sent), func(m Message) bool { return m.Destination != destination }), b.grown
}

// Fail sets what [Broker.Failure] returns.
func (b *Broker) Fail(err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.failure = err
}

// Failure returns the error of a broker that is away, or nil.
func (b *Broker) Failure() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.failure
}

// SetAnswer sets what [Broker.Answer] returns for a request.
func (b *Broker) SetAnswer(request string, answer Answer) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.answers == nil {
		b.answers = map[string]Answer{}
	}
	b.answers[request] = answer
}

// Answer returns what replies to a request, or nil.
func (b *Broker) Answer(request string) Answer {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.answers[request]
}
