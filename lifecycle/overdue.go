package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/lint"
)

// A runner or a task may be waiting for the end of something that stops only after it. So when its
// time is up, the stop goes on. If it then ends after all, that is a warning and no failure.

var (
	waitingRunnerRule = lint.Rule{Name: "runner-waits-for-dependency", Level: 2}
	waitingTaskRule   = lint.Rule{Name: "task-waits-for-stop", Level: 2}
)

// afterthought is how long an overdue runner has to return once those behind it have.
const afterthought = 150 * time.Millisecond

// delays is what has outlasted its time.
type delays struct {
	runners []overdue
	freed   bool // a runner has returned since they were last awaited
	tasks   bool // the tasks were late while some that can submit one had yet to stop
	gaveUp  bool // on all queues, so that one that hangs costs one timeout
}

type overdue struct {
	*runner
	behind  string
	failure error
}

// stopRunner tells a runner to return, and waits until it has or its time is up.
func (s *stopper) stopRunner(ctx context.Context, node int, r *runner) {
	ctx, cancel := s.m.timeLeft(ctx)
	defer cancel()
	defer r.watched(s.m, "the stop of a "+r.kind()).Begin()()
	if err := s.m.tellToEnd(ctx, r); err != nil {
		s.fail(s.explain(node, r.failure("stop failed: %w", err)))
	}
	select {
	case <-r.done:
	case <-ctx.Done():
	}
	if r.hasReturned() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.delays.freed = true
		return
	}

	failure := s.explain(node, r.failure("the %s was cancelled, but %w", r.kind(), abandoned(ctx)))
	if behind := s.runnersBehind(node); behind != "" {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.delays.runners = append(s.delays.runners, overdue{r, behind, failure})
		s.delays.freed = false
	} else if _, came := await(ctx, r.done); !came {
		s.fail(failure)
	}
}

func (s *stopper) runnersBehind(node int) string {
	var subjects []string
	for _, other := range s.plan.RunnersBehind(node) {
		subjects = append(subjects, s.plan.workers[other].runner.subject)
	}
	return strings.Join(subjects, " and ")
}

// explain tells a worker that has run out of time which runners it may have waited for in vain.
func (s *stopper) explain(node int, failure *inject.Error) error {
	if !errors.Is(failure, context.DeadlineExceeded) {
		return failure
	}
	if behind := s.runnersBehind(node); behind != "" {
		failure.Notes = append(failure.Notes, fmt.Sprintf("it may depend on %s, whose context ends only after it has stopped", behind),
			"if it waits for that, as on a channel, close the channel in a listener of events.Stopping")
	}
	return failure
}

// awaitOverdue gives the overdue runners a moment, if another's end may have freed them.
func (s *stopper) awaitOverdue() {
	if len(s.delays.runners) == 0 || !s.delays.freed {
		return
	}
	s.delays.freed = false
	timeUp := time.After(afterthought)
	for _, r := range s.delays.runners {
		select {
		case <-r.done:
		case <-timeUp:
			return
		}
	}
}

// flush waits for the wanted work in some queues.
func (s *stopper) flush(ctx context.Context, queues stop.Queues, wanted func(stop.Item) bool) {
	s.mu.Lock()
	gaveUp := s.delays.gaveUp
	s.mu.Unlock()
	if gaveUp {
		return
	}
	ctx, cancel := s.m.timeLeft(ctx)
	defer cancel()
	late := s.m.engine.Backlog().Flush(ctx, queues, wanted)

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case len(late) == 0 || s.delays.gaveUp:
	case len(late) == 1 && late[0].Kind == stop.Tasks && s.holders.left > 0:
		s.delays.tasks = true
	default:
		s.delays.gaveUp = true
		var subjects []string
		for _, q := range late {
			subjects = append(subjects, q.Name)
		}
		slices.Sort(subjects)
		s.errs = append(s.errs, fmt.Errorf("gave up waiting for the queue of %s: %w", strings.Join(subjects, " and of "), context.Cause(ctx)))
	}
}

// judgeDelays warns of what has ended late, and makes a failure of each runner that has not ended.
func (s *stopper) judgeDelays() {
	for _, r := range s.delays.runners {
		if !r.hasReturned() {
			s.errs = append(s.errs, r.failure)
			continue
		}
		s.m.engine.Warn(&inject.Error{
			Subject: r.subject, Place: r.place,
			Err:   waitingRunnerRule.Errorf("the %s returned only once %s had been told to end too, which cost the stop a timeout", r.kind(), r.behind),
			Notes: []string{"have it return when its own context ends, or close what it waits for in a listener of events.Stopping"},
		})
	}
	if s.delays.tasks && !s.delays.gaveUp {
		s.m.engine.Warn(&inject.Error{
			Subject: "the executor",
			Err:     waitingTaskRule.Errorf("a task ended only once what it may use had been stopped, which cost the stop a timeout"),
			Notes:   []string{"make a runner of work that lasts until the stop, or submit it in the Start of a service that holds the executor itself"},
		})
	}
}
