package events

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/guard"
)

// queues are those of one app's async listeners.
type queues struct {
	report, fallback errorHandler
	awaited          appctx.Awaited
	backlog          *stop.Backlog

	mu      sync.Mutex // guards the queues too
	pending int        // events that are waiting for room, queued or being handled
	drained chan struct{}
}

// A queue has a goroutine only while it has events.
type queue struct {
	all      *queues
	listener *subscription
	slots    chan struct{}
	counted  *stop.Queue

	waiting  []queued
	working  bool
	waitsFor []*queue // the full queues that its listener is publishing to
}

type queued struct {
	parcel
	hasSlot bool
	item    stop.Item
}

// workerKey finds the queue from whose listener an event is published.
type workerKey struct{}

func (workerKey) CallScoped() {}

func (all *queues) newQueue(s *subscription) *queue {
	name := fmt.Sprintf("%s (%s)", s.declaration, s.place)
	kind := stop.Events
	if s.alone {
		kind = stop.OpaqueEvents
	}
	return &queue{all: all, listener: s, slots: make(chan struct{}, s.capacity), counted: all.backlog.NewQueue(name, kind)}
}

func (q *queue) push(ctx context.Context, event any) error {
	ctx, err := descend(ctx, 0, event)
	if err != nil {
		return err
	}
	if err := q.listener.prepare(ctx); err != nil {
		return err
	}
	from, _ := ctx.Value(workerKey{}).(*queue)
	if from != nil && from.all != q.all {
		from = nil // a child's listener, for which no queue of the parent ever waits
	}
	if !q.all.admit(from != nil) {
		return fmt.Errorf("its queue takes no more events: %w", inject.ErrStopped)
	}
	item := q.counted.Add(ctx)
	hasSlot, err := q.reserve(ctx, from)
	if err != nil {
		item.Done()
		q.all.settle()
		return err
	}

	q.all.mu.Lock()
	defer q.all.mu.Unlock()
	q.waiting = append(q.waiting, queued{parcel{appctx.Values(ctx), event}, hasSlot, item})
	if !q.working {
		q.working = true
		go q.work()
	}
	return nil
}

// reserve waits for room. Where only the waiter could make room, directly or
// through other full queues, the event goes in beyond the bound instead.
func (q *queue) reserve(ctx context.Context, from *queue) (hasSlot bool, err error) {
	select {
	case q.slots <- struct{}{}:
		return true, nil
	default:
	}
	if from != nil {
		if !from.beginWait(q) {
			return false, nil
		}
		defer from.endWait(q)
	}
	select {
	case q.slots <- struct{}{}:
		return true, nil
	case <-ctx.Done():
		return false, fmt.Errorf("gave up waiting for room in its queue of %d: %w", cap(q.slots), context.Cause(ctx))
	}
}

func (q *queue) beginWait(full *queue) bool {
	q.all.mu.Lock()
	defer q.all.mu.Unlock()
	if graph.Path(full, q, func(other *queue) []*queue { return other.waitsFor }) != nil {
		return false
	}
	q.waitsFor = append(q.waitsFor, full)
	return true
}

func (q *queue) endWait(full *queue) {
	q.all.mu.Lock()
	defer q.all.mu.Unlock()
	at := slices.Index(q.waitsFor, full)
	q.waitsFor = slices.Delete(q.waitsFor, at, at+1)
}

func (q *queue) work() {
	for next, ok := q.pop(); ok; next, ok = q.pop() {
		q.handle(next)
	}
}

func (q *queue) pop() (next queued, ok bool) {
	q.all.mu.Lock()
	defer q.all.mu.Unlock()
	q.working = len(q.waiting) > 0
	if !q.working {
		q.waiting = nil
		return next, false
	}
	next, q.waiting[0] = q.waiting[0], queued{}
	q.waiting = q.waiting[1:]
	if next.hasSlot {
		<-q.slots
	}
	return next, true
}

func (q *queue) handle(p queued) {
	defer p.item.Done()
	defer q.all.settle()
	returned := false
	defer func() {
		if !returned { // the listener ended this goroutine, as t.FailNow does
			go q.work()
		}
	}()
	ctx := context.WithValue(context.WithValue(p.item.Context(p.values), workerKey{}, q), q.all.awaited, true)
	if err := q.listener.deliverTraced(ctx, p.event); err != nil {
		if again := guard.Call(func() error { q.all.report(ctx, p.event, err); return nil }); again != nil {
			q.all.fallback(ctx, p.event, errors.Join(err, again))
		}
	}
	returned = true
}

// admit counts an event in. Once the queues drain, they take only the follow-ups
// of what they have, or a busy publisher would keep them from ever finishing.
func (all *queues) admit(followUp bool) bool {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.drained != nil && (!followUp || all.pending == 0) {
		return false
	}
	all.pending++
	return true
}

func (all *queues) settle() {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.pending--
	if all.pending == 0 && all.drained != nil {
		close(all.drained)
	}
}

func (all *queues) drain(ctx context.Context) error {
	all.mu.Lock()
	all.drained = make(chan struct{})
	if all.pending == 0 {
		all.mu.Unlock()
		return nil
	}
	all.mu.Unlock()
	select {
	case <-all.drained:
		return nil
	case <-ctx.Done():
		all.mu.Lock()
		defer all.mu.Unlock()
		return fmt.Errorf("async listeners have not finished %d events, which go to events.OnAsyncError: %w", all.pending, context.Cause(ctx))
	}
}
