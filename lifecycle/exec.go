package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/seam"
)

// A job is the function given to Exec. It is launched like a runner, and stopped before all else.
type job struct {
	call   seam.Call
	runner *runner
}

// Exec is Run for one function. It checks, builds and starts only what that needs, calls it,
// and stops.
func (m *Manager) Exec(ctx context.Context, fn any) error {
	j := &job{call: seam.Call{Func: fn}, runner: &runner{subject: "Exec", place: inject.Caller()}}
	j.runner.receiver = func(context.Context) (any, error) { return j, nil }
	j.runner.call = func(stopping context.Context, _ any) error {
		// The caller's context has the deadline, and values such as a trace.
		ctx, cancel := context.WithCancel(m.backlog.ForTheJob(m.mark(ctx)))
		defer cancel()
		defer context.AfterFunc(stopping, cancel)()
		return j.call.Run(ctx)
	}
	if err := m.claimRun(j); err != nil {
		return err
	}
	if err := inject.Autowire(ctx, m.container, &j.call); err != nil {
		return err
	}
	err := m.run(ctx)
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

// narrow is the first Edit function, so that all layers know when only a job's needs count.
func (m *Manager) narrow(r *inject.Registry) error {
	if m.currentJob() != nil {
		r.Add(inject.OnDemand(), inject.Setting(seam.Job{}))
	}
	return nil
}

// prepare builds the job's arguments, and the logger through which the app speaks.
func (m *Manager) prepare(ctx context.Context, j *job) error {
	if _, err := inject.Get[*slog.Logger](ctx, m.container); err != nil && !errors.Is(err, inject.ErrAmbiguous) {
		return err
	}
	return j.call.Build(ctx)
}

func (m *Manager) stopJob(ctx context.Context) error {
	m.mu.Lock()
	j := m.job
	launched := j != nil && j.runner.cancel != nil
	m.mu.Unlock()
	if !launched {
		return nil
	}
	return m.stopRunner(ctx, j.runner)
}
