package lifecycle

import (
	"context"
	"errors"
	"slices"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/graph"
)

// construct builds the singletons that are not lazy.
func (m *Manager) construct(ctx context.Context) error {
	eager := slices.DeleteFunc(slices.Clone(m.engine.Linked()), func(n *core.Node) bool { return !n.IsEager() })
	if limit := m.settings.Load().parallel; limit > 1 {
		return buildInParallel(ctx, tasksFor(eager), limit)
	}
	for _, n := range eager {
		if err := n.Build(ctx); err != nil {
			return err
		}
		if ctx.Err() != nil {
			return n.Errorf("the start was cut short while it was being built: %w", context.Cause(ctx))
		}
	}
	return nil
}

// invoke calls the functions given to inject.Invoke.
func (m *Manager) invoke(ctx context.Context) error {
	for _, n := range m.engine.Invoked() {
		if err := n.Build(ctx); err != nil {
			return err
		}
	}
	return nil
}

// A task builds one component, or one field cycle.
type task struct {
	members  []*core.Node
	waitsFor int
	unblocks []*task
}

// tasksFor covers all that the nodes need, so that no worker is kept
// waiting by another's work.
func tasksFor(nodes []*core.Node) []*task {
	var tasks []*task
	taskOf := map[*core.Node]*task{}
	// Each list is read once, since a lookup in another goroutine may add to it.
	needs := map[*core.Node][]*core.Node{}
	read := func(n *core.Node) []*core.Node {
		needs[n] = n.Prerequisites()
		return needs[n]
	}
	for _, group := range graph.Groups(nodes, read) {
		t := &task{members: group}
		tasks = append(tasks, t)
		for _, n := range group {
			taskOf[n] = t
		}
		for _, n := range group {
			for _, needed := range needs[n] {
				if other := taskOf[needed]; other != t {
					t.waitsFor++
					other.unblocks = append(other.unblocks, t)
				}
			}
		}
	}
	return tasks
}

func (t *task) run(ctx context.Context) error {
	for _, n := range t.members {
		if n.Declared().Scope != nil {
			continue // each holder builds its own; the task only passes on the order
		}
		if err := n.Build(ctx); err != nil {
			return err
		}
	}
	return nil
}

// buildInParallel returns once no task is running. The first failure cancels
// the others, whose complaints about that are left out.
func buildInParallel(ctx context.Context, tasks []*task, limit int) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type outcome struct {
		*task
		err error
	}
	var (
		outcomes = make(chan outcome)
		ready    = slices.DeleteFunc(tasks, func(t *task) bool { return t.waitsFor > 0 })
		running  int
		errs     []error
	)
	for {
		for ; len(errs) == 0 && running < limit && len(ready) > 0; running++ {
			t := ready[0]
			ready = ready[1:]
			launch(func() error { return t.run(ctx) }, func(err error) { outcomes <- outcome{t, err} })
		}
		if running == 0 {
			return errors.Join(errs...)
		}
		done := <-outcomes
		running--
		if done.err != nil && (len(errs) == 0 || failureIn(done.err, isCancellation) != nil) {
			errs = append(errs, done.err)
			cancel()
		}
		for _, next := range done.unblocks {
			next.waitsFor--
			if next.waitsFor == 0 {
				ready = append(ready, next)
			}
		}
	}
}
