package shape

import (
	"reflect"
	"sync"
)

// AddressOf returns where a pointer leads, also one in an interface, or nil for any other value.
func AddressOf(v reflect.Value) Address {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() != reflect.Pointer {
		return nil
	}
	return v.UnsafePointer()
}

// AppendHeld appends the objects with methods that are in the fields of the struct that v points
// to, or in those of its nested structs. Others may be writing to that struct.
func AppendHeld(held []Address, v reflect.Value) []Address {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() != reflect.Pointer || v.IsNil() || v.Type().Elem().Kind() != reflect.Struct {
		return held
	}
	for _, offset := range heldOffsets(v.Type().Elem()) {
		held = append(held, peek(v.UnsafePointer(), offset))
	}
	return held
}

var offsetsByType sync.Map // reflect.Type → []uintptr

// heldOffsets returns where in a struct the pointers to objects with methods lie.
func heldOffsets(t reflect.Type) []uintptr {
	known, _ := offsetsByType.Load(t)
	offsets, ok := known.([]uintptr)
	if ok {
		return offsets
	}
	for field := range t.Fields() {
		switch kind := field.Type.Kind(); {
		case kind == reflect.Pointer && field.Type.NumMethod() > 0:
			offsets = append(offsets, field.Offset)
		case kind == reflect.Interface:
			offsets = append(offsets, field.Offset+field.Type.Size()/2) // the first half is its type
		case kind == reflect.Struct:
			for _, inner := range heldOffsets(field.Type) {
				offsets = append(offsets, field.Offset+inner)
			}
		}
	}
	offsetsByType.Store(t, offsets)
	return offsets
}
