package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/supply"
)

const defaultTimeout = 30 * time.Second

// settings are what the registrations say about the app as a whole.
type settings struct {
	core.Mode
	timeout  time.Duration
	parallel int
	stages   []stageHook
}

// install is the Edit function through which a Manager joins its container.
func (m *Manager) install(r *inject.Registry) error {
	engine := (*core.Registry)(r)
	engine.SetLifecycle(layer{m})
	r.Add(inject.Instance(Exit(m.exit), inject.Builtin()))
	r.AfterSelect(func() error { return m.readSettings(r) })
	engine.BeforeMatch(m.equip)
	engine.AfterLink(func(linked []*core.Component) {
		for _, d := range linked {
			warnOfHooks(d, d.Type())
		}
	})
	return nil
}

func (m *Manager) readSettings(r *inject.Registry) error {
	s := &settings{Mode: (*core.Registry)(r).Mode(), timeout: defaultTimeout, parallel: 1, stages: inject.Settings[stageHook](r)}
	var errs []error
	reject := func(subject string, place inject.Place, format string, args ...any) {
		errs = append(errs, &inject.Error{Kind: inject.ErrInvalid, Subject: subject, Place: place, Err: fmt.Errorf(format, args...)})
	}
	for _, t := range inject.Settings[timeout](r) {
		s.timeout = t.limit
		if t.limit <= 0 {
			reject("lifecycle.Timeout", t.place, "the limit must be positive, and is %s", t.limit)
		}
	}
	for _, p := range inject.Settings[parallel](r) {
		s.parallel = p.limit
		if p.limit < 1 {
			reject("lifecycle.Parallel", p.place, "the limit must be at least 1, and is %d", p.limit)
		}
	}
	for _, h := range s.stages {
		if h.call == nil || h.stage < Starting || h.stage > Closing {
			reject("lifecycle.At", h.place, "this takes one of the stages and a function")
		}
	}
	if len(errs) == 0 {
		m.settings.Store(s)
	}
	return errors.Join(errs...)
}

// layer is the Manager as the engine knows it, which keeps these methods out of the API.
type layer struct{ m *Manager }

func (l layer) AdoptWrapper(d *core.Component, w supply.Wrapper) supply.Destroy {
	return l.m.adoptWrapper(d, w)
}

func (l layer) CleanUp(n *core.Node, fn func() error) supply.Destroy {
	cleanUp := hook{closes: true, call: func(context.Context, any) error { return fn() }}
	return func(ctx context.Context) error { return l.m.destroy(ctx, n, cleanUp, nil) }
}

func (l layer) AddService(ctx context.Context, n *core.Node, start, stop func(context.Context) error) (supply.Destroy, error) {
	return l.m.addService(ctx, &service{node: n, start: start, stop: stop, phase: phaseOf(n)})
}

func (l layer) Inferred(d *core.Component) (service, destroy bool) {
	l.m.mu.Lock()
	defer l.m.mu.Unlock()
	built := l.m.singletons[d.Node()]
	if built == nil {
		return false, false
	}
	s := built.service
	return s != nil && s.inferred && (s.started > 0 || !s.isLeftToProgram()), built.hooks.infersDestroy() && d.Claim().Keeper().InfersDestroy()
}

func (l layer) ExplainStop() string { return l.m.explainStop() }
