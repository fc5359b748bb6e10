package schedule

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/guard"
)

// ErrFull means that every worker of an [Executor] is busy, and its queue is full.
var ErrFull = errors.New("the executor is full")

// An Executor runs tasks in the background, a bounded number at a time, and begins
// them in the order in which it accepted them. It has no goroutine while it is idle,
// and is safe for concurrent use.
//
// A task's context has the values of the submitter's, but not its end, its scopes or
// its transaction. Errors and panics are logged.
type Executor struct {
	workers int
	logger  func() *slog.Logger
	room    chan struct{} // holds a token for each task that waits or runs
	queue   *stop.Queue   // nil outside an app

	runs     context.Context // ends when Stop gives up
	abort    context.CancelCauseFunc
	stopping chan struct{}
	drained  chan struct{}

	mu      sync.Mutex
	waiting []task
	running int
	stopped bool
}

type task struct {
	values context.Context
	run    func(context.Context) error
	item   stop.Item
}

// NewExecutor returns an executor that runs up to workers tasks at once, and has room
// for queue more to wait. A nil logger is the default one. The caller stops it.
func NewExecutor(workers, queue int, logger *slog.Logger) (*Executor, error) {
	if err := (executorSettings{Workers: workers, Queue: queue}).Validate(); err != nil {
		return nil, err
	}
	e := &Executor{
		workers:  workers,
		logger:   orDefault(logger),
		room:     make(chan struct{}, workers+queue),
		stopping: make(chan struct{}),
		drained:  make(chan struct{}),
	}
	e.runs, e.abort = context.WithCancelCause(context.Background())
	return e, nil
}

// Submit accepts a task, and waits for room for as long as ctx lasts. A task that
// submits another uses TrySubmit, since it could wait for its own place.
func (e *Executor) Submit(ctx context.Context, run func(context.Context) error) error {
	if err := e.TrySubmit(ctx, run); !errors.Is(err, ErrFull) {
		return err
	}
	select {
	case e.room <- struct{}{}:
		return e.accept(ctx, run)
	case <-e.stopping:
		return errExecutorStopped
	case <-ctx.Done():
		return fmt.Errorf("%w: %w", ErrFull, context.Cause(ctx))
	}
}

// TrySubmit accepts a task if there is room, and otherwise returns [ErrFull].
func (e *Executor) TrySubmit(ctx context.Context, run func(context.Context) error) error {
	if run == nil {
		return errors.New("the task is nil")
	}
	select {
	case e.room <- struct{}{}:
		return e.accept(ctx, run)
	case <-e.stopping:
		return errExecutorStopped
	default:
		return ErrFull
	}
}

var errExecutorStopped = fmt.Errorf("the executor takes no more tasks: %w", inject.ErrStopped)

func (e *Executor) accept(ctx context.Context, run func(context.Context) error) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.stopped {
		<-e.room
		return errExecutorStopped
	}
	if t := (task{appctx.Values(ctx), run, e.queue.Add(ctx)}); e.running < e.workers {
		e.running++
		go e.perform(t)
	} else {
		e.waiting = append(e.waiting, t)
	}
	return nil
}

func (e *Executor) perform(t task) {
	defer t.item.Done()
	defer e.handOver() // deferred, because a task may end its goroutine
	ctx, cancel := context.WithCancelCause(t.item.Context(t.values))
	defer cancel(nil)
	defer context.AfterFunc(e.runs, func() { cancel(inject.ErrStopped) })()
	if err := guard.Call(func() error { return t.run(ctx) }); err != nil {
		e.logger().ErrorContext(ctx, "vernal: a task failed", "error", err)
	}
}

// handOver gives the place of a task that has ended to the next.
func (e *Executor) handOver() {
	e.mu.Lock()
	defer e.mu.Unlock()
	<-e.room
	if len(e.waiting) > 0 {
		go e.perform(e.waiting[0])
		e.waiting[0], e.waiting = task{}, e.waiting[1:]
		return
	}
	e.running--
	if e.running == 0 && e.stopped {
		close(e.drained)
	}
}

// Stop refuses further tasks with [inject.ErrStopped], and waits for all that it has
// accepted. If ctx ends first, it ends the contexts of those that run, drops those
// that wait, and returns an error that counts them.
func (e *Executor) Stop(ctx context.Context) error {
	e.mu.Lock()
	if !e.stopped {
		e.stopped = true
		close(e.stopping)
		if e.running == 0 {
			close(e.drained)
		}
	}
	e.mu.Unlock()
	defer e.abort(inject.ErrStopped)
	select {
	case <-e.drained:
	case <-ctx.Done():
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	if e.running == 0 {
		return nil
	}
	dropped := len(e.waiting)
	e.waiting = nil
	return fmt.Errorf("gave up waiting for tasks, with %d running and %d not begun: %w", e.running, dropped, context.Cause(ctx))
}
