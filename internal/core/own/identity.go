package own

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core/shape"
)

// An Identity says which object a value is. It is comparable, and the zero Identity is that of
// a value which is no object, such as a number.
type Identity struct {
	typ    reflect.Type
	at     any // its address, or else the value itself
	length int // of a slice
	// unique is set where no other object can have this identity. Two structs may be equal by
	// chance, and all pointers to nothing may be, so those are one object only where it is known
	// that the one was handed on.
	unique bool
}

// IdentityOf returns the identity of a value.
func IdentityOf(v reflect.Value) Identity {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch v.Kind() {
	case reflect.Pointer:
		return Identity{typ: v.Type(), at: v.UnsafePointer(), unique: v.Type().Elem().Size() > 0}
	case reflect.Map, reflect.Chan:
		return Identity{typ: v.Type(), at: v.UnsafePointer(), unique: true}
	case reflect.Func:
		return Identity{typ: v.Type(), at: shape.ClosureOf(v)} // a function that captures nothing is never made anew
	case reflect.Slice:
		if v.Len() > 0 {
			return Identity{typ: v.Type(), at: v.UnsafePointer(), length: v.Len(), unique: true}
		}
	case reflect.Struct:
		if v.Comparable() {
			return Identity{typ: v.Type(), at: v.Interface()}
		}
	}
	return Identity{}
}

// Is reports whether both are the identity of one object.
func (id Identity) Is(other Identity) bool { return id.typ != nil && id == other }

// IsOf reports whether it is the identity of v. That costs next to nothing for another type.
func (id Identity) IsOf(v reflect.Value) bool {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	return v.IsValid() && v.Type() == id.typ && id == IdentityOf(v)
}

// Same reports whether a and b are one object, given that the one may have been handed on as
// the other.
func Same(a, b any) bool {
	return reflect.TypeOf(a) == reflect.TypeOf(b) && IdentityOf(reflect.ValueOf(a)).IsOf(reflect.ValueOf(b))
}
