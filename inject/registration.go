package inject

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// A Registration tells a container about components. It is an immutable value,
// which any number of apps and parallel tests can share.
//
// The interface is sealed. Other packages make their registrations with
// [Module], [Setting] and [Edit].
type Registration interface {
	registration() *registration
}

// registration is a node of the tree that the user declares. Its address is
// its identity: a container takes each node once.
type registration struct {
	place      Place
	module     string
	parts      []Registration
	conditions []requirement
	component  *declaration
	setting    any
	fault      error
}

func (r *registration) registration() *registration { return r }

// Struct registers a component of type *T. The container allocates it and
// fills its tagged fields.
//
//	inject.Struct[CardGateway](inject.Qualifier("card"))
func Struct[T any](opts ...Option) Registration {
	d := &declaration{origin: FromStruct, typ: reflect.TypeFor[*T]()}
	switch t := d.typ.Elem(); {
	case t.Kind() == reflect.Struct:
	case t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct:
		d.typ = t
		d.reject(fault.Invalid("Struct takes a struct type, not a pointer").
			Note("write inject.Struct[%s]: the component is a %s all the same", names.Type(t.Elem()), names.Type(t)))
	default:
		d.typ = t
		d.reject(fault.Invalid("Struct takes a struct type, and the kind of %s is %s", names.Type(t), t.Kind()).
			Note("register a struct that implements it, or use inject.Provide or inject.Instance"))
	}
	return register(Caller(), d, opts)
}

// Instance registers a value that the caller made, under its dynamic type. It
// stays the caller's own: it is not injected, and no init or destroy hook is
// inferred from its methods.
func Instance(v any, opts ...Option) Registration {
	if v == nil {
		return invalid("inject.Instance", fault.Invalid("the instance is nil"))
	}
	d := &declaration{origin: FromInstance, typ: reflect.TypeOf(v), value: v}
	if shape.IsNil(v) {
		d.reject(fault.Invalid("the instance is nil"))
	}
	return register(Caller(), d, opts)
}

// Module groups registrations. One value that is included twice counts once.
//
// The name is a label for errors and diagrams, and need not be unique. A
// module with a name is also the boundary of its [Private] components; one
// without is a mere list.
func Module(name string, parts ...Registration) Registration {
	return &registration{place: Caller(), module: name, parts: slices.Clone(parts)}
}

// Setting registers a value that is no component, for a layer to read with
// [Settings]. The value must not change afterwards.
func Setting(value any) Registration {
	return &registration{place: Caller(), setting: value}
}

func register(place Place, d *declaration, opts []Option) *registration {
	d.traits.Names = []string{names.Default(d.typ)}
	d.apply(opts)
	return &registration{place: place, component: d, conditions: d.conditions, parts: d.includes}
}

// invalid is a registration too broken to have a type. It fails validation.
func invalid(subject string, f *fault.Error) Registration {
	return &registration{place: Caller(), fault: placed(f, subject, Place{})}
}
