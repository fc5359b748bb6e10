package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/internal/appctx"
)

// A shutdown is the one stopping of an app, which runs in a goroutine of its own.
type shutdown struct {
	done   chan struct{}
	hurry  context.CancelFunc
	causes []error // given to Exit; guarded by the Manager's lock, as is collected
	err    error   // set before done is closed

	collected bool
}

// Stop ends the work of runners, services and queues, and destroys the components.
func (m *Manager) Stop(ctx context.Context) error {
	if ctx.Value(appctx.Awaited{By: m.Container()}) != nil {
		m.beginStop(context.WithoutCancel(ctx))
		return nil
	}
	m.mu.Lock()
	s, first := m.beginStopLocked(ctx)
	told := s.collected
	m.mu.Unlock()
	switch {
	case told:
		return nil
	case first:
		<-s.done // it runs under ctx, so it knows when to give up
	default:
		if _, came := await(ctx, s.done); !came {
			return fmt.Errorf("gave up waiting for the app to stop: %w", context.Cause(ctx))
		}
	}
	return m.collect(s)
}

// collect returns the outcome of a finished shutdown, which has then been told.
func (m *Manager) collect(s *shutdown) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	s.collected = true
	return errors.Join(append(slices.Clone(s.causes), s.err)...)
}

func (m *Manager) exit(cause error) {
	if cause != nil {
		m.engine.Logger().Error("vernal: the app is stopping after a failure", "error", cause)
	}
	m.fail(cause)
}

// fail stops the app, with a cause that is to be part of the outcome.
func (m *Manager) fail(cause error) {
	if s := m.settings.Load(); s != nil && s.Host != nil {
		s.Host(cause)
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	s, _ := m.beginStopLocked(context.Background())
	if cause != nil {
		s.causes = append(s.causes, cause)
	}
}

func (m *Manager) isStopping() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.shutdown != nil
}

func (m *Manager) beginStop(ctx context.Context) *shutdown {
	m.mu.Lock()
	defer m.mu.Unlock()
	s, _ := m.beginStopLocked(ctx)
	return s
}

func (m *Manager) beginStopLocked(ctx context.Context) (s *shutdown, first bool) {
	if m.shutdown != nil {
		return m.shutdown, false
	}
	ctx, hurry := context.WithCancel(appctx.Merge(ctx, m.values))
	s = &shutdown{done: make(chan struct{}), hurry: hurry}
	m.shutdown = s
	close(m.stopping)
	start := m.start
	if start != nil {
		start.cancel()
	}
	go func() {
		defer close(s.done)
		defer hurry()
		s.err = m.bringDown(ctx, start)
	}()
	return s, true
}

func (m *Manager) bringDown(ctx context.Context, start *startup) error {
	within := func(step func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, m.timeout())
		defer cancel()
		return step(ctx)
	}
	err := within(start.await)
	// Before validation has ended nothing can have started, and the layers are still being set up.
	if m.engine.Validated() {
		err = errors.Join(err, m.leave(ctx, Stopping), m.stopWork(ctx), m.leave(ctx, Stopped), m.leave(ctx, Closing))
	}
	err = errors.Join(err, within(m.engine.Close), m.engine.StrictErrors())
	m.engine.Logger().DebugContext(ctx, "vernal: stopped")
	return err
}

func (s *startup) await(ctx context.Context) error {
	if s == nil {
		return nil
	}
	if _, came := await(ctx, s.ended); !came {
		return fmt.Errorf("the start did not end when it was cancelled: %w", context.Cause(ctx))
	}
	return nil
}

// leave calls the functions of a stage of stopping.
func (m *Manager) leave(ctx context.Context, stage Stage) error {
	s := m.settings.Load()
	if s == nil {
		return nil
	}
	var errs []error
	for _, h := range slices.Backward(s.stages) {
		if h.stage != stage {
			continue
		}
		if err := m.callToEnd(ctx, h.call); err != nil {
			errs = append(errs, h.failure(err))
		}
	}
	return errors.Join(errs...)
}
