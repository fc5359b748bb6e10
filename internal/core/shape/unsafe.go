package shape

import (
	"reflect"
	"unsafe"
)

// writable lifts reflection's ban on setting an unexported field. It is sound
// because the result has the field's own address and type, so every write is
// still checked against that type and seen by the garbage collector.
func writable(field reflect.Value) reflect.Value {
	if field.CanSet() {
		return field
	}
	return reflect.NewAt(field.Type(), unsafe.Pointer(field.UnsafeAddr())).Elem() //nolint:gosec // see above
}

// ClosureOf tells function values apart, which Value.Pointer cannot: it gives
// the code that all closures of one literal share. A function value is one
// pointer, which is read here from a copy and only ever compared.
func ClosureOf(fn reflect.Value) unsafe.Pointer {
	copied := reflect.New(fn.Type())
	copied.Elem().Set(fn)
	return *(*unsafe.Pointer)(copied.UnsafePointer())
}
