package lifecycle

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// services are guarded by the Manager's lock.
type services struct {
	waiting []*service          // built, in that order
	due     map[*core.Node]bool // those of them that are not yet up
	up      map[*service]bool
	open    bool // their start has begun, so a new service need not wait
	working bool // the start has brought them all up, and the stop not yet down
}

// A service is the Start and Stop of one singleton, or hooks that a layer has added at its place.
type service struct {
	node        *core.Node
	start, stop func(context.Context) error
	phase       int
	inferred    bool
	claim       supply.Claim // of one that is inferred
	stopping    sync.Once

	// Under the Manager's lock. A service is retired early if another member of its field
	// cycle fails, which may be while a start is bringing it up.
	started   int // its place among the workers that have come up, from 1
	retired   bool
	interrupt func(context.Context) // cancels its Start, and waits for that as long as the context lasts
}

// isLeftToProgram reports whether the service has been handed over since it was inferred.
func (s *service) isLeftToProgram() bool { return s.inferred && !s.claim.Keeper().InfersService() }

// addService takes note of a new service. The function that it returns makes sure
// that the service is not running when its destroy hooks are called.
func (m *Manager) addService(ctx context.Context, s *service) (retire supply.Destroy, err error) {
	m.mu.Lock()
	all := &m.services
	now := all.open && !m.isTooLate() && (len(all.due) == 0 || !slices.ContainsFunc(reachedFrom(s.node), func(n *core.Node) bool { return all.due[n] }))
	if !now {
		all.due[s.node] = true
		all.waiting = append(all.waiting, s)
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
func (m *Manager) retire(ctx context.Context, s *service) error {
	m.mu.Lock()
	s.retired = true
	if m.shutdown == nil { // afterwards nobody reads the list
		m.services.waiting = slices.DeleteFunc(m.services.waiting, func(other *service) bool { return other == s })
	}
	delete(m.services.due, s.node)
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
	defer m.engine.Backlog().Starting(nil)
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

func (m *Manager) startPhase(ctx context.Context, phase []*service) error {
	ctx, cancel := context.WithTimeout(ctx, m.timeout())
	defer cancel()
	for _, s := range phase {
		if ctx.Err() != nil {
			return s.node.Errorf("not started: %w", context.Cause(ctx))
		}
		m.engine.Backlog().Starting(s.node)
		if err := m.startService(ctx, s); err != nil {
			return s.node.Errorf("start failed: %w", err)
		}
	}
	return nil
}

// startService waits for Start until the deadline of ctx. Cancellation alone
// does not end the wait: a service that still comes up has to be stopped in its
// turn.
func (m *Manager) startService(ctx context.Context, s *service) error {
	deadline, _ := ctx.Deadline()
	patience, release := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer release()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	result, gone := make(chan error), make(chan struct{})
	defer close(gone)
	m.mu.Lock()
	s.interrupt = func(ctx context.Context) { cancel(); await(ctx, gone) }
	skipped := s.retired || s.isLeftToProgram()
	if skipped {
		delete(m.services.due, s.node)
	}
	m.mu.Unlock()
	if skipped {
		return nil
	}
	launch(func() error { return s.callStart(ctx) }, func(err error) {
		if err == nil {
			m.noteStarted(s)
		}
		select {
		case result <- err:
		case <-gone:
			if late := m.stopService(context.WithoutCancel(ctx), s); late != nil {
				m.engine.Logger().Error("vernal: a service that started too late did not stop", "service", s.node.Name(), "error", late)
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

func (s *service) callStart(ctx context.Context) error {
	call := s.node.Watched("Start")
	call.Cure = s.cureForBlocking()
	defer call.Begin()()
	return s.start(stop.From(ctx, s.node))
}

func (m *Manager) noteStarted(s *service) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.workers++
	s.started = m.workers
	m.services.up[s] = true
	delete(m.services.due, s.node)
}

func (s *service) cureForBlocking() string {
	const cure = "a service's Start returns once it is up: for one that blocks, use lifecycle.OnRun, OnServe or Blocking"
	if s.inferred {
		return "it was inferred to be a service from its Start and Stop, and " + cure + ", or else lifecycle.Unmanaged"
	}
	return cure
}

// stopService stops a service if it has started. A second caller waits for the first.
func (m *Manager) stopService(ctx context.Context, s *service) (err error) {
	m.mu.Lock()
	started := s.started > 0
	delete(m.services.up, s)
	m.mu.Unlock()
	if started {
		s.stopping.Do(func() {
			err = m.callToEnd(ctx, func(ctx context.Context) error {
				defer s.node.Watched("Stop").Begin()()
				return s.stop(ctx)
			})
		})
	}
	return err
}
