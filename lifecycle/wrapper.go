package lifecycle

import (
	"context"
	"errors"
	"maps"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/internal/slips"
)

// destroyer is how the container has more destroyed than a component's own instance.
type destroyer struct{ m *Manager }

var _ seam.Destroyer[*inject.Definition] = destroyer{}

func (x destroyer) Wrapper(d *inject.Definition, wrapper, inner any) func(context.Context) error {
	c, _ := readOptions(d) // validation has passed
	c.warnOfWrapper(wrapper, inner)
	h, found := c.wrapperHook(wrapper, inner)
	if !found {
		return nil
	}
	var closed atomic.Bool
	closeOnce := func(ctx context.Context) error {
		if closed.Swap(true) {
			return nil
		}
		return x.m.destroy(ctx, d, h, wrapper)
	}
	if d.Scope() == nil {
		x.m.mu.Lock()
		defer x.m.mu.Unlock()
		x.m.services.wrappers[d] = append(x.m.services.wrappers[d], closeOnce)
	}
	return closeOnce
}

func (x destroyer) CleanUp(d *inject.Definition, fn func() error) func(context.Context) error {
	return func(ctx context.Context) error {
		return x.m.destroy(ctx, d, hook{call: func(context.Context, any) error { return failureToClose(guard.Call(fn)) }}, nil)
	}
}

// wrapperHook returns the method that destroys what a decorator has made of inner, unless
// that is only promoted from inner, or from another component.
func (c component) wrapperHook(wrapper, inner any) (hook, bool) {
	if len(c.declared.destroys) == 0 && (c.unmanaged || c.server || c.Origin() == inject.FromInstance) {
		return hook{}, false // the original is not ours to close, and a wrapper's Close would reach it
	}
	isInner := func(v reflect.Value) bool { return isSame(v, inner) }
	isDependency := func(v reflect.Value) bool {
		return slices.ContainsFunc(c.Dependencies(), func(on inject.Dependency) bool { return v.Type().AssignableTo(on.On.Type()) })
	}
	if isCopy(wrapper, inner) {
		return hook{}, false
	}
	for _, m := range append([]inferable{destroyMethod}, closeMethods...) {
		if !reflect.TypeOf(wrapper).Implements(m.owner) {
			continue
		}
		if through := slices.Collect(receivers(wrapper, m.method))[1:]; !slices.ContainsFunc(through, isInner) && !slices.ContainsFunc(through, isDependency) {
			return m.hook, true
		}
	}
	return hook{}, false
}

// warnOfWrapper warns of a wrapper that is written as a service, around what is none.
func (c component) warnOfWrapper(wrapper, inner any) {
	t := reflect.TypeOf(wrapper)
	if _, passesOn := inner.(Service); passesOn || c.unmanaged || !t.Implements(serviceType) || c.Exposes().Implements(serviceType) {
		return
	}
	if _, promoted := promotedBy(t, "Start"); !promoted && isUsersOwn(names.Indirect(t)) {
		warn(c.Definition, slips.Slip{
			Cause:   "the container never calls " + names.Type(names.Indirect(t)) + ".Start, since a decorator's wrapper is no service",
			Cure:    "register the wrapper as a component of its own, which the decorator returns",
			IfMeant: "register the component with lifecycle.Unmanaged()",
		})
	}
}

// closeWrappers lets the wrappers of a runner or service hand over what they hold while that
// still works. Where a destroy hook is still to come that could use them, or that they could
// call too early, they wait for their turn in the destruction.
func (s *stopper) closeWrappers(ctx context.Context, d *inject.Definition) error {
	s.m.mu.Lock()
	closers := s.m.services.wrappers[d]
	var destroyed []*inject.Definition
	if len(closers) > 0 {
		destroyed = slices.Collect(maps.Keys(s.m.services.destroys))
	}
	s.m.mu.Unlock()
	if s.calls.reachOf(destroyed, nil)[d] > byEvent {
		return nil
	}
	var errs []error
	for _, closeWrapper := range slices.Backward(closers) {
		if err := closeWrapper(ctx); err != nil {
			errs = append(errs, d.Errorf("destroy failed: %w", err))
		}
	}
	return errors.Join(errs...)
}
