package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/internal/testmode"
	"github.com/vernal-go/vernal/internal/watch"
)

const defaultTimeout = 30 * time.Second

// settings are what the registrations say about the app as a whole.
type settings struct {
	registry *inject.Registry
	timeout  time.Duration
	parallel int
	stages   []stageHook
	invoked  []*inject.Definition
	only     testmode.Only
	launches testmode.Launch
	guest    seam.Guest
	strict   []seam.Strict
}

// install is the Edit function through which a Manager joins its container.
func (m *Manager) install(r *inject.Registry) error {
	r.Add(inject.Instance(Exit(m.exit), inject.Builtin()), inject.Setting(&m.backlog), inject.Setting(destroyer{m}), inject.Setting(roll{m}))
	r.AfterSelect(func() error { return m.readSettings(r) })
	r.BeforeMatch(m.equip)
	m.isCalled = inject.Settings[seam.Calls[*inject.Definition]](r)[0]
	m.resultsWith = inject.Settings[seam.Results[*inject.Definition]](r)[0]
	r.AfterLink(func(linked []*inject.Definition) {
		for _, d := range linked {
			m.warnOfHooks(d, d.Type())
		}
		m.mu.Lock()
		defer m.mu.Unlock()
		m.linked = append(m.linked, linked...)
	})
	return nil
}

func (m *Manager) readSettings(r *inject.Registry) error {
	s := &settings{registry: r, timeout: defaultTimeout, parallel: 1, stages: inject.Settings[stageHook](r), strict: inject.Settings[seam.Strict](r)}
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
	for _, only := range inject.Settings[testmode.Only](r) {
		s.only = only
	}
	for _, launches := range inject.Settings[testmode.Launch](r) {
		s.launches = launches
	}
	for _, guest := range inject.Settings[seam.Guest](r) {
		s.guest = guest
	}
	if !r.OnDemand() {
		s.invoked = slices.DeleteFunc(r.Definitions(), func(d *inject.Definition) bool { return !has[seam.Invoked](d) })
	}
	if len(errs) == 0 {
		m.settings.Store(s)
	}
	return errors.Join(errs...)
}

// equip gives a definition its hooks.
func (m *Manager) equip(d *inject.Definition) error {
	c, err := readOptions(d)
	runners, unfit := runnersOf(d)
	err = errors.Join(err, unfit)
	if err != nil {
		return err
	}
	defer m.addRunners(d, runners) // they come after the init hooks
	// Behind an interface, only the instance can tell which hooks it has.
	var known hooks
	dynamic := d.Type().Kind() == reflect.Interface
	if !dynamic {
		known, err = c.hooksFor(d.Type())
		if err != nil || known.empty() {
			return err
		}
	}
	if known.service || dynamic && d.Type().Implements(serviceType) {
		d.Serves("service")
	}
	var inspected sync.Once
	hooksOf := func(instance any, reused bool) (hooks, error) {
		switch {
		case reused:
			return c.hooksForReused(reflect.TypeOf(instance), m.resultsWith(d)), nil
		case dynamic:
			inspected.Do(func() { m.warnOfHooks(d, reflect.TypeOf(instance)) })
			return c.hooksFor(reflect.TypeOf(instance))
		}
		return known, nil
	}

	d.Initialize(func(ctx context.Context, instance any, reused bool) (func(context.Context) error, error) {
		h, err := hooksOf(instance, reused)
		if err != nil {
			return nil, err
		}
		return m.initialize(ctx, d, h, instance)
	})
	if known.service || dynamic && d.Scope() == nil {
		// A step of its own, so that an instance that fails to start is destroyed.
		d.Initialize(func(ctx context.Context, instance any, reused bool) (func(context.Context) error, error) {
			service, ok := instance.(Service)
			if h, _ := hooksOf(instance, reused); !ok || !h.service || !c.declared.service && !isCallable(instance, "Start") {
				return nil, nil
			}
			d.Serves("service")
			return m.enrol(ctx, &enrolled{Service: service, definition: d, phase: c.phase, inferred: !c.declared.service})
		})
	}
	return nil
}

func (m *Manager) initialize(ctx context.Context, d *inject.Definition, h hooks, instance any) (destroy func(context.Context) error, err error) {
	if len(h.destroys) > 0 {
		m.noteDestroys(d, h.destroys)
		destroy = func(ctx context.Context) error {
			var errs []error
			for _, destroy := range m.stillOwned(d, h.destroys) {
				errs = append(errs, m.destroy(ctx, d, destroy, instance))
			}
			return errors.Join(errs...)
		}
	}
	if d.Scope() != nil && len(h.inits) > 0 {
		ctx = m.mark(ctx)
	}
	for i, init := range h.inits {
		err := guard.Call(func() error {
			defer m.watch(d, "an init hook").Begin()()
			return init.call(ctx, instance)
		})
		if err == nil {
			continue
		}
		// A failed init has nothing to undo, but an earlier one has, and so has a
		// constructor that opened what a declared hook then finds unusable.
		opened := h.closes && d.Origin() == inject.FromConstructor && init.method != initMethod.method
		if destroy != nil && (i > 0 || opened) {
			err = errors.Join(err, destroy(context.WithoutCancel(ctx)))
		}
		return nil, err
	}
	return destroy, nil
}

func (m *Manager) destroy(ctx context.Context, d *inject.Definition, h hook, instance any) error {
	return m.callToEnd(ctx, func(ctx context.Context) error {
		defer m.watch(d, "a destroy hook").Begin()()
		return h.call(ctx, instance)
	})
}

func (m *Manager) watch(d *inject.Definition, what string) watch.Call {
	return watch.Call{Logger: m.logger, What: what, Component: d.Name(), Place: d.Place()}
}
