package proxy

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"weak"

	"github.com/vernal-go/vernal/inject"
)

// PerTarget registers advice that has state of its own for each instance that it
// advises, such as a circuit breaker. The function is called at an instance's first
// advised call, and the advice that it returns serves all of that instance's methods.
//
//	proxy.PerTarget("within(pay.*)", func() proxy.Advice { return new(breaker).Guard })
//
// The instance of a scope is known by the call's context, which the methods must then
// take. [Pooled] and [Prototype] choose theirs only after the advice, so they fail
// validation. A [Swappable] component keeps its state through a swap.
func PerTarget(pointcut string, create func() Advice, opts ...Option) inject.Registration {
	a := declare(pointcut, create == nil, opts)
	a.perTarget = create
	return a.registration()
}

// targetStates holds what one PerTarget has made for the instances of one component.
type targetStates struct {
	create func() Advice
	states sync.Map // of whatever tells instances apart to a func() Advice
}

func (t *targetStates) adviceFor(m Method) (Advice, error) {
	var scope inject.Scope
	if m.Component != nil {
		scope = m.Component.Scope()
	}
	switch scope.(type) {
	case nil:
		return func(c *Call) error { return t.of(nil, nil)(c) }, nil
	case pooled, perCall:
		return nil, errors.New("proxy.PerTarget needs to know the instance, which proxy.Pooled and proxy.Prototype choose after the advice")
	}
	switch {
	case !scope.Shared() && len(inject.Attached[*targeting](m.Component)) > 0:
		return nil, errors.New("proxy.PerTarget needs an instance that lasts, and this proxy builds one for each call")
	case !scope.Shared(): // each instance has one proxy
		return func(c *Call) error { return adviceWhileAlive(t, c.source)(c) }, nil
	case !m.TakesContext():
		return nil, fmt.Errorf("it takes no context, by which to tell the instances in the scope %s apart", scope)
	}
	return func(c *Call) error {
		store, err := scope.Store(c.ctx)
		if err != nil {
			return err
		}
		return adviceWhileAlive(t, store)(c)
	}, nil
}

// adviceWhileAlive returns the advice that belongs to an owner, and goes with it.
func adviceWhileAlive[T any](t *targetStates, owner *T) Advice {
	key := weak.Make(owner)
	return t.of(key, func() { runtime.AddCleanup(owner, t.states.Delete, any(key)) })
}

func (t *targetStates) of(key any, added func()) Advice {
	state, known := t.states.Load(key)
	if !known {
		state, known = t.states.LoadOrStore(key, sync.OnceValue(t.create))
		if !known && added != nil {
			added()
		}
	}
	if advice := state.(func() Advice)(); advice != nil { //nolint:forcetypeassert // as stored above
		return advice
	}
	return (*Call).Proceed
}
