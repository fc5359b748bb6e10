package shape

import (
	"reflect"
	"slices"
)

// Fits reports whether a value of type have is a candidate for type want.
func Fits(have, want reflect.Type) bool {
	return have == want || want.Kind() == reflect.Interface && have.Implements(want)
}

// IsAny reports whether t is an interface without methods.
func IsAny(t reflect.Type) bool { return t.Kind() == reflect.Interface && t.NumMethod() == 0 }

// IsStructPointer reports whether t is of the one kind whose fields can be filled.
func IsStructPointer(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct
}

// A Method is an exported method.
type Method struct {
	Name      string
	Signature reflect.Type // without the receiver
}

// Methods lists the exported methods of t.
func Methods(t reflect.Type) []Method {
	methods := make([]Method, 0, t.NumMethod())
	for i := range t.NumMethod() {
		m := t.Method(i)
		if t.Kind() != reflect.Interface {
			m.Type = reflect.Zero(t).Method(i).Type()
		}
		if m.IsExported() {
			methods = append(methods, Method{m.Name, m.Type})
		}
	}
	return methods
}

// HasOwnByValue reports whether a struct has a method with a value receiver, and could not have
// it from an embedded field.
func HasOwnByValue(t reflect.Type, method string) bool {
	_, has := t.MethodByName(method)
	return has && !slices.ContainsFunc(slices.Collect(t.Fields()), func(f reflect.StructField) bool { return f.Anonymous })
}
