package stop

import (
	"context"
	"sync"
)

// A QueueKind says what is known of the work in a queue.
type QueueKind uint8

// The kinds of queue.
const (
	Events       QueueKind = iota // for a component that listens
	OpaqueEvents                  // for a function, which may call any service that it has captured
	Tasks                         // for the executor
)

// A Queue is where work waits that has been accepted. A nil one counts nothing.
type Queue struct {
	Name string
	Kind QueueKind

	backlog *Backlog
	number  int
	// The backlog's lock guards these.
	pending map[Item]int
	changed chan struct{} // made by a flush that waits
}

// A Backlog counts the unfinished work in all queues of an app. It is safe for concurrent use.
type Backlog struct {
	mu       sync.Mutex
	queues   []*Queue
	busy     Queues // this one set is changed in place
	round    int    // how many flushes have begun
	starting any
}

// NewQueue adds a queue.
func (b *Backlog) NewQueue(name string, kind QueueKind) *Queue {
	b.mu.Lock()
	defer b.mu.Unlock()
	q := &Queue{Name: name, Kind: kind, backlog: b, number: len(b.queues), pending: map[Item]int{}}
	b.queues = append(b.queues, q)
	if len(b.busy) <= q.number/64 {
		b.busy = append(b.busy, 0)
	}
	return q
}

// All returns the set of all queues so far, and how many they are.
func (b *Backlog) All() (all Queues, count int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for range b.busy {
		all = append(all, ^uint64(0))
	}
	return all, len(b.queues)
}

// An Item is one piece of work.
type Item struct {
	Queue *Queue
	// Origin is what [From] or [Backlog.Starting] has said of whoever caused the work, or nil.
	Origin any
	round  int
}

// jobRound is the round of what the function given to Exec has caused.
const jobRound = -1

// IsOfTheJob reports whether the function given to Exec has caused the work.
func (i Item) IsOfTheJob() bool { return i.round == jobRound }

type causeKey struct{}

func (causeKey) CallScoped() {}

// Context returns the context in which the work is to be done.
func (i Item) Context(ctx context.Context) context.Context {
	return context.WithValue(ctx, causeKey{}, i)
}

// From returns the context for a hook or runner, so that the work which it queues has that origin.
func From(ctx context.Context, origin any) context.Context { return Item{Origin: origin}.Context(ctx) }

// ForTheJob returns the context for the function given to Exec.
func (b *Backlog) ForTheJob(ctx context.Context) context.Context {
	return Item{Origin: b, round: jobRound}.Context(ctx)
}

// Starting names the origin of work whose context does not say, while one service starts.
func (b *Backlog) Starting(origin any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.starting = origin
}

// Add counts work in. If ctx is that of other work, it is a follow-up, and a flush that
// waits for the one also waits for the other.
func (q *Queue) Add(ctx context.Context) Item {
	if q == nil {
		return Item{}
	}
	b := q.backlog
	cause, _ := ctx.Value(causeKey{}).(Item)
	b.mu.Lock()
	defer b.mu.Unlock()
	item := Item{q, cause.Origin, b.round}
	if item.Origin == nil {
		item.Origin = b.starting
	}
	if from := cause.Queue; from != nil && from.backlog == b && from.pending[cause] > 0 || cause.Origin == any(b) && b.round == 0 {
		item.round = cause.round
	}
	q.pending[item]++
	b.busy[q.number/64] |= 1 << (q.number % 64)
	return item
}

// Done counts the work out.
func (i Item) Done() {
	q := i.Queue
	if q == nil {
		return
	}
	q.backlog.mu.Lock()
	defer q.backlog.mu.Unlock()
	q.pending[i]--
	if q.pending[i] > 0 {
		return
	}
	delete(q.pending, i)
	if len(q.pending) == 0 {
		q.backlog.busy[q.number/64] &^= 1 << (q.number % 64)
	}
	if q.changed != nil {
		close(q.changed)
		q.changed = nil
	}
}

// Flush waits for the wanted work that some queues have by now, and for its follow-ups. It does
// not wait for new work, or a busy publisher could keep it from ever returning. If ctx ends first,
// it returns the queues that are late.
func (b *Backlog) Flush(ctx context.Context, queues Queues, wanted func(Item) bool) (late []*Queue) {
	b.mu.Lock()
	defer b.mu.Unlock()
	round := b.round
	b.round++
	isLate := func(q *Queue) bool {
		for item := range q.pending {
			if item.round <= round && wanted(item) {
				return true
			}
		}
		return false
	}
	for {
		late = nil
		b.busy.eachShared(queues, func(number int) {
			if isLate(b.queues[number]) {
				late = append(late, b.queues[number])
			}
		})
		if len(late) == 0 || ctx.Err() != nil {
			return late
		}
		for _, q := range late {
			for isLate(q) && ctx.Err() == nil {
				q.awaitChange(ctx)
			}
		}
	}
}

// awaitChange waits without the backlog's lock, which the caller holds.
func (q *Queue) awaitChange(ctx context.Context) {
	if q.changed == nil {
		q.changed = make(chan struct{})
	}
	changed := q.changed
	q.backlog.mu.Unlock()
	defer q.backlog.mu.Lock()
	select {
	case <-changed:
	case <-ctx.Done():
	}
}
