package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/watch"
)

// A runner is a method that blocks for as long as the app runs, or the function given to Exec.
type runner struct {
	subject string
	place   inject.Place
	node    *core.Node    // nil for Exec's function
	lookUp  core.Supplier // of its receiver, which is nil if another component runs the same method on it
	runHook

	// Set under the Manager's lock.
	built  bool
	cancel context.CancelFunc // nil until it is launched
	begun  chan any           // yields the receiver once it is being called, or is closed
	done   chan struct{}

	ending atomic.Bool // it has been told to return
}

func runnersOf(d *core.Component) (runners []*runner, err error) {
	var seen []hook
	n := d.Node()
	for _, h := range core.Attached[runHook](n) {
		before := len(seen)
		seen = add(seen, h.hook)
		switch {
		case len(seen) == before:
			continue
		case n.Declared().Scope != nil:
			return nil, fmt.Errorf("only a singleton can be a runner, and this has the scope %s", n.Declared().Scope)
		case h.stop != nil && (h.function == nil || h.stop.function == nil):
			return nil, errors.New("a function given to OnServe is nil")
		case h.stop != nil && h.method == "Start" && has[phase](n):
			return nil, errors.New("its Start blocks, so it is a server, and only a service has a Phase\nremove the Phase: a server stops before all that it depends on")
		}
		r := &runner{subject: n.Name(), place: inject.Place(n.Place()), node: n, runHook: h}
		once := h.as("runner")
		once.MayLapse = true
		r.lookUp = d.Receiver(r.kind(), h.function, &once)
		runners = append(runners, r)
	}
	return runners, nil
}

func (r *runner) kind() string {
	switch {
	case r.node == nil:
		return "function"
	case r.stop != nil:
		return "server"
	}
	return "runner"
}

func (m *Manager) addRunners(d *core.Component, runners []*runner) {
	if len(runners) == 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.runners = append(m.runners, runners...)
	// Exec launches only the runners of what has been built, whenever that is.
	d.Initialize(func(context.Context, supply.Object) (supply.Destroy, error) {
		m.mu.Lock()
		defer m.mu.Unlock()
		for _, r := range runners {
			r.built = true
			if m.launched {
				m.launch(r)
			}
		}
		return nil, nil
	})
}

func (m *Manager) launchRunners() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.shutdown != nil {
		return
	}
	m.launched = true
	for _, r := range m.runners {
		if r.built || m.job == nil {
			m.launch(r)
		}
	}
	if m.job != nil {
		m.launch(m.job.runner)
	}
	m.stopIfIdle()
}

// launch starts a runner unless it has been, or it is too late. The caller holds the lock.
func (m *Manager) launch(r *runner) {
	if r.cancel != nil || m.isTooLate() {
		return
	}
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(stop.From(m.values, r.node))
	r.begun, r.done = make(chan any, 1), make(chan struct{})
	m.busy++
	m.workers++
	launch(func() error { return m.callRunner(ctx, r) }, func(err error) {
		defer close(r.done)
		m.returned(r, err)
	})
}

func (m *Manager) callRunner(ctx context.Context, r *runner) error {
	defer close(r.begun)
	receiver, err := r.lookUp(ctx)
	if err != nil || receiver == nil {
		return err
	}
	r.begun <- receiver
	return r.call(ctx, receiver)
}

func (m *Manager) returned(r *runner, err error) {
	switch {
	case r.node == nil:
		m.fail(err) // the end of Exec's function is the end of the app
		return
	case r.ending.Load() && r.stop != nil:
		err = failureIn(err, isEndOfServing)
	case r.ending.Load():
		err = failureIn(err, isEndOfRunning)
	}
	m.engine.Logger().Debug("vernal: a "+r.kind()+" returned", "component", r.subject)
	if err != nil {
		err = r.failure("the %s failed: %w", r.kind(), err)
		if report := m.settings.Load().Report; report != nil && report(err) {
			err = nil
		}
		m.fail(err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.busy--
	m.stopIfIdle()
}

// stopIfIdle ends a Run in which nothing is left running. The caller holds the lock.
func (m *Manager) stopIfIdle() {
	if m.running && m.busy == 0 && len(m.services.up) == 0 {
		m.beginStopLocked(context.Background())
	}
}

func (r *runner) failure(format string, args ...any) *inject.Error {
	return &inject.Error{Subject: r.subject, Place: r.place, Err: fmt.Errorf(format, args...)}
}

func (r *runner) hasReturned() bool {
	select {
	case <-r.done:
		return true
	default:
		return false
	}
}

func (r *runner) watched(m *Manager, what string) watch.Call {
	return watch.Call{Logger: m.engine.Logger, What: what, Component: r.subject, Place: r.place}
}

// tellToEnd ends a runner's context, once it has made a server's second call.
func (m *Manager) tellToEnd(ctx context.Context, r *runner) error {
	r.ending.Store(true)
	defer r.cancel()
	if r.stop == nil {
		return nil
	}
	server, _ := await(ctx, r.begun)
	if server == nil {
		return nil
	}
	claim := r.node.Component().Claim()
	if inferred, ok := destroyMethodOf(reflect.TypeOf(server)); ok && inferred.method == r.stop.method && !claim.IsZero() {
		claim.HandOver(own.CleanUp) // its owner may be another component, which would call that again
	}
	err := m.callToEnd(ctx, func(ctx context.Context) error { return r.stop.call(ctx, server) })
	return failureIn(err, func(err error) bool { return !isCancellation(err) && isEndOfServing(err) })
}
