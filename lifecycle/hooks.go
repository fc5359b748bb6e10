package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/names"
)

// A hook is something to call on an instance.
type hook struct {
	method   string // "" for a function that is no method
	call     func(ctx context.Context, instance any) error
	option   *byte // tells one declared hook from another
	inferred bool
	closes   bool // it is a Shutdown, a Close or a clean-up function, which may find its object closed already
}

// as returns how the ledger knows the hook.
func (h hook) as(kind string) own.Hook {
	if h.method != "" {
		return own.Hook{Kind: kind, Method: h.method}
	}
	return own.Hook{Kind: kind, Declaration: h.option}
}

// hooks are all that there is to call on the instances of one type.
type hooks struct {
	inits, destroys []hook
	service         bool
}

func (h hooks) empty() bool { return len(h.inits)+len(h.destroys) == 0 && !h.service }

// closes reports whether the destroy hook is an inferred Shutdown or Close.
func (h hooks) closes() bool { return len(h.destroys) > 0 && h.destroys[0].closes }

func (h hooks) infersDestroy() bool { return len(h.destroys) > 0 && h.destroys[0].inferred }

// An inferable is a method that is a hook without being declared.
type inferable struct {
	hook
	owner reflect.Type
}

func infer[T any](method string, call func(T, context.Context) error) inferable {
	declared := declare(call)
	return inferable{hook{method: method, inferred: true, closes: method == "Shutdown" || method == "Close", call: func(ctx context.Context, instance any) error {
		if !isCallable(instance, method) {
			return nil
		}
		return declared.call(ctx, instance)
	}}, reflect.TypeFor[T]()}
}

type (
	shutdowner  interface{ Shutdown(context.Context) error }
	quietShut   interface{ Shutdown(context.Context) }
	quietCloser interface{ Close() }
)

var (
	serviceType = reflect.TypeFor[Service]()
	initMethod  = infer("Init", Initializer.Init)
	// The first of these that a type has is its destroy hook.
	destroyMethods = []inferable{
		infer("Destroy", Destroyer.Destroy),
		infer("Shutdown", shutdowner.Shutdown),
		infer("Shutdown", func(s quietShut, ctx context.Context) error { s.Shutdown(ctx); return nil }),
		infer("Close", func(c io.Closer, _ context.Context) error { return c.Close() }),
		infer("Close", func(c quietCloser, _ context.Context) error { c.Close(); return nil }),
	}
)

func destroyMethodOf(t reflect.Type) (inferable, bool) {
	for _, m := range destroyMethods {
		if t.Implements(m.owner) {
			return m, true
		}
	}
	return inferable{}, false
}

// hasHookMethod reports whether anything could be inferred for a type.
func hasHookMethod(t reflect.Type) bool {
	if t.NumMethod() == 0 {
		return false
	}
	_, destroys := destroyMethodOf(t)
	return destroys || t.Implements(initMethod.owner) || t.Implements(serviceType)
}

// A component is what a component's options say about its life.
type component struct {
	*core.Component
	declared hooks
	server   bool
}

func readOptions(d *core.Component) (c component, err error) {
	c = component{Component: d}
	n := d.Node()
	var errs []error
	declare := func(list []hook, option string, h declared) []hook {
		if h.replaces {
			list = nil
		}
		switch {
		case h.function == nil && h.replaces:
			return nil
		case h.function == nil:
			errs = append(errs, fmt.Errorf("the function given to %s is nil", option))
		case !h.AppliesTo(d.Type()):
			errs = append(errs, fmt.Errorf("the function given to %s takes a %s, and the component is a %s", option, names.Type(h.receiver), names.Type(d.Type())))
		}
		return add(list, h.hook)
	}
	for _, h := range core.Attached[initHook](n) {
		c.declared.inits = declare(c.declared.inits, "OnInit", h.declared)
	}
	for _, h := range core.Attached[destroyHook](n) {
		c.declared.destroys = declare(c.declared.destroys, "OnDestroy", h.declared)
	}
	c.server = slices.ContainsFunc(core.Attached[runHook](n), func(h runHook) bool { return h.stop != nil })
	c.declared.service = has[phase](n)
	if c.declared.service && !c.isSingleton() {
		errs = append(errs, fmt.Errorf("only a singleton is started as a service, and this has a Phase and the scope %s", n.Declared().Scope))
	}
	return c, errors.Join(errs...)
}

func has[T any](n *core.Node) bool { return len(core.Attached[T](n)) > 0 }

func phaseOf(n *core.Node) (last int) {
	for _, given := range core.Attached[phase](n) {
		last = int(given)
	}
	return last
}

