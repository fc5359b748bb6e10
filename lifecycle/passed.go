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
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
)

// warnOfHooks warns of the methods of t that look like hooks, and are never called.
func warnOfHooks(d *core.Component, t reflect.Type) {
	n := d.Node()
	scope, isManaged := n.Declared().Scope, d.Keeper() != own.Program
	if scope != nil && !scope.Shared() && t == d.Type() && has[destroyHook](n) && n.Declared().Keeper != own.Program {
		warn(d, slips.NeverDestroyed(names.Type(names.Indirect(t)), "OnDestroy hook", scope.String()))
	}
	named := names.Indirect(t)
	if named.Name() == "" || named.Kind() == reflect.Interface {
		return
	}
	pointer := reflect.PointerTo(named)
	if pointer.NumMethod() == 0 || len(hookNames(pointer)) == 0 || !isUsersOwn(named) || !isManaged || has[core.SelfManaged](n) {
		return
	}
	c, _ := readOptions(d) // validation has passed
	seen := slips.Component{
		Type: names.Type(named), Method: func(name string) slips.Method { return methodOf(pointer, name) },
		Inits: len(c.declared.inits) > 0, Runs: has[runHook](n),
		Destroys: len(c.declared.destroys) > 0 || n.Declared().Keeper == own.CleanUp,
		Instance: n.Declared().Origin == core.FromInstance, Has: func(name string) bool { _, has := t.MethodByName(name); return has },
	}
	if scope != nil {
		seen.Scope, seen.Unshared = scope.String(), !scope.Shared()
	}
	for _, name := range hookNames(pointer) {
		slip, found := seen.PassedBy(name)
		// Whoever has the interface may call its methods.
		isOffered := t != d.Type() && hasMethod(d.Type(), name)
		if found && !isOffered && isUsersOwn(declarer(named, name)) && !d.MayBeCalled(name) {
			warn(d, slip)
		}
	}
}

func warn(d *core.Component, slip slips.Slip) {
	d.Node().Warn(&inject.Error{Err: errors.New(slip.Cause), Notes: slip.Notes()})
}

var flattenedMemberRule = lint.Rule{Name: "flattened-member-hooks", Level: 2}

// watchMembers warns of each flattened member of a dig.Out group that has a hook. The members are
// no components, and get none.
func (c component) watchMembers() {
	if !c.Node().Declared().Traits.Flattened || !c.Keeper().InfersDestroy() || !c.isShared() || !c.declared.empty() {
		return
	}
	c.Initialize(func(_ context.Context, o supply.Object) (supply.Destroy, error) {
		for _, value := range reflect.ValueOf(o.Raw).Seq2() {
			if member := value.Interface(); member != nil && hasHookMethod(reflect.TypeOf(member)) && !o.Claim.Knows(member) {
				c.Node().Warn(&inject.Error{
					Err: flattenedMemberRule.Errorf("the container calls no hook of the member %s, since it is flattened into its group", names.Type(reflect.TypeOf(member))),
					Notes: []string{
						"give each member a field of its own, or close them in a clean-up function",
						"if it is meant, register the constructor with lifecycle.Unmanaged()",
					},
				})
			}
		}
		return nil, nil
	})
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
