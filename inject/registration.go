package inject

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// A Registration tells a container about components. It is an immutable value,
// which any number of apps and parallel tests can share.
//
// The interface is sealed. Other packages make their registrations with
// [Module], [Setting] and [Edit].
type Registration core.Registration

// Struct registers a component of type *T. The container allocates it and
// fills its tagged fields.
//
//	inject.Struct[CardGateway](inject.Qualifier("card"))
func Struct[T any](opts ...Option) Registration {
	d := &core.Declaration{Origin: core.FromStruct, Type: reflect.TypeFor[*T]()}
	switch t := d.Type.Elem(); {
	case t.Kind() == reflect.Struct:
	case t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct:
		d.Type = t
		d.Reject(fault.Invalid("Struct takes a struct type, not a pointer").
			Note("write inject.Struct[%s]: the component is a %s all the same", names.Type(t.Elem()), names.Type(t)))
	default:
		d.Type = t
		d.Reject(fault.Invalid("Struct takes a struct type, and the kind of %s is %s", names.Type(t), t.Kind()).
			Note("register a struct that implements it, or use inject.Provide or inject.Instance"))
	}
	return register(here(), d, opts)
}

// Instance registers a value that the caller made, under its dynamic type. It
// stays the caller's own: it is not injected, and no init or destroy hook is
// inferred from its methods.
func Instance(v any, opts ...Option) Registration {
	if v == nil {
		return invalid("inject.Instance", fault.Invalid("the instance is nil"))
	}
	d := &core.Declaration{Origin: core.FromInstance, Type: reflect.TypeOf(v), Value: v, Keeper: own.Caller}
	if _, isRegistration := v.(*core.Part); isRegistration {
		d.Label = "inject.Registration"
	}
	if shape.IsNil(v) {
		d.Reject(fault.Invalid("the instance is nil"))
	}
	return register(here(), d, opts)
}

// Module groups registrations. One value that is included twice counts once.
//
// The name is a label for errors and diagrams, and need not be unique. A
// module with a name is also the boundary of its [Private] components; one
// without is a mere list.
func Module(name string, parts ...Registration) Registration {
	return &core.Part{Place: here(), Module: name, Parts: core.PartsOf(parts)}
}

// Setting registers a value that is no component, for a layer to read with
// [Settings]. The value must not change afterwards.
func Setting(value any) Registration {
	return &core.Part{Place: here(), Setting: value}
}

func register(at place.Place, d *core.Declaration, opts []Option) *core.Part {
	d.Traits.Names = []string{names.Default(d.Type)}
	core.Apply(d, opts)
	return &core.Part{Place: at, Producer: d, Conditions: d.Conditions, Parts: d.Includes}
}
