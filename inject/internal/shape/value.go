package shape

import "reflect"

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

// HasAddress reports whether v is a pointer that no other object has. Pointers to
// nothing may all be equal.
func HasAddress(v any) bool {
	t := reflect.TypeOf(v)
	return t.Kind() == reflect.Pointer && t.Elem().Size() > 0
}

// Same reports whether a and b are one object. Equal numbers and strings are not: they
// have no identity.
func Same(a, b reflect.Value) bool {
	if a.Kind() == reflect.Interface {
		a = a.Elem()
	}
	if b.Kind() == reflect.Interface {
		b = b.Elem()
	}
	if !a.IsValid() || !b.IsValid() || a.Type() != b.Type() {
		return false
	}
	switch a.Kind() {
	case reflect.Pointer, reflect.Map, reflect.Chan:
		return a.Pointer() == b.Pointer()
	case reflect.Slice:
		return a.Len() > 0 && a.Len() == b.Len() && a.Pointer() == b.Pointer()
	case reflect.Func:
		return closureOf(a) == closureOf(b)
	case reflect.Struct:
		return a.Comparable() && b.Comparable() && a.Equal(b)
	default:
		return false
	}
}
