package stoporder

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
)

// A Backlog counts the unfinished work in all queues of an app. It is safe for concurrent
// use, and a nil one counts nothing.
type Backlog struct {
	mu      sync.Mutex
	round   int // how many flushes have begun
	pending map[Item]int
	changed chan struct{} // made by a flush that waits
}

// BacklogOf returns an app's backlog, from Registry.AfterSelect on.
func BacklogOf(r *inject.Registry) *Backlog {
	if found := inject.Settings[*Backlog](r); len(found) > 0 {
		return found[0]
	}
	return nil
}

// An Item is one piece of work.
type Item struct {
	backlog *Backlog
	Queue   *Queue
	round   int
}

// jobRound is the round of what the function given to Exec has caused.
const jobRound = -1

// ForTheJob returns the context for the function given to Exec.
func (b *Backlog) ForTheJob(ctx context.Context) context.Context {
	return Item{backlog: b, round: jobRound}.Context(ctx)
}

// IsOfTheJob reports whether the function given to Exec has caused the work.
func (i Item) IsOfTheJob() bool { return i.round == jobRound }

type itemKey struct{}

func (itemKey) CallScoped() {}

// Add counts work in. If ctx is that of other work, it is a follow-up, and a flush that
// waits for the one also waits for the other.
func (b *Backlog) Add(ctx context.Context, q *Queue) Item {
	if b == nil {
		return Item{}
	}
	cause, _ := ctx.Value(itemKey{}).(Item)
	b.mu.Lock()
	defer b.mu.Unlock()
	item := Item{b, q, b.round}
	if b.pending[cause] > 0 || cause.backlog == b && cause.IsOfTheJob() && b.round == 0 {
		item.round = cause.round
	}
	if b.pending == nil {
		b.pending = map[Item]int{}
	}
	b.pending[item]++
	return item
}

// Context returns the context in which the work is to be done.
func (i Item) Context(ctx context.Context) context.Context {
	return context.WithValue(ctx, itemKey{}, i)
}

// Done counts the work out.
func (i Item) Done() {
	b := i.backlog
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.pending[i]--
	if b.pending[i] > 0 {
		return
	}
	delete(b.pending, i)
	if b.changed != nil {
		close(b.changed)
		b.changed = nil
	}
}

// Flush waits for the wanted work that the queues have by now, and for its follow-ups. It
// does not wait for new work, or a busy publisher could keep it from ever returning.
func (b *Backlog) Flush(ctx context.Context, wanted func(Item) bool) error {
	b.mu.Lock()
	round := b.round
	b.round++
	b.mu.Unlock()
	for {
		pending, changed := b.snapshot()
		var late []string
		for item := range pending {
			if item.round <= round && !slices.Contains(late, item.Queue.Name) && wanted(item) {
				late = append(late, item.Queue.Name)
			}
		}
		switch {
		case len(late) == 0:
			return nil
		case ctx.Err() != nil:
			slices.Sort(late)
			return fmt.Errorf("gave up waiting for the queue of %s: %w", strings.Join(late, " and of "), context.Cause(ctx))
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (b *Backlog) snapshot() (map[Item]int, <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.changed == nil {
		b.changed = make(chan struct{})
	}
	return maps.Clone(b.pending), b.changed
}
