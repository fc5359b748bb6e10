package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/guard"
)

// A Manager takes one container through its life, once. It is safe for
// concurrent use. Applications use vernal.App, which is a Manager with events
// and configuration, and documents its methods.
type Manager struct {
	engine   *core.Container
	settings atomic.Pointer[settings] // nil until validation
	stopping chan struct{}            // closed when the shutdown begins

	mu         sync.Mutex
	values     context.Context // the app's, from Start
	start      *startup        // nil until Start
	shutdown   *shutdown       // nil until something stops the app
	singletons map[*core.Node]*singleton
	services   services
	runners    []*runner
	workers    int  // how many runners and services have come up so far
	busy       int  // the runners that have not returned
	running    bool // Run or Exec has been called
	job        *job // nil unless it was Exec
	launched   bool // the runners have had their turn
}

type startup struct {
	cancel context.CancelFunc
	ended  chan struct{} // closed before a failure is undone
	err    error
}

// Manage returns the Manager of a new container. It runs no user code.
func Manage(parts ...inject.Registration) *Manager {
	m := &Manager{
		stopping: make(chan struct{}), singletons: map[*core.Node]*singleton{},
		services: services{due: map[*core.Node]bool{}, up: map[*service]bool{}},
	}
	m.engine = (*core.Container)(inject.New(append(slices.Clip(parts), inject.Edit(m.install))...))
	m.values = m.mark(context.Background())
	m.engine.SetValues(m.values)
	return m
}

// Container returns the container.
func (m *Manager) Container() *inject.Container { return (*inject.Container)(m.engine) }

// mark returns the context for code that the app calls, and that its Stop waits for.
func (m *Manager) mark(ctx context.Context) context.Context {
	return context.WithValue(appctx.WithLogger(ctx, m.engine.Logger), appctx.Awaited{By: m.Container()}, true)
}

// Start validates the wiring, builds the singletons and starts the services. If
// it fails it undoes itself, and the app has stopped.
func (m *Manager) Start(ctx context.Context) error {
	begun, err := m.tryStart(ctx)
	if s := m.settings.Load(); err == nil && s.Launch {
		m.launchRunners()
	}
	if err == nil || !begun {
		return err
	}
	s := m.beginStop(context.WithoutCancel(ctx))
	<-s.done
	if undone := m.collect(s); undone != nil {
		return errors.Join(err, undone)
	}
	return err
}

var (
	errStarted = &inject.Error{Kind: inject.ErrInvalid, Err: errors.New("the app has already been started: an app starts once")}
	errTooLate = fmt.Errorf("cannot start: %w", inject.ErrStopped)
)

// tryStart is Start without the undoing. It reports whether there is anything
// to undo.
func (m *Manager) tryStart(ctx context.Context) (begun bool, err error) {
	if err := m.engine.Validate(); err != nil {
		return false, err
	}
	values := m.mark(appctx.Values(ctx))
	ctx, cancel := context.WithCancel(m.mark(ctx))
	defer cancel()

	start := &startup{cancel: cancel, ended: make(chan struct{}), err: errGoexit}
	m.mu.Lock()
	switch {
	case m.shutdown != nil:
		err = errTooLate
	case m.start != nil:
		err = errStarted
	default:
		m.start, m.values = start, values
	}
	m.mu.Unlock()
	if err != nil {
		return false, err
	}
	defer close(start.ended)

	began := time.Now()
	m.engine.SetValues(values)
	err = m.bringUp(ctx, values)
	if err != nil && m.isStopping() && !errors.Is(err, inject.ErrStopped) {
		err = fmt.Errorf("%w while it was starting: %w", inject.ErrStopped, err)
	}
	start.err = err
	if err == nil {
		m.engine.Logger().DebugContext(ctx, "vernal: started", "took", time.Since(began))
	}
	return true, err
}

func (m *Manager) bringUp(ctx, values context.Context) error {
	s := m.settings.Load()
	hookCtx := appctx.Merge(ctx, values)
	steps := []func() error{
		func() error { return m.reach(hookCtx, Starting) },
		func() error {
			if err := m.construct(ctx); err != nil {
				return err
			}
			return m.invoke(ctx)
		},
		func() error { return m.reach(hookCtx, Constructed) },
		func() error { return m.startServices(hookCtx) },
		func() error { return m.reach(hookCtx, Started) },
	}
	if j := m.currentJob(); j != nil {
		steps[1] = func() error { return m.prepare(ctx, j) }
	} else if s.Only != nil {
		steps[1] = func() error { return s.Only(ctx, m.engine) }
		steps = steps[:3]
	}
	for _, step := range steps {
		if ctx.Err() != nil {
			return fmt.Errorf("the start was cut short: %w", context.Cause(ctx))
		}
		if err := m.engine.StrictErrors(); err != nil {
			return err
		}
		if err := step(); err != nil {
			return err
		}
	}
	return m.engine.StrictErrors()
}

// reach calls the functions of a stage of starting.
func (m *Manager) reach(ctx context.Context, stage Stage) error {
	for _, h := range m.settings.Load().stages {
		if h.stage != stage {
			continue
		}
		if err := guard.Call(func() error { return h.call(ctx) }); err != nil {
			return h.failure(err)
		}
	}
	return nil
}

func (h stageHook) failure(err error) error {
	if file, _ := h.place.Position(); file == "" {
		return err
	}
	if _, placed := errors.AsType[*inject.Error](err); placed {
		return err
	}
	return &inject.Error{Subject: "lifecycle.At", Place: h.place, Err: err}
}

func (m *Manager) timeout() time.Duration {
	if s := m.settings.Load(); s != nil {
		return s.timeout
	}
	return defaultTimeout
}
