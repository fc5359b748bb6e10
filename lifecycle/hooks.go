package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
)

// A hook is something to call on an instance.
type hook struct {
	method string // "" for a function that is no method
	call   func(ctx context.Context, instance any) error
	option *byte // tells one declared hook from another
}

// hooks are all that there is to call on the instances of one type.
type hooks struct {
	inits, destroys []hook
	service         bool
	closes          bool // destroys is an inferred Shutdown or Close
}

func (h hooks) empty() bool { return len(h.inits)+len(h.destroys) == 0 && !h.service }

// An inferable is a method that is a hook without being declared.
type inferable struct {
	hook
	owner reflect.Type
}

func infer[T any](method string, call func(T, context.Context) error) inferable {
	declared := declare(call)
	return inferable{hook{method: method, call: func(ctx context.Context, instance any) error {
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
	serviceType   = reflect.TypeFor[Service]()
	initMethod    = infer("Init", Initializer.Init)
	destroyMethod = infer("Destroy", Destroyer.Destroy)
	// The first of these that a type has stands in for a destroy hook.
	closeMethods = []inferable{
		infer("Shutdown", func(s shutdowner, ctx context.Context) error { return failureToClose(s.Shutdown(ctx)) }),
		infer("Shutdown", func(s quietShut, ctx context.Context) error { s.Shutdown(ctx); return nil }),
		infer("Close", func(c io.Closer, _ context.Context) error { return failureToClose(guard.Call(c.Close)) }),
		infer("Close", func(c quietCloser, _ context.Context) error {
			return failureToClose(guard.Call(func() error { c.Close(); return nil }))
		}),
	}
)

// A component is what a definition's options say about its life.
type component struct {
	*inject.Definition
	declared  hooks
	phase     int
	unmanaged bool
	server    bool
}

func readOptions(d *inject.Definition) (c component, err error) {
	c = component{Definition: d, unmanaged: has[unmanaged](d) || has[seam.Unowned](d) || d.Origin() == inject.FromReplace || d.Builtin()}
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
	for _, h := range inject.Attached[initHook](d) {
		c.declared.inits = declare(c.declared.inits, "OnInit", h.declared)
	}
	for _, h := range inject.Attached[destroyHook](d) {
		c.declared.destroys = declare(c.declared.destroys, "OnDestroy", h.declared)
	}
	c.server = slices.ContainsFunc(inject.Attached[runHook](d), func(h runHook) bool { return h.stop != nil })
	for _, n := range inject.Attached[phase](d) {
		c.phase, c.declared.service = int(n), true
	}
	if c.declared.service && d.Scope() != nil {
		errs = append(errs, fmt.Errorf("only a singleton is started as a service, and this has a Phase and the scope %s", d.Scope()))
	}
	return c, errors.Join(errs...)
}

func has[T any](d *inject.Definition) bool { return len(inject.Attached[T](d)) > 0 }

// add appends a hook unless that method is there already.
func add(list []hook, h hook) []hook {
	if h.method != "" && slices.ContainsFunc(list, func(other hook) bool { return other.method == h.method }) {
		return list
	}
	return append(slices.Clip(list), h)
}

// hooksFor returns the declared and the inferred hooks for instances of type t.
func (c component) hooksFor(t reflect.Type) (hooks, error) {
	if c.declared.service && !t.Implements(serviceType) {
		return hooks{}, &inject.Error{
			Kind: inject.ErrInvalid, Err: fmt.Errorf("it has a Phase, and %s is no service", names.Type(t)),
			Notes: []string{"a service has Start(context.Context) error and Stop(context.Context) error"},
		}
	}
	if c.unmanaged || t.NumMethod() == 0 {
		return c.declared, nil
	}

	var errs []error
	// own reports whether t has a method that is safe to infer. One that is not
	// is a fault, unless the user has declared what to do instead.
	own := func(m inferable, declared bool, cure string) bool {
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
	found.service = c.declared.service || c.Scope() == nil && !c.server && !c.declaresStart() && own(inferable{hook{method: "Start"}, serviceType}, false, "lifecycle.Phase")
	if c.Origin() != inject.FromInstance {
		if own(initMethod, len(c.declared.inits) > 0, "lifecycle.OnInit") {
			found.inits = []hook{initMethod.hook}
		}
		if m, ok := c.destroyer(t); ok && own(m, len(c.declared.destroys) > 0, "lifecycle.OnDestroy") {
			found.destroys, found.closes = []hook{m.hook}, m.method != destroyMethod.method
		}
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
		slices.ContainsFunc(inject.Attached[runHook](c.Definition), func(h runHook) bool { return h.method == "Start" })
}

// destroyer returns the method of t that would be inferred as its destroy hook.
func (c component) destroyer(t reflect.Type) (inferable, bool) {
	switch {
	case c.server, has[seam.CleanedUp](c.Definition), c.Scope() != nil && !c.Scope().Shared():
	case t.Implements(destroyMethod.owner):
		return destroyMethod, true
	case len(c.declared.destroys) == 0:
		if at := slices.IndexFunc(closeMethods, func(m inferable) bool { return t.Implements(m.owner) }); at >= 0 {
			return closeMethods[at], true
		}
	}
	return inferable{}, false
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

// hooksForReused returns the declared hooks that are left for an instance of type t,
// which is another component and has that one's: a dependency, or a result of the same call.
func (c component) hooksForReused(t reflect.Type, results []*inject.Definition) hooks {
	left := hooks{inits: slices.Clone(c.declared.inits), destroys: slices.Clone(c.declared.destroys), service: c.declared.service}
	owners := everythingUsed(c.Definition)
	if c.Type().Kind() == reflect.Interface {
		owners = append(owners, slices.DeleteFunc(results, func(other *inject.Definition) bool { return other.Type() != t })...)
	}
	for _, other := range owners {
		if !t.AssignableTo(other.Type()) {
			continue
		}
		// The owner reports its own errors.
		owner, _ := readOptions(other)
		done, _ := owner.hooksFor(t)
		left.inits, left.destroys = without(left.inits, done.inits), without(left.destroys, done.destroys)
		left.service = left.service && !done.service
	}
	return left
}

func without(list, done []hook) []hook {
	return slices.DeleteFunc(list, func(h hook) bool {
		return len(add(done, h)) == len(done) || slices.ContainsFunc(done, func(other hook) bool { return other.option == h.option })
	})
}
