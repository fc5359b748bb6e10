package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/stop"
)

// A stopper carries out the plan of the stop. It plans again when a lazy worker or a queue appears.
type stopper struct {
	m       *Manager
	plan    *stopPlan
	planned int                   // how many workers and queues there had been when the plan was made
	spent   map[int]time.Duration // by the services of each phase

	mu      sync.Mutex // runners stop side by side
	errs    []error
	holders holders
	delays  delays
}

// stopWork ends the work of runners, services and queues.
func (m *Manager) stopWork(ctx context.Context) error {
	s := &stopper{m: m, spent: map[int]time.Duration{}}
	s.stopAll(ctx)
	m.mu.Lock()
	m.services.working = false
	m.mu.Unlock()
	if s.isOutdated() { // the last of the work has built some
		s.stopAll(ctx)
	}
	s.judgeDelays()
	return errors.Join(s.errs...)
}

func (s *stopper) stopAll(ctx context.Context) {
	for {
		s.planned = s.m.countWork()
		s.plan = s.m.planStop(s.m.working())
		s.holders = holdersIn(s.plan)
		for _, round := range s.plan.Rounds {
			if s.isOutdated() {
				break
			}
			s.stopRound(ctx, round)
		}
		if !s.isOutdated() {
			break
		}
	}
	s.awaitOverdue()
	all, _ := s.m.engine.Backlog().All()
	s.flush(ctx, all, func(stop.Item) bool { return true })
}

// countWork returns how many workers and queues there have been so far.
func (m *Manager) countWork() int {
	_, queues := m.engine.Backlog().All()
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.workers + queues
}

func (s *stopper) isOutdated() bool { return s.m.countWork() > s.planned }

func (s *stopper) fail(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.errs = append(s.errs, err)
}

// stopRound gives the runners of a round one timeout, and the services of a phase one between them.
func (s *stopper) stopRound(ctx context.Context, round []stop.Step) {
	limit := s.m.timeout()
	if first := round[0].Node; s.plan.nodes[first].Kind == stop.Service {
		s.awaitOverdue()
		phase, began := s.plan.nodes[first].Phase, time.Now()
		limit -= s.spent[phase]
		defer func() { s.spent[phase] += time.Since(began) }()
	}
	within, cancel := context.WithTimeout(ctx, limit)
	defer cancel()

	ended := make([]chan struct{}, len(round))
	for i, step := range round {
		ended[i] = make(chan struct{})
		go func() {
			defer close(ended[i])
			for _, earlier := range step.After {
				<-ended[earlier]
			}
			if step.Node >= 0 {
				s.stopWorker(within, step)
			}
		}()
	}
	for _, step := range ended {
		<-step
	}
	if s.plan.nodes[round[0].Node].Kind == stop.Job {
		// What the job has queued may use anything that it had, and any event may wake a listener.
		all, _ := s.m.engine.Backlog().All()
		s.flush(ctx, all, func(item stop.Item) bool { return item.IsOfTheJob() || item.Queue.Kind == stop.Events })
	}
}

// stopWorker lets the queues that may call a worker run dry, and then stops it. If more workers
// have come up by then, which may call it too, that is left to the next plan.
func (s *stopper) stopWorker(ctx context.Context, step stop.Step) {
	if len(step.Queues) > 0 {
		s.flush(ctx, step.Queues, s.isAwaited)
	}
	if s.isOutdated() {
		return
	}
	w := s.plan.workers[step.Node]
	if step.ClosesWrappers {
		s.closeWrappers(ctx, w.node())
	}
	s.noteStopping(step)
	if w.runner != nil {
		s.stopRunner(ctx, step.Node, w.runner)
	} else if err := s.m.stopService(ctx, w.service); err != nil {
		n := w.node()
		s.fail(s.explain(step.Node, &inject.Error{Subject: n.Name(), Place: inject.Place(n.Place()), Err: fmt.Errorf("stop failed: %w", err)}))
	}
}

// closeWrappers lets the wrappers of a worker hand over what they hold while that still works.
func (s *stopper) closeWrappers(ctx context.Context, n *core.Node) {
	var closers []func(context.Context) error
	s.m.note(n, func(built *singleton) { closers = built.wrappers })
	for _, closeWrapper := range slices.Backward(closers) {
		if err := closeWrapper(ctx); err != nil {
			s.fail(n.Errorf("destroy failed: %w", err))
		}
	}
}

// holders counts the workers that can submit tasks, and have not been told to stop.
type holders struct {
	left int
	// ending has the components whose stop may be what ends their own tasks: the runners, and the
	// services that hold the executor themselves.
	ending map[*core.Node]int
}

func holdersIn(p *stopPlan) holders {
	h := holders{ending: map[*core.Node]int{}}
	for _, step := range slices.Concat(p.Rounds...) {
		h.count(p, step, 1)
	}
	return h
}

func (h *holders) count(p *stopPlan, step stop.Step, change int) {
	if step.Holder == stop.NoHolder {
		return
	}
	h.left += change
	if w := p.workers[step.Node]; w.runner != nil || step.Holder == stop.DirectHolder {
		h.ending[w.node()] += change
	}
}

func (s *stopper) noteStopping(step stop.Step) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holders.count(s.plan, step, -1)
}

// isAwaited reports whether a worker is to wait for a piece of work that may call it. It does not
// wait for a task that may last until another has stopped.
func (s *stopper) isAwaited(item stop.Item) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	origin, _ := item.Origin.(*core.Node)
	return item.Queue.Kind != stop.Tasks || s.holders.ending[origin] == 0 && (!s.delays.tasks || s.holders.left == 0)
}
