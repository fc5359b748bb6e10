package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/inject"
)

type runner struct {
	definition *inject.Definition
	receiver   inject.Supplier
	hook

	// Set under the Manager's lock, when it is launched.
	cancel context.CancelFunc
	done   chan struct{}
}

func (m *Manager) addRunners(d *inject.Definition) error {
	var seen []hook
	for _, h := range inject.Attached[runHook](d) {
		before := len(seen)
		if seen = add(seen, h.hook); len(seen) == before {
			continue
		}
		if d.Scope() != nil {
			return fmt.Errorf("only a singleton can be a runner, and this has the scope %s", d.Scope())
		}
		r := &runner{definition: d, receiver: d.Receiver("runner", h.function), hook: h.hook}
		m.mu.Lock()
		m.runners = append(m.runners, r)
		m.mu.Unlock()
	}
	return nil
}

// launchRunners also sees to it that the app stops when nothing is left running.
func (m *Manager) launchRunners() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.shutdown != nil {
		return
	}
	left := len(m.runners)
	stopIfIdle := func() {
		if left == 0 && len(m.services.up) == 0 {
			m.beginStopLocked(context.Background())
		}
	}
	for _, r := range m.runners {
		var ctx context.Context
		ctx, r.cancel = context.WithCancel(m.values)
		r.done = make(chan struct{})
		launch(func() error { return r.run(ctx) }, func(err error) {
			defer close(r.done)
			if err != nil && (ctx.Err() == nil || !errors.Is(err, context.Canceled)) {
				m.fail(r.failure("the runner failed: %w", err))
			}
			m.mu.Lock()
			defer m.mu.Unlock()
			left--
			stopIfIdle()
		})
	}
	stopIfIdle()
}

func (r *runner) run(ctx context.Context) error {
	receiver, err := r.receiver(ctx)
	if err != nil {
		return err
	}
	return r.call(ctx, receiver)
}

func (r *runner) failure(format string, err error) error {
	return &inject.Error{Subject: r.definition.Name(), Place: r.definition.Place(), Err: fmt.Errorf(format, err)}
}

func (m *Manager) stopRunners(ctx context.Context) error {
	m.mu.Lock()
	launched := slices.DeleteFunc(slices.Clone(m.runners), func(r *runner) bool { return r.cancel == nil })
	m.mu.Unlock()
	for _, r := range launched {
		r.cancel()
	}
	var errs []error
	for _, r := range launched {
		if _, came := await(ctx, r.done); !came {
			errs = append(errs, r.failure("the runner was cancelled, but %w", abandoned(ctx)))
		}
	}
	return errors.Join(errs...)
}
