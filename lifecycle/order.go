package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/stoporder"
)

// A stopper ends the work of an app in the one order: nothing stops while something that
// depends on it is still working. Runners go as soon as that allows, side by side. Services
// go one by one, by phase, whenever no runner can.
type stopper struct {
	m       *Manager
	workers []*worker
	errs    []error
	gaveUp  atomic.Bool // on the queues

	mu      sync.Mutex
	reaches map[*stoporder.Queue]reach
}

func (m *Manager) stopWork(ctx context.Context) error {
	s := &stopper{m: m, workers: m.workers(), reaches: map[*stoporder.Queue]reach{}}
	phases := map[int]context.Context{}
	for s.stopRunners(ctx); ; s.stopRunners(ctx) {
		w := s.nextService()
		if w == nil {
			break
		}
		if phases[w.group] == nil {
			phase, cancel := context.WithTimeout(ctx, m.timeout())
			defer cancel()
			phases[w.group] = phase
		}
		s.errs, w.stopped = append(s.errs, s.stop(phases[w.group], w)), true
	}
	return errors.Join(append(s.errs, s.flush(ctx, func(*stoporder.Queue) bool { return true }))...)
}

// stopRunners returns once no runner is left that could stop.
func (s *stopper) stopRunners(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, s.m.timeout())
	defer cancel()
	type outcome struct {
		*worker
		err error
	}
	ended := make(chan outcome)
	for waiting := 0; ; waiting-- {
		for _, w := range s.workers {
			if w.runner != nil && !w.begun && w.blocker() == nil {
				w.begun, waiting = true, waiting+1
				go func() { ended <- outcome{w, s.stop(ctx, w)} }()
			}
		}
		if waiting == 0 {
			return
		}
		last := <-ended
		s.errs, last.stopped = append(s.errs, last.err), true
	}
}

// nextService returns the first service that is left, or one that this has to wait for.
func (s *stopper) nextService() *worker {
	at := slices.IndexFunc(s.workers, func(w *worker) bool { return w.service != nil && !w.stopped })
	if at < 0 {
		return nil
	}
	w := s.workers[at]
	for w.blocker() != nil {
		w = w.blocker()
	}
	return w
}

// stop lets the queues that need a worker run dry, and then stops it.
func (s *stopper) stop(ctx context.Context, w *worker) error {
	late := s.flush(ctx, func(q *stoporder.Queue) bool { return s.needs(q, w) })
	if w.runner != nil {
		return errors.Join(late, s.m.stopRunner(ctx, w.runner))
	}
	if err := s.m.stopService(ctx, w.service); err != nil {
		return errors.Join(late, &inject.Error{Subject: w.definition.Name(), Place: w.definition.Place(), Err: fmt.Errorf("stop failed: %w", err)})
	}
	return late
}

func (s *stopper) needs(q *stoporder.Queue, w *worker) bool {
	if q.Uses == nil {
		return w.service != nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.reaches[q] == nil {
		s.reaches[q] = reachOf(q.Uses()...)
	}
	return s.reaches[q][w.definition] != unrelated
}

// flush waits in vain only once, so that a queue that hangs costs one timeout.
func (s *stopper) flush(ctx context.Context, wanted func(*stoporder.Queue) bool) error {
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
