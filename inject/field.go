package inject

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// Field fills an exported or unexported field by a selector like those of
// [Args], whatever its tag says and whatever the constructor put there. It
// wires structs that cannot be given tags:
//
//	inject.Struct[http.Server](inject.Field("Handler", "api"), inject.Field("Addr", "${addr}"))
func Field(name, selector string) Option {
	return option(func(d *core.Declaration) {
		d.Overrides = core.Grow(d.Overrides, core.Override{Field: name, Selector: selector})
	})
}

// FieldValue is [Field] with a value of the field's type, in place of a selector.
//
//	inject.Struct[http.Server](inject.FieldValue("ReadHeaderTimeout", 5*time.Second))
func FieldValue(name string, value any) Option {
	return option(func(d *core.Declaration) {
		d.Overrides = core.Grow(d.Overrides, core.Override{Field: name, Value: &value})
	})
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
	s := core.Setter{Func: reflect.ValueOf(method), Selectors: slices.Clone(selectors)}
	return option(func(d *core.Declaration) {
		if shape.IsNil(method) || s.Func.Kind() != reflect.Func || s.Func.Type().NumIn() == 0 {
			d.Reject(fault.Invalid("Method takes a method expression, such as (*Server).SetLogger"))
			return
		}
		d.Setters = core.Grow(d.Setters, s)
	})
}

// Unfilled says that it is meant where the container leaves tagged fields of the component
// as they are, as it does those of an [Instance]. They get no warning.
func Unfilled() Option { return option(func(d *core.Declaration) { d.Unfilled = true }) }
