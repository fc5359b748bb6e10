package fxbridge

import (
	"fmt"
	"reflect"
	"slices"

	"go.uber.org/dig"
	"go.uber.org/fx"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
)

// In fx, one function often appends the hooks of a component that another has made. Vernal
// must then not call the same methods by inference.

// A claim is an appended method value, such as server.Start. It tells the type of its receiver,
// and not which component that is.
type claim struct {
	method
	unsure bool              // it may be of none of them
	fits   int               // how many components it may be of
	taken  []*core.Component // those of them for which it has turned inference off
}

// takeOver turns inference off for each of the components that the hook has a method of.
func (b *bridge) takeOver(by *core.Node, h fx.Hook, among []*core.Component) (claims []claim) {
	for _, m := range methodsOf(h) {
		service := m.name == "Start" || m.name == "Stop"
		if !service && !slices.Contains([]string{"Close", "Shutdown", "Destroy"}, m.name) {
			continue
		}
		c := claim{method: m}
		var fitting []*core.Component
		fitting, c.unsure = b.receivers(m, by, among)
		for _, d := range fitting {
			if started, closed := b.lifecycle.Inferred(d); closed || service && started {
				c.taken = append(c.taken, d)
			}
			c.fits++
			d.HandOver(keeperBy(service))
			if up, _ := b.lifecycle.Inferred(d); service && up {
				d.Node().Warn(&inject.Error{
					Err:   fmt.Errorf("it has been started by inference, and then %s appends its %s as a hook", by.Name(), m.name),
					Notes: []string{"leave it to the hook with lifecycle.Unmanaged()", "if both are meant, declare it a service with lifecycle.Phase(0)"},
				})
			}
		}
		claims = append(claims, c)
	}
	return claims
}

// keeperBy returns who keeps a component once a hook starts or stops it, or else only closes it.
func keeperBy(service bool) own.Keeper {
	if service {
		return own.Program
	}
	return own.CleanUp
}

// checkClaims warns where inference may have been turned off for the wrong component.
func checkClaims(by *core.Node, claims []claim) {
	times := map[method]int{}
	for _, c := range claims {
		times[c.method]++
	}
	for _, c := range claims {
		for _, d := range c.taken {
			switch {
			case times[c.method] >= c.fits && !c.unsure:
			case c.name == "Start" || c.name == "Stop":
				d.Node().Warn(mayStart(by))
			default:
				d.Node().Warn(mayClose(by))
			}
		}
	}
}

// settleDoubts deals with the hooks of an invoked function that may call any method of what it
// is handed. Those components are left to the hooks, as in fx, and the user is asked.
func (b *bridge) settleDoubts(invoked *core.Node, hooks []hook) {
	handed := handedTo(invoked)
	isOpaque := func(m method) bool {
		_, unsure := b.receivers(m, invoked, handed)
		return unsure
	}
	var starts, stops bool
	for _, h := range hooks {
		m := methodsOf(h.Hook)
		starts, stops = starts || h.OnStart != nil && isOpaque(m[0]), stops || h.OnStop != nil && isOpaque(m[1])
	}
	for _, d := range handed {
		service, destroy := b.lifecycle.Inferred(d)
		switch file, _ := d.Node().Place().Position(); {
		case file == "": // one of Vernal's own, which no code for fx has started
		case service && starts:
			d.HandOver(own.Program)
			d.Node().Warn(mayStart(invoked))
		case destroy && stops:
			d.HandOver(own.CleanUp)
			d.Node().Warn(mayClose(invoked))
		}
	}
}

func mayStart(by *core.Node) error {
	return &inject.Error{
		Err:   fmt.Errorf("it is not started, stopped or closed by inference, since %s appends an fx hook that may do so", by),
		Notes: []string{"if the hook does, say so with lifecycle.Unmanaged()", "if Vernal is to start it, declare that with lifecycle.Phase(0)"},
	}
}

func mayClose(by *core.Node) error {
	return &inject.Error{
		Err:   fmt.Errorf("it is not closed by inference, since %s appends an fx hook that may do so", by),
		Notes: []string{"if the hook does, say so with lifecycle.Unmanaged()", "if Vernal is to close it, declare that with lifecycle.OnDestroy"},
	}
}

func handedTo(n *core.Node) (handed []*core.Component) {
	for on := range n.Dependencies {
		if d := on.Component(); d != nil && on.Declared().Scope == nil && !slices.Contains(handed, d) {
			handed = append(handed, d)
		}
	}
	return handed
}

func (b *bridge) noteInterface(n *core.Node, t reflect.Type) {
	if t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() == reflect.Interface {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.interfaces[n] = append(b.interfaces[n], t)
	}
}

// receivers returns the components of which by may have appended a method value.
func (b *bridge) receivers(m method, by *core.Node, among []*core.Component) (found []*core.Component, unsure bool) {
	b.mu.Lock()
	interfaces := b.interfaces[by]
	b.mu.Unlock()
	ofResult := m.isOf(by.Declared().Type, nil)
	var possible []*core.Component
	for _, d := range among {
		takenAs := slices.DeleteFunc(slices.Clone(interfaces), func(t reflect.Type) bool {
			_, has := t.MethodByName(m.name)
			return !has || !d.Type().Implements(t)
		})
		switch {
		case m.isDeclaredBy(d.Type()) || slices.ContainsFunc(takenAs, m.isDeclaredBy):
			found = append(found, d)
		case ofResult && d.Node() != by: // of two that embed one base, a constructor means its own result
		case m.isOf(d.Type(), nil):
			found = append(found, d)
		case len(takenAs) > 0 && !m.ofPointer: // reflection cannot list the interfaces that one embeds
			possible = append(possible, d)
		}
	}
	if len(found) > 0 {
		return found, false
	}
	return possible, true
}

// spareWarnings marks what an invoked function takes along with an fx.Lifecycle. A method of
// theirs that Vernal passes by, such as Start(), is there for that function's hooks.
func (b *bridge) spareWarnings(all []*inject.Definition) {
	for _, d := range all {
		declared := nodeOf(d).Declared()
		if !declared.Invoked {
			continue
		}
		taken := takenBy(slices.Collect(declared.Func.Type().Ins()))
		if !slices.Contains(taken, lifecycleType) {
			continue
		}
		for _, other := range all {
			if slices.ContainsFunc(taken, other.Offers().AssignableTo) {
				b.registry.Apply(other, inject.Attach(core.SelfManaged{}))
			}
		}
	}
}

// takenBy lists the types of the components that may go into parameters of the given types.
func takenBy(params []reflect.Type) (taken []reflect.Type) {
	for _, t := range params {
		switch {
		case t.Kind() == reflect.Struct && dig.IsIn(t):
			for f := range t.Fields() {
				taken = append(taken, takenBy([]reflect.Type{f.Type})...)
			}
		case t.Kind() == reflect.Slice:
			taken = append(taken, t, t.Elem())
		default:
			taken = append(taken, t)
		}
	}
	return taken
}