func (c component) isSingleton() bool { return c.Node().Declared().Scope == nil }

func (c component) isShared() bool { return c.isSingleton() || c.Node().Declared().Scope.Shared() }

// wholeHasHooks reports whether a component is a field of a dig.Out that has hooks as a whole.
// Those see to its fields.
func wholeHasHooks(field *core.Component) bool {
	call := field.Node().Call()
	if call == nil || call.Component() == nil {
		return false
	}
	whole := call.Component().Type()
	if m, ok := destroyMethodOf(whole); ok {
		if _, promoted := promotedBy(whole, m.method); !promoted {
			return true
		}
	}
	return slices.ContainsFunc(core.Attached[interface{ receiverType() reflect.Type }](call), func(h interface{ receiverType() reflect.Type }) bool {
		return !field.Type().AssignableTo(h.receiverType())
	})
}

// add appends a declared hook. If that method is there already, it is no longer only inferred.
func add(list []hook, h hook) []hook {
	at := slices.IndexFunc(list, func(other hook) bool { return h.method != "" && other.method == h.method })
	if at < 0 {
		return append(slices.Clip(list), h)
	}
	list[at].inferred = false
	return list
}

// hooksFor returns the declared and the inferred hooks for instances of type t.
func (c component) hooksFor(t reflect.Type) (hooks, error) {
	if c.declared.service && !t.Implements(serviceType) {
		return hooks{}, &inject.Error{
			Kind: inject.ErrInvalid, Err: fmt.Errorf("it has a Phase, and %s is no service", names.Type(t)),
			Notes: []string{"a service has Start(context.Context) error and Stop(context.Context) error"},
		}
	}
	keeper := c.Keeper()
	if keeper == own.Program || t.NumMethod() == 0 {
		return c.declared, nil
	}

	var errs []error
	// isOwn reports whether t has a method that is safe to infer. One that is not
	// is a fault, unless the user has declared what to do instead.
	isOwn := func(m inferable, declared bool, cure string) bool {
		if !t.Implements(m.owner) {
			return false
		}
		field := c.injectedWith(m.method, t, nil, nil)
		if field != "" && !declared {
			errs = append(errs, &inject.Error{
				Kind: inject.ErrInvalid,
				Err:  fmt.Errorf("its method %s may be that of the injected embedded field %s, which is a component of its own", m.method, field),
				Notes: []string{
					fmt.Sprintf("if the method is this component's own, declare it with %s", cure),
					"otherwise name the field, or register the component with lifecycle.Unmanaged()",
				},
			})
		}
		return field == ""
	}

	var found hooks
	found.service = c.declared.service || c.isSingleton() && !c.server && !c.declaresStart() && isOwn(inferable{hook{method: "Start"}, serviceType}, false, "lifecycle.Phase")
	if keeper.InfersInit() && isOwn(initMethod, len(c.declared.inits) > 0, "lifecycle.OnInit") {
		found.inits = []hook{initMethod.hook}
	}
	declaresDestroy := len(c.declared.destroys) > 0
	if m, ok := destroyMethodOf(t); ok && keeper.InfersDestroy() && !c.server && c.isShared() && (!m.closes || !declaresDestroy) && isOwn(m, declaresDestroy, "lifecycle.OnDestroy") {
		found.destroys = []hook{m.hook}
	}
	for _, h := range c.declared.inits {
		found.inits = add(found.inits, h)
	}
	for _, h := range c.declared.destroys {
		if !found.service || h.method != "Stop" {
			found.destroys = add(found.destroys, h)
		}
	}
	return found, errors.Join(errs...)
}

// declaresStart reports whether the user has given the method Start another job.
func (c component) declaresStart() bool {
	return slices.ContainsFunc(c.declared.inits, func(h hook) bool { return h.method == "Start" }) ||
		slices.ContainsFunc(core.Attached[runHook](c.Node()), func(h runHook) bool { return h.method == "Start" })
}

// injectedWith returns the name of an embedded field of t that has the method
// and may hold another component, or "". Reflection cannot tell a promoted
// method from one that overrides it.
func (c component) injectedWith(method string, t reflect.Type, path []int, outer []reflect.Type) string {
	t = names.Indirect(t)
	if t.Kind() != reflect.Struct || slices.Contains(outer, t) {
		return ""
	}
	for i := range t.NumField() {
		f := t.Field(i)
		if !f.Anonymous {
			continue
		}
		index := append(slices.Clip(path), i)
		if hasMethod(f.Type, method) && c.Injects(index, f.Type) {
			return f.Name
		}
		if name := c.injectedWith(method, f.Type, index, append(slices.Clip(outer), t)); name != "" {
			return name
		}
	}
	return ""
}
