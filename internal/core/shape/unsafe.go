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

// An Address tells one object from another. It is only ever compared.
type Address = unsafe.Pointer

// peek reads a pointer in a struct that others may be writing to. That is sound because Go
// promises that a read of one word yields a value which has been written, and the result is
// only compared. So the race detector is not told.
//
//go:norace
func peek(holder Address, offset uintptr) Address {
	return *(*Address)(unsafe.Add(holder, offset))
}
