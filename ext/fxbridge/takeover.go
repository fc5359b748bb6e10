package fxbridge

import (
	"fmt"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"go.uber.org/dig"
	"go.uber.org/fx"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
)

// In fx, one function often appends the hooks of a component that another has made. Vernal
// must then not call the same methods by inference.

// A claim is an appended method value, such as server.Start. It tells the type of its receiver,
// and not which component that is.
type claim struct {
	method
	fits  int                  // how many components it may be of
	taken []*inject.Definition // those of them for which it has turned inference off
}

// takeOver turns inference off for each of the components that the hook has a method of.
func (b *bridge) takeOver(by *inject.Definition, h fx.Hook, among []*inject.Definition) (claims []claim) {
	for _, m := range methodsOf(h) {
		service := m.name == "Start" || m.name == "Stop"
		if !service && !slices.Contains([]string{"Close", "Shutdown", "Destroy"}, m.name) {
			continue
		}
		c := claim{method: m}
		for _, d := range among {
			// Of two that embed one base, a constructor means its own result.
			if !m.isOf(d.Type(), nil) || d != by && m.isOf(by.Type(), nil) && !m.isDeclaredBy(d.Type()) {
				continue
			}
			if started, closed := b.services.Inferred(d); closed || service && started {
				c.taken = append(c.taken, d)
			}
			c.fits++
			b.services.Disown(d, service)
			if up, _ := b.services.Inferred(d); service && up {
				d.Warn(&inject.Error{
					Err:   fmt.Errorf("it has been started by inference, and then %s appends its %s as a hook", by.Name(), m.name),
					Notes: []string{"leave it to the hook with lifecycle.Unmanaged()", "if both are meant, declare it a service with lifecycle.Phase(0)"},
				})
			}
		}
		claims = append(claims, c)
	}
	return claims
}

// checkClaims warns where a method was appended for only some of the components that have it.
func checkClaims(by *inject.Definition, claims []claim) {
	times := map[method]int{}
	for _, c := range claims {
		times[c.method]++
	}
	for _, c := range claims {
		for _, d := range c.taken {
			switch {
			case times[c.method] >= c.fits:
			case c.name == "Start" || c.name == "Stop":
				d.Warn(mayStart(by))
			default:
				d.Warn(mayClose(by))
			}
		}
	}
}

// settleDoubts deals with the hooks of an invoked function that may call any method of what it
// is handed. Those components are left to the hooks, as in fx, and the user is asked.
func (b *bridge) settleDoubts(invoked *inject.Definition, hooks []hook) {
	handed := handedTo(invoked)
	isOpaque := func(m method) bool {
		return !slices.ContainsFunc(handed, func(d *inject.Definition) bool { return m.isOf(d.Type(), nil) })
	}
	var starts, stops bool
	for _, h := range hooks {
		m := methodsOf(h.Hook)
		starts, stops = starts || h.OnStart != nil && isOpaque(m[0]), stops || h.OnStop != nil && isOpaque(m[1])
	}
	for _, d := range handed {
		service, destroy := b.services.Inferred(d)
		switch file, _ := d.Place().Position(); {
		case file == "": // one of Vernal's own, which no code for fx has started
		case service && starts:
			b.services.Disown(d, true)
			d.Warn(mayStart(invoked))
		case destroy && stops:
			b.services.Disown(d, false)
			d.Warn(mayClose(invoked))
		}
	}
}

func mayStart(by *inject.Definition) error {
	return &inject.Error{
		Err:   fmt.Errorf("it is not started, stopped or closed by inference, since %s appends an fx hook that may do so", by),
		Notes: []string{"if the hook does, say so with lifecycle.Unmanaged()", "if Vernal is to start it, declare that with lifecycle.Phase(0)"},
	}
}

func mayClose(by *inject.Definition) error {
	return &inject.Error{
		Err:   fmt.Errorf("it is not closed by inference, since %s appends an fx hook that may do so", by),
		Notes: []string{"if the hook does, say so with lifecycle.Unmanaged()", "if Vernal is to close it, declare that with lifecycle.OnDestroy"},
	}
}

func handedTo(d *inject.Definition) (handed []*inject.Definition) {
	for _, dependency := range d.Dependencies() {
		if dependency.On.Scope() == nil && !slices.Contains(handed, dependency.On) {
			handed = append(handed, dependency.On)
		}
	}
	return handed
}

// A method is what a method value calls. It is zero for any other function.
type method struct{ receiver, name string }

// methodValue matches the runtime's name for one, such as example.com/shop.(*Server).Start-fm.
var methodValue = regexp.MustCompile(`^(.+)\.\(?\*?([^.()]+)\)?\.([^.]+)-fm(?:\(\))?$`)

// methodsOf returns what OnStart and OnStop call. fx.StartHook and its like wrap a function, and
// keep its name in the hook.
func methodsOf(h fx.Hook) [2]method {
	parse := func(fn any, field string) method {
		name := runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name()
		if kept := reflect.ValueOf(h).FieldByName(field); kept.Kind() == reflect.String && kept.Len() > 0 {
			name = kept.String()
		}
		parts := methodValue.FindStringSubmatch(strings.NewReplacer("[...]", "", "%2e", ".").Replace(name))
		if parts == nil {
			return method{}
		}
		return method{parts[1] + "." + parts[2], parts[3]}
	}
	return [2]method{parse(h.OnStart, "onStartName"), parse(h.OnStop, "onStopName")}
}

func (m method) isDeclaredBy(t reflect.Type) bool {
	t = names.Indirect(t)
	plain, _, _ := strings.Cut(t.Name(), "[")
	return m.receiver == t.PkgPath()+"."+plain
}

// isOf reports whether the method is declared by t, or by a type that t embeds.
func (m method) isOf(t reflect.Type, outer []reflect.Type) bool {
	if t = names.Indirect(t); m.isDeclaredBy(t) {
		return true
	}
	if t.Kind() != reflect.Struct || slices.Contains(outer, t) {
		return false
	}
	for f := range t.Fields() {
		if f.Anonymous && m.isOf(f.Type, append(slices.Clip(outer), t)) {
			return true
		}
	}
	return false
}

// spareWarnings marks what an invoked function takes along with an fx.Lifecycle. A method of
// theirs that Vernal passes by, such as Start(), is there for that function's hooks.
func (b *bridge) spareWarnings(all []*inject.Definition) {
	for _, d := range all {
		for _, invoked := range inject.Attached[seam.Invoked](d) {
			taken := takenBy(slices.Collect(invoked.Func.Ins()))
			if !slices.Contains(taken, lifecycleType) {
				continue
			}
			for _, other := range all {
				if slices.ContainsFunc(taken, other.Offers().AssignableTo) {
					b.registry.Apply(other, inject.Attach(seam.SelfManaged{}))
				}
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
