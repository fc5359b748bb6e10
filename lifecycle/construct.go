package lifecycle

import (
	"context"
	"errors"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/graph"
)

// construct builds the singletons that are not lazy.
func (m *Manager) construct(ctx context.Context) error {
	m.mu.Lock()
	eager := slices.DeleteFunc(slices.Clone(m.linked), func(d *inject.Definition) bool { return d.Scope() != nil || d.Lazy() })
	m.mu.Unlock()
	if limit := m.settings.Load().parallel; limit > 1 {
		return buildInParallel(ctx, tasksFor(eager), limit)
	}
	for _, d := range eager {
		if err := d.Build(ctx); err != nil {
			return err
		}
		if ctx.Err() != nil {
			return d.Errorf("the start was cut short while it was being built: %w", context.Cause(ctx))
		}
	}
	return nil
}

// invoke calls the functions given to inject.Invoke.
func (m *Manager) invoke(ctx context.Context) error {
	for _, d := range m.settings.Load().invoked {
		if err := d.Build(ctx); err != nil {
			return err
		}
	}
	return nil
}

// A task builds one component, or one field cycle.
type task struct {
	members  []*inject.Definition
	waitsFor int
	unblocks []*task
}

// tasksFor covers all that the definitions need, so that no worker is kept
// waiting by another's work.
func tasksFor(definitions []*inject.Definition) []*task {
	var tasks []*task
	taskOf := map[*inject.Definition]*task{}
	// Each list is read once, since a lookup in another goroutine may add to it.
	needs := map[*inject.Definition][]*inject.Definition{}
	read := func(d *inject.Definition) []*inject.Definition {
		needs[d] = prerequisites(d)
		return needs[d]
	}
	for _, group := range graph.Groups(definitions, read) {
		t := &task{members: group}
		tasks = append(tasks, t)
		for _, d := range group {
			taskOf[d] = t
		}
		for _, d := range group {
			for _, needed := range needs[d] {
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
	for _, d := range t.members {
		if d.Scope() != nil {
			continue // each holder builds its own; the task only passes on the order
		}
		if err := d.Build(ctx); err != nil {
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

// prerequisites lists what must exist before d does.
func prerequisites(d *inject.Definition) []*inject.Definition {
	var found []*inject.Definition
	for _, dependency := range d.Dependencies() {
		if !dependency.Deferred {
			found = append(found, dependency.On)
		}
	}
	return found
}

// everythingUsed also lists what d resolves later.
func everythingUsed(d *inject.Definition) []*inject.Definition {
	var found []*inject.Definition
	for _, dependency := range d.Dependencies() {
		found = append(found, dependency.On)
	}
	return found
}
