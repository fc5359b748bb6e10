package shape

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/guard"
)

// The types that mean something of their own in a signature.
var (
	ContextType = reflect.TypeFor[context.Context]()
	ErrorType   = reflect.TypeFor[error]()
)

// A Param is a parameter of a function that the container calls. It is the context, a
// struct whose fields are filled, or one value.
type Param struct {
	Type   reflect.Type
	Fields []Field
	In     bool // it is a dig.In
}

// ParamOf reads parameter i of a function. The keys are those of the user's own tags.
func ParamOf(fn reflect.Type, i int, keys []string) Param {
	p := Param{Type: fn.In(i)}
	p.In = IsIn(p.Type)
	if p.In {
		p.Fields = inFields(Field{Holder: p.Type, Type: p.Type}, keys)
	} else if p.Type.Kind() == reflect.Struct {
		p.Fields = Fields(p.Type, keys)
	}
	return p
}

// Call calls a function that has a slice for its variadic parameter among args. It returns
// the results without a last one of type error, and a panic as an error.
func Call(fn reflect.Value, args []reflect.Value) (results []reflect.Value, err error) {
	defer guard.Recover(&err)
	if fn.Type().IsVariadic() {
		results = fn.CallSlice(args)
	} else {
		results = fn.Call(args)
	}
	if last := len(results) - 1; last >= 0 && results[last].Type() == ErrorType {
		err, _ = reflect.TypeAssert[error](results[last])
		results = results[:last]
	}
	return results, err
}

// TakesContext reports whether a function has a context among its parameters.
func TakesContext(fn reflect.Type) bool {
	for i := range fn.NumIn() {
		if fn.In(i) == ContextType {
			return true
		}
	}
	return false
}
