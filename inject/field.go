package inject

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// Field fills an exported or unexported field by a selector like those of
// [Args], whatever its tag says and whatever the constructor put there. It
// wires structs that cannot be given tags:
//
//	inject.Struct[http.Server](inject.Field("Handler", "api"), inject.Field("Addr", "${addr}"))
func Field(name, selector string) Option {
	return option(func(d *declaration) { d.overrides = grow(d.overrides, override{field: name, selector: selector}) })
}

// FieldValue is [Field] with a value of the field's type, in place of a selector.
//
//	inject.Struct[http.Server](inject.FieldValue("ReadHeaderTimeout", 5*time.Second))
func FieldValue(name string, value any) Option {
	return option(func(d *declaration) { d.overrides = grow(d.overrides, override{field: name, value: &value}) })
}

// Fields fills the named fields by type, as wire.Struct does. The name "*" stands for each
// field that has neither a tag of Vernal's nor wire:"-".
//
//	inject.Struct[App](inject.Fields("*"))
func Fields(names ...string) Option {
	var all []Option
	for _, name := range names {
		all = append(all, Field(name, ""))
	}
	return Options(all...)
}

// Method has a setter called on each instance, after its fields are filled and before its
// init. The setter is a method expression, whose parameters are filled like a constructor's
// with the given [Args]. It may return an error, or its receiver. Like fields, setters may
// close a cycle of singletons.
//
//	inject.Provide(NewServer, inject.Method((*Server).SetLogger))
func Method(method any, selectors ...string) Option {
	s := setter{reflect.ValueOf(method), slices.Clone(selectors)}
	return option(func(d *declaration) {
		if shape.IsNil(method) || s.fn.Kind() != reflect.Func || s.fn.Type().NumIn() == 0 {
			d.reject(fault.Invalid("Method takes a method expression, such as (*Server).SetLogger"))
			return
		}
		d.setters = grow(d.setters, s)
	})
}

type setter struct {
	fn        reflect.Value
	selectors []string
}

func (s setter) AppliesTo(t reflect.Type) bool { return shape.Fits(t, s.fn.Type().In(0)) }

// check returns why the setter is of no use to a component of type t, or nil.
func (s setter) check(t reflect.Type) *fault.Error {
	fn, name := s.fn.Type(), cmp.Or(names.Func(s.fn.Interface()), "the setter")
	results := slices.Collect(fn.Outs())
	if n := len(results); n > 0 && results[n-1] == shape.ErrorType {
		results = results[:n-1]
	}
	switch {
	case !s.AppliesTo(t):
		return fault.Invalid("%s is called on a %s, and the component is a %s", name, names.Type(fn.In(0)), names.Type(t))
	case t.Kind() == reflect.Struct:
		return fault.Invalid("%s would be called on a copy, since a %s is no pointer", name, names.Type(t))
	case len(results) > 1 || len(results) == 1 && !shape.Fits(t, results[0]):
		return fault.Invalid("a setter returns nothing but its receiver or an error, and %s is a %s", name, names.Type(fn))
	}
	return nil
}

// Unfilled says that it is meant where the container leaves tagged fields of the component
// as they are, as it does those of an [Instance]. They get no warning.
func Unfilled() Option { return option(func(d *declaration) { d.unfilled = true }) }
