package lifecycle

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/guard"
)

// A singleton is what the stop has to know of one that has been built. The Manager's lock guards it.
type singleton struct {
	hooks    hooks
	service  *service
	wrappers []supply.Destroy // these close its decorators' wrappers, the innermost first
}

// equip gives a component its hooks.
func (m *Manager) equip(d *core.Component) error {
	if wholeHasHooks(d) {
		d.HandOver(own.Program)
	}
	c, err := readOptions(d)
	runners, unfit := runnersOf(d)
	if err := errors.Join(err, unfit); err != nil {
		return err
	}
	defer m.addRunners(d, runners) // they come after the init hooks
	c.watchMembers()

	// Behind an interface, only the instance can tell which hooks it has.
	t := d.Type()
	isService := t.Implements(serviceType)
	if t.Kind() != reflect.Interface {
		known, err := c.hooksFor(t)
		if err != nil {
			return err
		}
		if known.empty() {
			if c.isShared() && hasHookMethod(t) {
				d.Own() // so that nothing is inferred for one that hands it on either
			}
			return nil
		}
		isService = known.service
	}
	if isService {
		d.Serves("service")
	}

	e := &equipped{m: m, component: c}
	if d.Node().Declared().Origin == core.FromConstructor {
		d.Own().Adopt = e.adopt
	}
	d.Initialize(e.initialize)
	if c.isSingleton() && (isService || t.Kind() == reflect.Interface) {
		d.Initialize(e.enrol) // a step of its own, so that an instance that fails to start is destroyed
	}
	return nil
}

// equipped is a component that has hooks, or may have.
type equipped struct {
	component
	m         *Manager
	byType    sync.Map  // reflect.Type → func() (hooks, error)
	inspected sync.Once // the type behind an interface is checked for slips
}

// hooksOf returns the hooks of an object that are this component's to call: those that it has
// declared or may infer, unless another component has the same object and has taken them.
func (e *equipped) hooksOf(o supply.Object) (hooks, error) {
	t := reflect.TypeOf(o.Raw)
	known, ok := e.byType.Load(t)
	if !ok {
		known, _ = e.byType.LoadOrStore(t, sync.OnceValues(func() (hooks, error) { return e.hooksFor(t) }))
	}
	h, err := known.(func() (hooks, error))() //nolint:forcetypeassert // nothing else is stored
	if !o.Claim.Owns() {
		h, err = e.declared, nil
	}
	keeper := o.Claim.Keeper()
	mine := func(all []hook, kind string, infers bool) []hook {
		isOthers := func(h hook) bool { return h.inferred && !infers || !o.Claim.Take(h.as(kind)) }
		if !slices.ContainsFunc(all, isOthers) {
			return all
		}
		return slices.DeleteFunc(slices.Clone(all), isOthers)
	}
	h.inits, h.destroys = mine(h.inits, "init", keeper.InfersInit()), mine(h.destroys, "destroy", keeper.InfersDestroy())
	h.service = h.service && (e.declared.service || keeper.InfersService()) && o.Claim.Take(own.Hook{Kind: "service"})
	return h, err
}

// adopt takes the hooks of a constructor's result as soon as that has returned. The result is open
// from then on, so it is closed even if it never gets to its init, unless its destroy hook is
// there to undo the init.
func (e *equipped) adopt(o supply.Object) supply.Destroy {
	h, err := e.hooksOf(o)
	if err != nil || len(h.inits) > 0 && !h.closes() {
		return nil
	}
	return e.destroyer(h, o)
}

func (e *equipped) initialize(ctx context.Context, o supply.Object) (supply.Destroy, error) {
	h, err := e.hooksOf(o)
	if err != nil {
		return nil, err
	}
	o.Settle()
	n, destroy := e.Node(), e.destroyer(h, o)
	if e.Type().Kind() == reflect.Interface && o.Claim.Owns() {
		e.inspected.Do(func() { warnOfHooks(e.Component, reflect.TypeOf(o.Raw)) })
	}
	if e.isSingleton() {
		e.m.note(n, func(s *singleton) { *s = singleton{hooks: h} })
		ctx = stop.From(ctx, n)
	} else if len(h.inits) > 0 {
		ctx = e.m.mark(ctx)
	}
	for i, init := range h.inits {
		err := guard.Call(func() error {
			defer n.Watched("an init hook").Begin()()
			return init.call(ctx, o.Raw)
		})
		if err == nil {
			continue
		}
		// A failed init has nothing to undo, but an earlier one has, and so has a
		// constructor that opened what a declared hook then finds unusable.
		opened := h.closes() && n.Declared().Origin == core.FromConstructor && init.method != initMethod.method
		if destroy != nil && (i > 0 || opened) {
			err = errors.Join(err, destroy(context.WithoutCancel(ctx)))
		}
		return nil, err
	}
	return destroy, nil
}

func (e *equipped) enrol(ctx context.Context, o supply.Object) (supply.Destroy, error) {
	instance, ok := o.Raw.(Service)
	if h, _ := e.hooksOf(o); !ok || !h.service || !e.declared.service && !isCallable(instance, "Start") {
		return nil, nil
	}
	e.Serves("service")
	s := &service{node: e.Node(), start: instance.Start, stop: instance.Stop, phase: phaseOf(e.Node()), inferred: !e.declared.service, claim: o.Claim}
	e.m.note(e.Node(), func(built *singleton) { built.service = s })
	return e.m.addService(ctx, s)
}

// destroyer returns what calls the destroy hooks of an object, or nil if it has none.
func (e *equipped) destroyer(h hooks, o supply.Object) supply.Destroy {
	if len(h.destroys) == 0 {
		return nil
	}
	return func(ctx context.Context) error {
		var errs []error
		for _, destroy := range h.destroys {
			if !destroy.inferred || o.Claim.Keeper().InfersDestroy() { // it may have been handed over since
				errs = append(errs, e.m.destroy(ctx, e.Node(), destroy, o.Raw))
			}
		}
		return errors.Join(errs...)
	}
}

func (m *Manager) destroy(ctx context.Context, n *core.Node, h hook, instance any) error {
	return m.callToEnd(ctx, func(ctx context.Context) error {
		defer n.Watched("a destroy hook").Begin()()
		err := guard.Call(func() error { return h.call(ctx, instance) })
		if h.closes {
			return forgiveClosed(n, err)
		}
		return err
	})
}

// note changes what is known of a singleton.
func (m *Manager) note(n *core.Node, change func(*singleton)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.singletons[n] == nil {
		m.singletons[n] = &singleton{}
	}
	change(m.singletons[n])
}
