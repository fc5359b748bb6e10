package vernaltest

import (
	"context"
	"math"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
)

// patience is how long Await waits.
const patience = 10 * time.Second

// A Recorder collects the events of type E, before any other listener sees them.
// It is an [inject.Registration], and is safe for concurrent use.
//
//	placed := vernaltest.Record[shop.OrderPlaced]()
//	vernaltest.Autowire(t, &got, shop.Module, placed)
//	...
//	assert.Len(t, placed.Events(), 1)
type Recorder[E any] struct {
	listener

	mu      sync.Mutex
	events  []E
	changed chan struct{}
}

type listener = inject.Registration

// Record returns a recorder of each event that is assignable to E.
func Record[E any]() *Recorder[E] {
	r := &Recorder[E]{changed: make(chan struct{})}
	r.listener = events.On(r.record, events.Order(math.MinInt))
	return r
}

func (r *Recorder[E]) record(_ context.Context, event E) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = append(r.events, event)
	close(r.changed)
	r.changed = make(chan struct{})
	return nil
}

// Events returns the events so far, in the order of their delivery.
func (r *Recorder[E]) Events() []E {
	seen, _ := r.snapshot()
	return seen
}

// Await returns the events once there are at least n, as when another goroutine
// publishes them. It fails the test if that takes more than ten seconds.
func (r *Recorder[E]) Await(t testing.TB, n int) []E {
	t.Helper()
	limit := time.After(patience)
	for {
		seen, changed := r.snapshot()
		if len(seen) >= n {
			return seen
		}
		select {
		case <-changed:
		case <-limit:
			t.Errorf("%d of %d events of type %s came within %s", len(seen), n, reflect.TypeFor[E](), patience)
			t.FailNow()
			return seen
		}
	}
}

// Reset forgets the events so far.
func (r *Recorder[E]) Reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = nil
}

func (r *Recorder[E]) snapshot() ([]E, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return append([]E(nil), r.events...), r.changed
}
