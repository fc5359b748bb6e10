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
func (m *Manager) warnOfHooks(d *inject.Definition, t reflect.Type) {
	if d.Scope() != nil && !d.Scope().Shared() && t == d.Type() && has[destroyHook](d) && !has[unmanaged](d) {
		warn(d, slips.NeverDestroyed(names.Type(names.Indirect(t)), "OnDestroy hook", d.Scope().String()))
	}
	named := names.Indirect(t)
	if named.Name() == "" || named.Kind() == reflect.Interface {
		return
	}
	pointer := reflect.PointerTo(named)
	if pointer.NumMethod() == 0 || len(hookNames(pointer)) == 0 || !isUsersOwn(named) {
		return
	}
	c, _ := readOptions(d) // validation has passed
	if c.unmanaged || has[seam.SelfManaged](d) {
		return
	}
	seen := slips.Component{
		Type: names.Type(named), Method: func(name string) slips.Method { return methodOf(pointer, name) },
		Inits: len(c.declared.inits) > 0, Runs: has[runHook](c.Definition),
		Destroys: len(c.declared.destroys) > 0 || has[seam.CleanedUp](c.Definition),
		Instance: d.Origin() == inject.FromInstance, Has: func(name string) bool { _, has := t.MethodByName(name); return has },
	}
	if d.Scope() != nil {
		seen.Scope, seen.Unshared = d.Scope().String(), !d.Scope().Shared()
	}
	for _, name := range hookNames(pointer) {
		slip, found := seen.PassedBy(name)
		// Whoever has the interface may call its methods.
		isOffered := t != d.Type() && hasMethod(d.Type(), name)
		if found && !isOffered && isUsersOwn(declarer(named, name)) && !m.isCalled(d, name) {
			warn(d, slip)
		}
	}
}

func warn(d *inject.Definition, slip slips.Slip) {
	d.Warn(&inject.Error{Err: errors.New(slip.Cause), Notes: slip.Notes()})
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
