package validate

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

// Arguments registers advice that validates the arguments of the methods that a pointcut
// selects. It looks at each struct that has validate tags, and at pointers, slices and
// maps of those. A nil pointer passes.
//
// If one is invalid the method is not called, and its error wraps the [bind.Errors],
// which a route answers with 422. The bind.Validator methods of components do not run.
// A mistaken tag, and a method that could not return the error, fail the app's validation.
func Arguments(pointcut string, opts ...proxy.Option) inject.Registration {
	return inject.Module("", bind.Module, layer, proxy.PerMethod(pointcut, prepare, opts...))
}

// layer hangs the app's rules on each component, which is all that advice sees of an app
// while it is validated.
var layer = inject.Edit(func(r *inject.Registry) error {
	r.AfterSelect(func() error {
		option := inject.Attach(rules{bind.BinderOf(r)})
		for _, d := range r.Definitions() {
			r.Apply(d, option)
		}
		return nil
	})
	return nil
})

type rules struct{ binder *bind.Binder }

func binderFor(m proxy.Method) (*bind.Binder, error) {
	if m.Component != nil {
		if all := inject.Attached[rules](m.Component); len(all) > 0 {
			return all[0].binder, nil
		}
	}
	return bind.New()
}

func prepare(m proxy.Method) (proxy.Advice, error) {
	binder, err := binderFor(m)
	if binder == nil {
		return nil, err // bind.Module reports what is wrong with its options
	}
	parameters := slices.Collect(m.Signature.Ins())
	if m.TakesContext() {
		parameters = parameters[1:]
	}
	var tagged []int
	for i, t := range parameters {
		if member := memberOf(t); hasTags(member, map[reflect.Type]bool{}) {
			tagged, err = append(tagged, i), errors.Join(err, binder.Check(reflect.New(member).Interface()))
		}
	}
	switch {
	case len(tagged) == 0 || err != nil:
		return nil, err
	case !m.ReturnsError():
		return nil, errors.New("an argument can be invalid: make an error its last result, or narrow the pointcut")
	}
	return func(c *proxy.Call) error {
		for _, i := range tagged {
			if path, err := check(c.Context(), binder, reflect.ValueOf(c.Arg(i))); err != nil {
				return fmt.Errorf("%s, argument %d%s: %w", c, i+1, path, err)
			}
		}
		return c.Proceed()
	}, nil
}

// memberOf returns the type behind any pointers, slices, arrays and maps.
func memberOf(t reflect.Type) reflect.Type {
	containers := []reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map}
	for seen := []reflect.Type{}; slices.Contains(containers, t.Kind()) && !slices.Contains(seen, t); t = t.Elem() {
		seen = append(seen, t)
	}
	return t
}

func hasTags(t reflect.Type, seen map[reflect.Type]bool) bool {
	if t.Kind() != reflect.Struct || seen[t] {
		return false
	}
	seen[t] = true
	for f := range t.Fields() {
		if tag := f.Tag.Get("validate"); tag != "-" && (f.IsExported() || f.Anonymous) && (tag != "" || hasTags(memberOf(f.Type), seen)) {
			return true
		}
	}
	return false
}

// check returns the errors of the first invalid struct in v, and its index if it is in a
// list. A map's key may be a secret, and is left out.
func check(ctx context.Context, binder *bind.Binder, v reflect.Value) (path string, err error) {
	switch v.Kind() {
	case reflect.Invalid:
	case reflect.Pointer:
		return check(ctx, binder, v.Elem())
	case reflect.Struct:
		if !v.CanAddr() {
			copied := reflect.New(v.Type()).Elem()
			copied.Set(v)
			v = copied
		}
		_, err = binder.Bind(ctx, binding.NoResult{Target: v.Addr().Interface()})
	default:
		for key, member := range v.Seq2() {
			if path, err := check(ctx, binder, member); err != nil && v.Kind() == reflect.Map {
				return path, err
			} else if err != nil {
				return fmt.Sprintf("[%v]%s", key, path), err
			}
		}
	}
	return "", err
}
