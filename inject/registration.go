package inject

import (
	"reflect"
	"slices"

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
	conditions []condition
	recipe     *recipe
	setting    any
	fault      error
}

func (r *registration) registration() *registration { return r }

// Struct registers a component of type *T. The container allocates it and
// fills its tagged fields.
//
//	inject.Struct[CardGateway](inject.Qualifier("card"))
func Struct[T any](opts ...Option) Registration {
	r := &recipe{origin: FromStruct, typ: reflect.TypeFor[*T]()}
	switch t := r.typ.Elem(); {
	case t.Kind() == reflect.Struct:
	case t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct:
		r.typ = t
		r.reject(problem(ErrInvalid, "Struct takes a struct type, not a pointer").
			note("write inject.Struct[%s]: the component is a %s all the same", names.Type(t.Elem()), names.Type(t)))
	default:
		r.typ = t
		r.reject(problem(ErrInvalid, "Struct takes a struct type, and the kind of %s is %s", names.Type(t), t.Kind()).
			note("register a struct that implements it, or use inject.Provide or inject.Instance"))
	}
	return component(Caller(), r, opts)
}

// Provide registers the result of a constructor, which has the form
//
//	func([ctx context.Context,] dependencies...) T
//	func([ctx context.Context,] dependencies...) (T, error)
//
// The component has the declared type T. Where that is a pointer to a struct,
// its tagged fields are filled if the constructor left them zero. A parameter
// that is a struct with tags is filled like a component.
//
// A method expression is a factory method: (*Pool).NewClient is called on the
// component of type *Pool.
func Provide(ctor any, opts ...Option) Registration {
	r := &recipe{origin: FromConstructor, ctor: reflect.ValueOf(ctor)}
	if r.ctor.Kind() != reflect.Func {
		if ctor == nil {
			return invalid("inject.Provide", problem(ErrInvalid, "the constructor is nil"))
		}
		return invalid("inject.Provide", problem(ErrInvalid, "a constructor is a function, and this is a %s", names.Type(r.ctor.Type())).
			note("pass the function without calling it, or register the value with inject.Instance"))
	}
	t := r.ctor.Type()
	misshapen := func() *Error {
		return problem(ErrInvalid, "a constructor returns T or (T, error), and this one is a %s", names.Type(t))
	}
	if t.NumOut() == 0 || t.Out(0) == errorType {
		return invalid("inject.Provide", misshapen())
	}
	r.typ = t.Out(0)
	switch {
	case r.ctor.IsNil():
		r.reject(problem(ErrInvalid, "the constructor is nil"))
	case t.NumOut() > 2 || t.NumOut() == 2 && t.Out(1) != errorType:
		r.reject(misshapen().note("register each result with a constructor of its own, and clean up in a destroy hook"))
	}
	return component(Caller(), r, opts)
}

// Instance registers a value that the caller made, under its dynamic type. It
// stays the caller's own: it is not injected, and no init or destroy hook is
// inferred from its methods.
func Instance(v any, opts ...Option) Registration {
	if v == nil {
		return invalid("inject.Instance", problem(ErrInvalid, "the instance is nil"))
	}
	r := &recipe{origin: FromInstance, typ: reflect.TypeOf(v), value: v}
	if isNil(v) {
		r.reject(problem(ErrInvalid, "the instance is nil"))
	}
	return component(Caller(), r, opts)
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

func component(place Place, r *recipe, opts []Option) Registration {
	r.names = []string{names.Default(r.typ)}
	r.apply(opts)
	return &registration{place: place, recipe: r, conditions: r.conditions, parts: r.includes}
}

// invalid is a registration too broken to have a type. It fails validation.
func invalid(subject string, fault *Error) Registration {
	fault.Subject = subject
	return &registration{place: Caller(), fault: fault}
}

var errorType = reflect.TypeFor[error]()

// isNil reports whether v is of no use as a component. A nil slice is an empty
// one, and does not count.
func isNil(v any) bool {
	switch value := reflect.ValueOf(v); value.Kind() {
	case reflect.Invalid:
		return true
	case reflect.Pointer, reflect.Func, reflect.Map, reflect.Chan:
		return value.IsNil()
	default:
		return false
	}
}
