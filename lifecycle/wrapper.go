package lifecycle

import (
	"context"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
)

// adoptWrapper returns what closes a decorator's wrapper, or nil.
func (m *Manager) adoptWrapper(d *core.Component, w supply.Wrapper) supply.Destroy {
	c, _ := readOptions(d) // validation has passed
	c.warnOfWrapper(w)
	h, found := c.wrapperHook(w)
	if !found {
		return nil
	}
	var once sync.Once // the stop may close it early, and two runners of one component stop side by side
	closeOnce := func(ctx context.Context) (err error) {
		once.Do(func() { err = m.destroy(ctx, d.Node(), h, w.Value) })
		return err
	}
	if c.isSingleton() && !has[closedByWrapper](d.Node()) {
		m.note(d.Node(), func(s *singleton) { s.wrappers = append(s.wrappers, closeOnce) })
	}
	return closeOnce
}

// wrapperHook returns the method that destroys a wrapper, unless that is only promoted from what
// it wraps, or from another component.
func (c component) wrapperHook(w supply.Wrapper) (hook, bool) {
	_, keeper := w.Of.Claim.Owner()
	if len(c.declared.destroys) == 0 && (max(keeper, c.Keeper()) >= own.Caller || c.server) {
		return hook{}, false // the original is not ours to close, and a wrapper's Close would reach it
	}
	if has[closedByWrapper](c.Node()) {
		return c.passingHook(w)
	}
	if isCopy(w.Value, w.Inner) {
		return hook{}, false
	}
	isOther := func(v reflect.Value) bool {
		return isSame(v, w.Inner) || slices.ContainsFunc(c.Node().Uses(), func(n *core.Node) bool { return v.Type().AssignableTo(n.Declared().Type) })
	}
	for _, m := range destroyMethods {
		if reflect.TypeOf(w.Value).Implements(m.owner) && !slices.ContainsFunc(slices.Collect(receivers(w.Value, m.method))[1:], isOther) {
			return m.hook, true
		}
	}
	return hook{}, false
}

// passingHook is wrapperHook where each wrapper passes the call on, so that the outermost takes the
// place of the original's inferred hook.
func (c component) passingHook(w supply.Wrapper) (hook, bool) {
	m, closes := destroyMethodOf(reflect.TypeOf(w.Value))
	if !closes || !w.Outermost || len(c.declared.destroys) > 0 || !w.Of.Claim.Keeper().InfersDestroy() {
		return hook{}, false
	}
	w.Of.Claim.HandOver(own.CleanUp)
	return m.hook, true
}

// warnOfWrapper warns of a wrapper that is written as a service, around what is none.
func (c component) warnOfWrapper(w supply.Wrapper) {
	t := reflect.TypeOf(w.Value)
	if _, passesOn := w.Inner.(Service); passesOn || c.Keeper() == own.Program || !t.Implements(serviceType) || c.Exposes().Implements(serviceType) {
		return
	}
	if _, promoted := promotedBy(t, "Start"); !promoted && isUsersOwn(names.Indirect(t)) {
		warn(c.Component, slips.Slip{
			Cause:   "the container never calls " + names.Type(names.Indirect(t)) + ".Start, since a decorator's wrapper is no service",
			Cure:    "register the wrapper as a component of its own, which the decorator returns",
			IfMeant: "register the component with lifecycle.Unmanaged()",
		})
	}
}
