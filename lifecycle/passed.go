package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/internal/slips"
)

// warnOfHooks warns of the methods of t that look like hooks, and are never called.
func (c component) warnOfHooks(t reflect.Type) {
	named := names.Indirect(t)
	pointer := reflect.PointerTo(named)
	if c.unmanaged || pointer.NumMethod() == 0 || !isUsersOwn(named) || has[seam.SelfManaged](c.Definition) {
		return
	}
	seen := slips.Component{
		Type: names.Type(named), Method: func(name string) slips.Method { return methodOf(pointer, name) },
		Inits: len(c.declared.inits) > 0, Runs: has[runHook](c.Definition),
		Destroys: len(c.declared.destroys) > 0 || has[seam.CleanedUp](c.Definition),
	}
	for _, name := range hookNames(pointer) {
		if slip, found := c.passedBy(seen, t, name); found && isUsersOwn(declarer(named, name)) {
			c.Warn(&inject.Error{Err: errors.New(slip.Cause), Notes: slip.Notes()})
		}
	}
}

func (c component) passedBy(seen slips.Component, t reflect.Type, name string) (slips.Slip, bool) {
	m, isService := seen.Method(name), name == "Start" && reflect.PointerTo(names.Indirect(t)).Implements(serviceType) && !seen.Inits && !seen.Runs
	isHook := isService || m.Fits() && (name == "Init" && !seen.Inits || name == "Destroy") ||
		!seen.Destroys && (name == "Shutdown" && m.TakesContext || name == "Close" && m.Near && !m.TakesContext)
	_, reachable := t.MethodByName(name)
	switch {
	case c.Origin() == inject.FromInstance && name != "Start" && (name != "Stop" || !seen.Method("Start").Near):
		return slips.Slip{}, false // it stays the caller's own, unless it is a service
	case isHook && !reachable:
		return slips.OnPointer(seen.Type, name), true
	case isService && c.Scope() != nil:
		return slips.ScopedService(seen.Type, c.Scope().String()), true
	}
	return seen.Hook(name)
}

var hookNamesByType sync.Map // reflect.Type → []string

// hookNames lists the methods of t that may be meant as hooks. Listing methods is slow.
func hookNames(t reflect.Type) []string {
	known, _ := hookNamesByType.Load(t)
	found, ok := known.([]string)
	if !ok {
		for m := range t.Methods() {
			if slips.MayBeHook(m.Name) {
				found = append(found, m.Name)
			}
		}
		hookNamesByType.Store(t, found)
	}
	return found
}

func methodOf(t reflect.Type, name string) slips.Method {
	m, ok := t.MethodByName(name)
	if !ok {
		return slips.Method{}
	}
	in, out := m.Type.NumIn()-1, m.Type.NumOut()
	takes, returns := in == 1 && m.Type.In(1) == reflect.TypeFor[context.Context](), out == 1 && m.Type.Out(0) == reflect.TypeFor[error]()
	if (takes || in == 0) && (returns || out == 0) {
		return slips.Method{Near: true, TakesContext: takes, ReturnsError: returns}
	}
	return slips.Method{}
}

// declarer returns the type from which t has a method: t itself, or one that it embeds.
func declarer(t reflect.Type, method string) reflect.Type {
	if field, promoted := promotedBy(t, method); promoted {
		return declarer(names.Indirect(t.Field(field).Type), method)
	}
	return t
}

// isUsersOwn reports whether t is declared in the program's own module, where its methods can
// be mended. Those of other modules mean what their authors meant.
func isUsersOwn(t reflect.Type) bool {
	pkg := t.PkgPath()
	if t.Kind() == reflect.Interface {
		return false // what is behind it is another component, or set by hand
	}
	within := func(module string) bool {
		return module != "" && strings.HasPrefix(strings.TrimSuffix(pkg, "_test")+"/", module+"/")
	}
	info := buildInfo()
	inDependency := slices.ContainsFunc(info.Deps, func(m *debug.Module) bool { return len(m.Path) > len(info.Main.Path) && within(m.Path) })
	return pkg == "main" || within("command-line-arguments") || within(info.Main.Path) && !inDependency
}

var buildInfo = sync.OnceValue(func() *debug.BuildInfo {
	info, _ := debug.ReadBuildInfo()
	return cmp.Or(info, &debug.BuildInfo{})
})
