package inject

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
)

// Provide registers what a constructor returns. Most have one of the forms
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
//
// Constructors written for wire, dig and fx work too:
//
//   - A func() or func() error after the components, and before the error, is a clean-up
//     function. It is their destroy hook, and none is inferred beside it.
//   - Of several results each is a component, and the constructor runs once. The options
//     apply to all of them, and a hook to those that it fits.
//   - dig.In and dig.Out, which are also fx.In and fx.Out, mean what they mean in dig.
func Provide(ctor any, opts ...Option) Registration {
	fn := reflect.ValueOf(ctor)
	if failed := checkConstructor(fn); failed != nil {
		return invalid("inject.Provide", failed)
	}
	d := &declaration{origin: FromConstructor, ctor: fn, typ: fn.Type().Out(0)}
	results, err := shape.ResultsOf(fn.Type())
	switch {
	case fn.IsNil():
		d.reject(fault.Invalid("the constructor is nil"))
	case err != nil:
		d.reject(err)
	default:
		d.results = results
	}
	if results.CleanUp {
		d.attachments = []any{seam.CleanedUp{}}
	}
	whole := register(Caller(), d, opts)
	if d.results.Values > 1 || d.results.Out {
		whole.split()
	}
	return whole
}

func checkConstructor(fn reflect.Value) *fault.Error {
	switch {
	case !fn.IsValid():
		return fault.Invalid("the constructor is nil")
	case fn.Kind() != reflect.Func && names.Indirect(fn.Type()).PkgPath() == "go.uber.org/fx":
		return fault.Invalid("a constructor is a function, and this is one of fx's annotations or options").
			Note("say the same with inject.Name, inject.Qualifier and inject.Args, or host the fx.Option with ext/fxbridge")
	case fn.Kind() != reflect.Func:
		return fault.Invalid("a constructor is a function, and this is a %s", names.Type(fn.Type())).
			Note("pass the function without calling it, or register the value with inject.Instance")
	case fn.Type().NumOut() == 0 || fn.Type().Out(0) == shape.ErrorType:
		return fault.Invalid("a constructor returns T or (T, error), and this one is a %s", names.Type(fn.Type()))
	}
	return nil
}

// Invoke registers a function that is called once when the app starts: after the singletons
// are built, before the services start, and in the order of registration. It has the form
// func([ctx,] deps...) [error], and its parameters are filled like a constructor's.
//
//	inject.Invoke(func(mux *http.ServeMux, h *Handler) { mux.Handle("/", h) })
//
// The options may be [Args], [DependsOn] and conditions. Where only a part of the graph is
// built, as by Exec or vernaltest.Autowire, it is not called.
func Invoke(fn any, opts ...Option) Registration {
	if failed := checkAction(fn); failed != nil {
		return invalid("inject.Invoke", failed)
	}
	var d declaration
	d.apply(opts)
	rest := d
	rest.args, rest.dependsOn, rest.conditions, rest.includes, rest.rejections = nil, nil, nil, nil, nil
	if !reflect.ValueOf(rest).IsZero() {
		return invalid("inject.Invoke", fault.Invalid("this takes no options but inject.Args, inject.DependsOn and conditions"))
	}
	d.origin, d.ctor, d.typ, d.lazy = FromConstructor, reflect.ValueOf(fn), reflect.TypeFor[invocation](), true
	d.label, d.attachments = cmp.Or(names.Func(fn), "inject.Invoke"), []any{seam.Invoked{Func: d.ctor.Type(), IsMethod: names.Method(fn) != "", DependsOn: len(d.dependsOn)}}
	d.traits = match.Traits{Names: []string{d.label}, ByNameOnly: true}
	return &registration{place: Caller(), component: &d, conditions: d.conditions, parts: d.includes}
}

// An invocation is the instance of a function given to Invoke, which says that it has run.
type invocation struct{}

func (d *declaration) isInvoked() bool { return d.typ == reflect.TypeFor[invocation]() }

// FieldsOf registers fields of the component of type T as components, as wire.FieldsOf does.
// They are named after the fields, are read when first needed, and get no hooks.
//
//	inject.FieldsOf[*conf.Bootstrap]("Server", "Data")
func FieldsOf[T any](fields ...string) Registration {
	t := reflect.TypeFor[T]()
	subject, all := fmt.Sprintf("inject.FieldsOf[%s]", names.Type(t)), &registration{place: Caller()}
	if names.Indirect(t).Kind() != reflect.Struct || len(fields) == 0 {
		return invalid(subject, fault.Invalid("this takes a struct, or a pointer to one, and the names of its fields"))
	}
	for _, name := range fields {
		f, known := shape.FieldByName(names.Indirect(t), name)
		if f == nil {
			return invalid(subject, fault.Invalid("there is no field %s", name).Suggest(name, known))
		}
		d := &declaration{
			origin: FromConstructor, typ: f.Type, ctor: shape.Func(t, f.Type, f.Of), lazy: true, part: true, unfilled: true,
			label: names.Type(names.Indirect(t)) + "." + name, attachments: []any{seam.Unowned{}},
			traits: match.Traits{Names: []string{names.Decapitalize(name)}},
		}
		all.parts = append(all.parts, &registration{place: all.place, component: d})
	}
	return all
}
