package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/testmode"
)

const defaultTimeout = 30 * time.Second

// settings are what the registrations say about the app as a whole.
type settings struct {
	registry *inject.Registry
	timeout  time.Duration
	parallel int
	stages   []stageHook
	only     testmode.Only
}

// install is the Edit function through which a Manager joins its container.
func (m *Manager) install(r *inject.Registry) error {
	r.Add(inject.Instance(Exit(m.exit), inject.Builtin()))
	r.AfterSelect(func() error { return m.readSettings(r) })
	r.BeforeMatch(m.equip)
	r.AfterLink(func(linked []*inject.Definition) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.linked = append(m.linked, linked...)
	})
	return nil
}

func (m *Manager) readSettings(r *inject.Registry) error {
	s := &settings{registry: r, timeout: defaultTimeout, parallel: 1, stages: inject.Settings[stageHook](r)}
	var errs []error
	reject := func(subject string, place inject.Place, format string, args ...any) {
		errs = append(errs, &inject.Error{Kind: inject.ErrInvalid, Subject: subject, Place: place, Err: fmt.Errorf(format, args...)})
	}
	for _, t := range inject.Settings[timeout](r) {
		if s.timeout = t.limit; t.limit <= 0 {
			reject("lifecycle.Timeout", t.place, "the limit must be positive, and is %s", t.limit)
		}
	}
	for _, p := range inject.Settings[parallel](r) {
		if s.parallel = p.limit; p.limit < 1 {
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
	if len(errs) == 0 {
		m.settings.Store(s)
	}
	return errors.Join(errs...)
}

// equip gives a definition its hooks.
func (m *Manager) equip(d *inject.Definition) error {
	c, err := readOptions(d)
	if err = errors.Join(err, m.addRunners(d)); err != nil {
		return err
	}
	// Behind an interface, only the instance can tell which hooks it has.
	var known hooks
	dynamic := d.Type().Kind() == reflect.Interface
	if !dynamic {
		if known, err = c.hooksFor(d.Type()); err != nil || known.empty() {
			return err
		}
	}
	if known.service || dynamic && d.Type().Implements(serviceType) {
		d.Serves("service")
	}
	hooksOf := func(instance any, borrowed bool) (hooks, error) {
		switch {
		case borrowed:
			return c.hooksForBorrowed(reflect.TypeOf(instance)), nil
		case dynamic:
			return c.hooksFor(reflect.TypeOf(instance))
		}
		return known, nil
	}

	d.Initialize(func(ctx context.Context, instance any, borrowed bool) (func(context.Context) error, error) {
		h, err := hooksOf(instance, borrowed)
		if err != nil {
			return nil, err
		}
		return m.initialize(ctx, d, h, instance)
	})
	if known.service || dynamic && d.Scope() == nil {
		// A step of its own, so that an instance that fails to start is destroyed.
		d.Initialize(func(ctx context.Context, instance any, borrowed bool) (func(context.Context) error, error) {
			service, ok := instance.(Service)
			if h, _ := hooksOf(instance, borrowed); !ok || !h.service {
				return nil, nil
			}
			d.Serves("service")
			return m.enrol(ctx, &enrolled{Service: service, definition: d, phase: c.phase})
		})
	}
	return nil
}

func (m *Manager) initialize(ctx context.Context, d *inject.Definition, h hooks, instance any) (destroy func(context.Context) error, err error) {
	if len(h.destroys) > 0 {
		destroy = func(ctx context.Context) error {
			var errs []error
			for _, destroy := range h.destroys {
				errs = append(errs, m.callToEnd(ctx, func(ctx context.Context) error { return destroy.call(ctx, instance) }))
			}
			return errors.Join(errs...)
		}
	}
	if d.Scope() != nil && len(h.inits) > 0 {
		ctx = m.mark(ctx)
	}
	for i, init := range h.inits {
		err := guard.Call(func() error { return init.call(ctx, instance) })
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
