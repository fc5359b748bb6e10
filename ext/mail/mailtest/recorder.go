// Package mailtest records the mail that a test's app sends.
//
//	var sent mailtest.Recorder
//	app := vernaltest.New(t, shop.Module, inject.Instance(&sent))
//	...
//	assert.Equal(t, "Your order", sent.Await(t, 1)[0].Subject)
package mailtest

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/vernal-go/vernal/ext/mail"
)

const patience = 10 * time.Second

// A Recorder is a [mail.Sender] that keeps the messages, as the Mailer has filled them
// in. As a component it takes the place of the configured sender. The zero Recorder is
// ready, and it is safe for concurrent use.
type Recorder struct {
	mu       sync.Mutex
	messages []mail.Message
	failure  error
	grown    chan struct{} // closed by the next message
}

// Deliver records a message, unless the Recorder has been told to fail.
func (r *Recorder) Deliver(_ context.Context, m mail.Message) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failure != nil {
		return r.failure
	}
	r.messages = append(r.messages, m)
	if r.grown != nil {
		close(r.grown)
		r.grown = nil
	}
	return nil
}

// Fail makes each delivery return err, until it is called with nil.
func (r *Recorder) Fail(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failure = err
}

// Messages returns the messages so far, in order.
func (r *Recorder) Messages() []mail.Message {
	messages, _ := r.snapshot()
	return messages
}

func (r *Recorder) snapshot() (messages []mail.Message, grown <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.grown == nil {
		r.grown = make(chan struct{})
	}
	return slices.Clone(r.messages), r.grown
}

// Await returns the messages once there are at least n, as when an async listener
// sends them. It fails the test if that takes more than ten seconds.
func (r *Recorder) Await(t testing.TB, n int) []mail.Message {
	t.Helper()
	for deadline := time.After(patience); ; {
		messages, grown := r.snapshot()
		if len(messages) >= n {
			return messages
		}
		select {
		case <-grown:
		case <-deadline:
			t.Fatalf("waited %s for %d messages, and there are %d", patience, n, len(messages))
			return nil
		}
	}
}
