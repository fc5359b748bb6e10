package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/stoporder"
)

// A stopper ends the work of an app in the one order: nothing stops while something that
// depends on it is still working. Runners go as soon as that allows, side by side. Services
// go one by one, by phase, whenever no runner can.
type stopper struct {
	m       *Manager
	calls   *callGraph
	workers []*worker
	counted int                   // how many had been launched or started when workers was made
	spent   map[int]time.Duration // by the services of each phase
	errs    []error
	gaveUp  atomic.Bool // on the queues
}

func (m *Manager) stopWork(ctx context.Context) error {
	s := &stopper{m: m, calls: m.callGraph(), spent: map[int]time.Duration{}}
	if m.currentJob() != nil {
		// What the job has queued may use anything that it had, and any event may wake a listener.
		s.errs = append(s.errs, s.flush(ctx, func(item stoporder.Item) bool {
			return item.IsOfTheJob() || item.Queue.Owner == nil && !item.Queue.Opaque
		}))
	}
	s.stopAll(ctx)
	m.mu.Lock()
	m.services.working = false
	m.mu.Unlock()
	if s.muster() { // the last of the work has built some
		s.stopAll(ctx)
	}
	return errors.Join(s.errs...)
}

func (s *stopper) stopAll(ctx context.Context) {
	for {
		s.stopRunners(ctx)
		if s.muster() {
			continue
		}
		switch w := s.next(); {
		case w == nil:
			s.errs = append(s.errs, s.flush(ctx, func(stoporder.Item) bool { return true }))
			return
		case w.service != nil:
			began := time.Now()
			phase, cancel := context.WithTimeout(ctx, s.m.timeout()-s.spent[w.group])
			s.note(s.stop(phase, w))
			s.spent[w.group] += time.Since(began)
			cancel()
		}
	}
}

// muster lists the workers anew if more have come up, and reports whether any have.
func (s *stopper) muster() bool {
	before := s.counted
	s.counted = s.m.countWorkers()
	if s.counted > before {
		s.workers = s.m.workers(s.calls)
	}
	return s.counted > before
}

// stopRunners returns once no runner is left that could stop.
func (s *stopper) stopRunners(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, s.m.timeout())
	defer cancel()
	ended := make(chan outcome)
	for waiting := 0; ; waiting-- {
		for _, w := range s.workers {
			if w.runner != nil && !w.begun && w.blocker() == nil {
				w.begun, waiting = true, waiting+1
				go func() { ended <- s.stop(ctx, w) }()
			}
		}
		if waiting == 0 {
			return
		}
		s.note(<-ended)
	}
}

// next returns the first service that is left, or a worker that this has to wait for. On
// the way it drops each guess that would put a service before one of a higher phase.
func (s *stopper) next() *worker {
	at := slices.IndexFunc(s.workers, func(w *worker) bool { return w.service != nil && !w.stopped })
	if at < 0 {
		return nil
	}
	w := s.workers[at]
	for group, guess := w.group, (*wait)(nil); w.blocker() != nil; {
		step := w.blocker()
		w = step.worker
		if step.guessed {
			guess = step
		}
		if w.service == nil {
			continue
		}
		if guess != nil && w.group < group {
			guess.dropped = true
			return s.next()
		}
		group, guess = w.group, nil
	}
	return w
}

// An outcome is that of an attempt to stop a worker.
type outcome struct {
	worker *worker // nil if it was put off
	err    error
}

func (s *stopper) note(o outcome) {
	s.errs = append(s.errs, o.err)
	if o.worker != nil {
		o.worker.stopped = true
	}
}

// stop lets the queues that need a worker run dry, and then stops it. If more workers have
// come up by then, which may depend on it, that is put off until the next muster.
func (s *stopper) stop(ctx context.Context, w *worker) outcome {
	late := s.flush(ctx, func(item stoporder.Item) bool { return w.isNeededBy(item.Queue, s.calls) })
	if s.m.countWorkers() > s.counted {
		return outcome{nil, late}
	}
	return outcome{w, errors.Join(late, s.closeWrappers(ctx, w), s.explain(w, s.m.stopWorker(ctx, w)))}
}

func (m *Manager) stopWorker(ctx context.Context, w *worker) error {
	if w.runner != nil {
		return m.stopRunner(ctx, w.runner)
	}
	if err := m.stopService(ctx, w.service); err != nil {
		return &inject.Error{Subject: w.definition.Name(), Place: w.definition.Place(), Err: fmt.Errorf("stop failed: %w", err)}
	}
	return nil
}

// explain tells a worker that has run out of time which runners it may have waited for in vain.
func (s *stopper) explain(w *worker, err error) error {
	failure, ok := errors.AsType[*inject.Error](err)
	if !ok || !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	var running []string
	for _, other := range s.workers {
		if other.runner != nil && slices.ContainsFunc(other.after, func(x wait) bool { return x.worker == w }) {
			running = append(running, other.runner.subject)
		}
	}
	if len(running) > 0 {
		failure.Notes = append(failure.Notes, fmt.Sprintf("it may depend on %s, whose context ends only after it has stopped", strings.Join(running, " and ")),
			"if it waits for that, as on a channel, close the channel in a listener of events.Stopping")
	}
	return err
}

// flush waits in vain only once, so that a queue that hangs costs one timeout.
func (s *stopper) flush(ctx context.Context, wanted func(stoporder.Item) bool) error {
	if s.gaveUp.Load() {
		return nil
	}
	ctx, cancel := s.m.timeLeft(ctx)
	defer cancel()
	if err := s.m.backlog.Flush(ctx, wanted); err != nil && !s.gaveUp.Swap(true) {
		return err
	}
	return nil
}
