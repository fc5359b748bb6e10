package shape

import (
	"reflect"
	"slices"
)

// IsNil reports whether v is of no use as a component. A nil slice is an empty one, and
// does not count.
func IsNil(v any) bool {
	switch value := reflect.ValueOf(v); value.Kind() {
	case reflect.Invalid:
		return true
	case reflect.Pointer, reflect.Func, reflect.Map, reflect.Chan:
		return value.IsNil()
	default:
		return false
	}
}

// Literal returns v as a value of type t, if it is one, or could be written as an untyped
// constant for one.
func Literal(v any, t reflect.Type) (reflect.Value, bool) {
	value := reflect.ValueOf(v)
	switch {
	case v == nil:
		return reflect.Zero(t), slices.Contains([]reflect.Kind{reflect.Interface, reflect.Pointer, reflect.Func, reflect.Map, reflect.Chan, reflect.Slice}, t.Kind())
	case value.Type().AssignableTo(t):
		return value, true
	case value.Type().Name() == "" || value.Type().PkgPath() != "" || !value.CanConvert(t) || (value.Kind() == reflect.String) != (t.Kind() == reflect.String):
		return value, false
	}
	converted := value.Convert(t)
	isNegative := value.CanInt() && value.Int() < 0
	return converted, converted.Convert(value.Type()).Equal(value) && (!isNegative || !converted.CanUint())
}

// Map returns a slice of the given member type, with what fn makes of each member of a slice.
// A nil member stays nil.
func Map(slice any, member reflect.Type, fn func(any) (any, error)) (any, error) {
	mapped := reflect.Zero(reflect.SliceOf(member))
	for _, value := range reflect.ValueOf(slice).Seq2() {
		if IsNil(value.Interface()) {
			mapped = reflect.Append(mapped, reflect.Zero(member))
			continue
		}
		result, err := fn(value.Interface())
		if err != nil || IsNil(result) {
			return nil, err
		}
		mapped = reflect.Append(mapped, reflect.ValueOf(result))
	}
	return mapped.Interface(), nil
}
