package lifecycle

import (
	"context"
	"errors"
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
	var begun atomic.Bool
	closed := make(chan struct{})
	closeOnce := func(ctx context.Context) error {
		if begun.Swap(true) {
			<-closed // as two runners of one component stop side by side
			return nil
		}
		defer close(closed)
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
// still works. If anything may use them later, they wait for their turn in the destruction.
func (s *stopper) closeWrappers(ctx context.Context, w *worker) error {
	closers, later := s.m.wrappersOf(w.definition)
	if len(closers) == 0 || s.calls.reachOf(later, nil)[w.definition] != unrelated {
		return nil
	}
	var errs []error
	for _, closeWrapper := range slices.Backward(closers) {
		if err := closeWrapper(ctx); err != nil {
			errs = append(errs, w.definition.Errorf("destroy failed: %w", err))
		}
	}
	return errors.Join(errs...)
}

// wrappersOf returns what closes the wrappers of d, and the components whose code may run
// once d has stopped. There is nothing to close yet if a runner may be called on a wrapper.
func (m *Manager) wrappersOf(d *inject.Definition) (closers []func(context.Context) error, later []*inject.Definition) {
	m.mu.Lock()
	defer m.mu.Unlock()
	runsWrapped := func(r *runner) bool { return r.definition == d && r.runHook.receiver.Kind() == reflect.Interface }
	if len(m.services.wrappers[d]) == 0 || slices.ContainsFunc(m.runners, runsWrapped) {
		return nil, nil
	}
	for _, other := range m.linked {
		if len(m.services.destroys[other]) > 0 || other != d && len(m.services.wrappers[other]) > 0 || has[seam.CleanedUp](other) || other.Scope() != nil {
			later = append(later, other)
		}
	}
	return m.services.wrappers[d], later
}
