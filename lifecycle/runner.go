package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/watch"
)

// A runner is a method that blocks for as long as the app runs, or the function given to Exec.
type runner struct {
	subject    string
	place      inject.Place
	definition *inject.Definition // nil for Exec's function
	receiver   inject.Supplier
	runHook

	// Set under the Manager's lock.
	built  bool
	cancel context.CancelFunc // nil until it is launched
	begun  chan any           // yields the receiver once it is being called, or is closed
	done   chan struct{}
	object any // the receiver, if that is a pointer among several results

	ending atomic.Bool // it has been told to return
}

func runnersOf(d *inject.Definition) (runners []*runner, err error) {
	var seen []hook
	for _, h := range inject.Attached[runHook](d) {
		before := len(seen)
		seen = add(seen, h.hook)
		switch {
		case len(seen) == before:
			continue
		case d.Scope() != nil:
			return nil, fmt.Errorf("only a singleton can be a runner, and this has the scope %s", d.Scope())
		case h.stop != nil && (h.function == nil || h.stop.function == nil):
			return nil, errors.New("a function given to OnServe is nil")
		case h.stop != nil && h.method == "Start" && has[phase](d):
			return nil, errors.New("its Start blocks, so it is a server, and only a service has a Phase\nremove the Phase: a server stops before all that it depends on")
		}
		r := &runner{subject: d.Name(), place: d.Place(), definition: d, runHook: h}
		r.receiver = d.Receiver(r.kind(), h.function)
		runners = append(runners, r)
	}
	return runners, nil
}

func (r *runner) kind() string {
	switch {
	case r.definition == nil:
		return "function"
	case r.stop != nil:
		return "server"
	}
	return "runner"
}

func (m *Manager) addRunners(d *inject.Definition, runners []*runner) {
	if len(runners) == 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.runners = append(m.runners, runners...)
	// Exec launches only the runners of what has been built, whenever that is.
	d.Initialize(func(context.Context, any, bool) (func(context.Context) error, error) {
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
	ctx, r.cancel = context.WithCancel(m.values)
	r.begun, r.done = make(chan any, 1), make(chan struct{})
	m.busy++
	launch(func() error { return m.callRunner(ctx, r) }, func(err error) {
		defer close(r.done)
		m.returned(r, err)
	})
}

func (m *Manager) callRunner(ctx context.Context, r *runner) error {
	defer close(r.begun)
	receiver, err := r.receiver(ctx)
	if err != nil || m.isRunAlready(r, receiver) {
		return err
	}
	r.begun <- receiver
	return r.call(ctx, receiver)
}

// isRunAlready reports whether a constructor has returned the receiver twice, and the
// runner is being called on it as the other result.
func (m *Manager) isRunAlready(r *runner, receiver any) bool {
	v := reflect.ValueOf(receiver)
	if r.definition == nil || v.Kind() != reflect.Pointer || v.Type().Elem().Size() == 0 {
		return false
	}
	results := m.resultsWith(r.definition)
	if len(results) == 0 {
		return false
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	r.object = receiver
	return slices.ContainsFunc(m.runners, func(other *runner) bool {
		return other.option == r.option && other.object == receiver && slices.Contains(results, other.definition)
	})
}

func (m *Manager) returned(r *runner, err error) {
	switch {
	case r.definition == nil:
		m.fail(err) // the end of Exec's function is the end of the app
		return
	case r.ending.Load() && r.stop != nil:
		err = failureIn(err, isEndOfServing)
	case r.ending.Load():
		err = failureIn(err, isEndOfRunning)
	}
	m.logger().Debug("vernal: a "+r.kind()+" returned", "component", r.subject)
	if err != nil {
		err = r.failure("the %s failed: %w", r.kind(), err)
		if launches := m.settings.Load().launches; launches != nil && launches(err) {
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

func (r *runner) failure(format string, args ...any) error {
	return &inject.Error{Subject: r.subject, Place: r.place, Err: fmt.Errorf(format, args...)}
}

// stopRunner tells a runner to return, and waits until it has.
func (m *Manager) stopRunner(ctx context.Context, r *runner) (err error) {
	ctx, cancel := m.timeLeft(ctx)
	defer cancel()
	defer watch.Call{Logger: m.logger, What: "the stop of a " + r.kind(), Component: r.subject, Place: r.place}.Begin()()
	r.ending.Store(true)
	if r.stop != nil {
		if server, _ := await(ctx, r.begun); server != nil {
			err = failureIn(m.callToEnd(ctx, func(ctx context.Context) error { return r.stop.call(ctx, server) }), func(err error) bool {
				return !isCancellation(err) && isEndOfServing(err)
			})
		}
		if err != nil {
			err = r.failure("stop failed: %w", err)
		}
	}
	r.cancel()
	if _, came := await(ctx, r.done); !came {
		return errors.Join(err, r.failure("the %s was cancelled, but %w", r.kind(), abandoned(ctx)))
	}
	return err
}
