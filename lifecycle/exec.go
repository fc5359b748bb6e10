package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
)

// A job is the function given to Exec. It is launched like a runner, and stopped before all else.
type job struct {
	prepared *core.Job
	call     func(context.Context) error // nil until it has its arguments
	runner   *runner
}

func (j *job) bind(ctx context.Context) (err error) {
	j.call, err = j.prepared.Bind(ctx)
	return err
}

// Exec is Run for one function. It checks, builds and starts only what that needs, calls it,
// and stops.
func (m *Manager) Exec(ctx context.Context, fn any) error {
	j := &job{runner: &runner{subject: "Exec", place: inject.Caller()}}
	j.runner.lookUp = func(context.Context) (any, error) { return j, nil }
	j.runner.call = func(stopping context.Context, _ any) error {
		// The caller's context has the deadline, and values such as a trace.
		ctx, cancel := context.WithCancel(m.engine.Backlog().ForTheJob(m.mark(ctx)))
		defer cancel()
		defer context.AfterFunc(stopping, cancel)()
		return j.call(ctx)
	}
	err := m.claimRun(j)
	if err == nil {
		j.prepared, err = m.engine.PrepareJob(fn)
	}
	if err != nil {
		return err
	}
	err = m.run(ctx)
	m.mu.Lock()
	defer m.mu.Unlock()
	if err == nil && j.runner.cancel == nil {
		return j.runner.failure("the app stopped before the function was called: %w", cmp.Or(context.Cause(ctx), context.Canceled))
	}
	return err
}

func (m *Manager) currentJob() *job {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.job
}

// prepare builds the job's arguments, and the logger through which the app speaks.
func (m *Manager) prepare(ctx context.Context, j *job) error {
	if _, err := inject.Get[*slog.Logger](ctx, m.Container()); err != nil && !errors.Is(err, inject.ErrAmbiguous) {
		return err
	}
	return j.bind(ctx)
}
