package inject

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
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
	d := &core.Declaration{Origin: core.FromConstructor, Func: fn, Type: fn.Type().Out(0)}
	results, err := shape.ResultsOf(fn.Type())
	switch {
	case fn.IsNil():
		d.Reject(fault.Invalid("the constructor is nil"))
	case err != nil:
		d.Reject(err)
	default:
		d.Results = results
	}
	if d.Results.CleanUp {
		d.Keeper = own.CleanUp
	}
	part := register(here(), d, opts)
	if d.Results.Values > 1 || d.Results.Out {
		part.Split()
	}
	return part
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
	if failed := core.CheckAction(fn); failed != nil {
		return invalid("inject.Invoke", failed)
	}
	d := &core.Declaration{}
	core.Apply(d, opts)
	rest := *d
	rest.Args, rest.DependsOn, rest.Rejections = nil, nil, nil
	if !hasOnlyConditions(rest) {
		return invalid("inject.Invoke", fault.Invalid("this takes no options but inject.Args, inject.DependsOn and conditions"))
	}
	d.Origin, d.Func, d.Type = core.FromConstructor, reflect.ValueOf(fn), core.ResultsType
	d.Invoked, d.Lazy = true, true
	d.Label = cmp.Or(names.Func(fn), "inject.Invoke")
	d.Traits = match.Traits{Names: []string{d.Label}, ByNameOnly: true}
	return &core.Part{Place: here(), Producer: d, Conditions: d.Conditions, Parts: d.Includes}
}

// FieldsOf registers fields of the component of type T as components, as wire.FieldsOf does.
// They are named after the fields, are read when first needed, and get no hooks.
//
//	inject.FieldsOf[*conf.Bootstrap]("Server", "Data")
func FieldsOf[T any](fields ...string) Registration {
	t := reflect.TypeFor[T]()
	subject, all := fmt.Sprintf("inject.FieldsOf[%s]", names.Type(t)), &core.Part{Place: here()}
	if names.Indirect(t).Kind() != reflect.Struct || len(fields) == 0 {
		return invalid(subject, fault.Invalid("this takes a struct, or a pointer to one, and the names of its fields"))
	}
	for _, name := range fields {
		f, known := shape.FieldByName(names.Indirect(t), name)
		if f == nil {
			return invalid(subject, fault.Invalid("there is no field %s", name).Suggest(name, known))
		}
		pick := reflect.MakeFunc(reflect.FuncOf([]reflect.Type{t}, []reflect.Type{f.Type}, false), func(holder []reflect.Value) []reflect.Value {
			return []reflect.Value{f.Of(holder[0])}
		})
		all.Parts = append(all.Parts, &core.Part{Place: all.Place, Producer: &core.Declaration{
			Origin: core.FromConstructor, Type: f.Type, Func: pick, Results: shape.Results{Values: 1},
			Lazy: true, Borrowed: true, Unfilled: true, Keeper: own.Program,
			Label: names.Type(names.Indirect(t)) + "." + name, Traits: match.Traits{Names: []string{names.Decapitalize(name)}},
		}})
	}
	return all
}
