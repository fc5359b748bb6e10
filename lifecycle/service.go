package lifecycle

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
)

// services are guarded by the Manager's lock.
type services struct {
	waiting []*enrolled                 // built, in that order
	up      []*enrolled                 // started, in that order
	open    bool                        // their start has begun, so a new service need not wait
	working bool                        // the start has brought them all up, and the stop not yet down
	due     map[*inject.Definition]bool // enrolled to wait, and not yet up

	destroys map[*inject.Definition][]hook                        // of the singletons that are built
	wrappers map[*inject.Definition][]func(context.Context) error // close their decorators' wrappers, the innermost first
	// Those whose inferred destroy hook a layer has taken over, and whether Start and Stop too.
	disowned map[*inject.Definition]bool
}

// enrolled is the instance of a service.
type enrolled struct {
	Service
	definition *inject.Definition
	phase      int
	inferred   bool
	stopping   sync.Once
	ending     atomic.Bool // it has been told to stop

	// Under the Manager's lock. A service is retired early if another member of its field
	// cycle fails, which may be while a start is bringing it up.
	retired   bool
	interrupt func(context.Context) // cancels its Start, and waits for that as long as the context lasts
}

// enrol takes note of a new service. The function that it returns makes sure
// that the service is not running when its destroy hooks are called.
func (m *Manager) enrol(ctx context.Context, s *enrolled) (retire func(context.Context) error, err error) {
	m.mu.Lock()
	if s.inferred && m.services.disowned[s.definition] {
		m.mu.Unlock()
		return nil, nil
	}
	now := m.services.open && !m.isTooLate() &&
		(len(m.services.due) == 0 || !slices.ContainsFunc(reachedFrom(s.definition), func(d *inject.Definition) bool { return m.services.due[d] }))
	if !now {
		m.services.due[s.definition] = true
		m.services.waiting = append(m.services.waiting, s)
	}
	m.mu.Unlock()
	if now {
		ctx, cancel := context.WithTimeout(ctx, m.timeout())
		defer cancel()
		if err := m.startService(ctx, s); err != nil {
			return nil, fmt.Errorf("the service did not start: %w", err)
		}
	}
	return func(ctx context.Context) error { return m.retire(ctx, s) }, nil
}

// retire keeps a service from starting, and stops it if it has.
func (m *Manager) retire(ctx context.Context, s *enrolled) error {
	m.mu.Lock()
	s.retired = true
	m.services.waiting = slices.DeleteFunc(m.services.waiting, func(other *enrolled) bool { return other == s })
	delete(m.services.due, s.definition)
	interrupt := s.interrupt
	m.mu.Unlock()
	if interrupt != nil {
		interrupt(ctx)
	}
	return m.stopService(ctx, s)
}

// isTooLate reports whether no more services and runners may start. Work that is being
// finished may still build lazy ones. The caller holds the lock.
func (m *Manager) isTooLate() bool { return m.shutdown != nil && !m.services.working }

func (m *Manager) startServices(ctx context.Context) error {
	// Starting one service may build another.
	for {
		m.mu.Lock()
		batch := m.services.waiting
		m.services.waiting, m.services.open = nil, true
		m.services.working = len(batch) == 0 && m.shutdown == nil
		m.mu.Unlock()
		if len(batch) == 0 {
			return nil
		}
		for _, phase := range inPhases(batch) {
			if err := m.startPhase(ctx, phase); err != nil {
				return err
			}
		}
	}
}

func (m *Manager) startPhase(ctx context.Context, phase []*enrolled) error {
	ctx, cancel := context.WithTimeout(ctx, m.timeout())
	defer cancel()
	for _, s := range phase {
		if ctx.Err() != nil {
			return s.definition.Errorf("not started: %w", context.Cause(ctx))
		}
		if err := m.startService(ctx, s); err != nil {
			return s.definition.Errorf("start failed: %w", err)
		}
	}
	return nil
}

// startService waits for Start until the deadline of ctx. Cancellation alone
// does not end the wait: a service that still comes up has to be stopped in its
// turn.
func (m *Manager) startService(ctx context.Context, s *enrolled) error {
	deadline, _ := ctx.Deadline()
	patience, release := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer release()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	result, gone := make(chan error), make(chan struct{})
	defer close(gone)
	m.mu.Lock()
	s.interrupt = func(ctx context.Context) { cancel(); await(ctx, gone) }
	retired := s.retired
	m.mu.Unlock()
	if retired {
		return nil
	}
	launch(func() error { return m.callStart(ctx, s) }, func(err error) {
		if err == nil {
			m.mu.Lock()
			m.services.up = append(m.services.up, s)
			delete(m.services.due, s.definition)
			m.mu.Unlock()
		}
		select {
		case result <- err:
		case <-gone:
			if late := m.stopService(context.WithoutCancel(ctx), s); late != nil {
				m.logger().Error("vernal: a service that started too late did not stop", "service", s.definition.Name(), "error", late)
			}
		}
	})
	err, came := await(patience, result)
	if !came {
		return fmt.Errorf("%w\n%s", abandoned(patience), s.cureForBlocking())
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.retired {
		return failureIn(err, isCancellation)
	}
	return err
}

func (m *Manager) callStart(ctx context.Context, s *enrolled) error {
	call := m.watch(s.definition, "Start")
	call.Cure = s.cureForBlocking()
	defer call.Begin()()
	return s.Start(ctx)
}

func (s *enrolled) cureForBlocking() string {
	const cure = "a service's Start returns once it is up: for one that blocks, use lifecycle.OnRun, OnServe or Blocking"
	if s.inferred {
		return "it was inferred to be a service from its Start and Stop, and " + cure + ", or else lifecycle.Unmanaged"
	}
	return cure
}

// stopService stops a service if it is up.
func (m *Manager) stopService(ctx context.Context, s *enrolled) (err error) {
	m.mu.Lock()
	up := slices.Contains(m.services.up, s)
	m.mu.Unlock()
	if up {
		s.stopping.Do(func() {
			s.ending.Store(true)
			err = m.callToEnd(ctx, func(ctx context.Context) error {
				defer m.watch(s.definition, "Stop").Begin()()
				return s.Stop(ctx)
			})
		})
	}
	return err
}
