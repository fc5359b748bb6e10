package core

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
)

// API is what the engine needs of the types that users name. Package inject declares those, and
// imports this one.
type API struct {
	// NewError returns a fault as an *inject.Error, and FaultIn does the reverse, or returns nil.
	NewError func(*fault.Error) error
	FaultIn  func(error) *fault.Error
	// Provided returns the T of an inject.Provider[T], or nil for any other type.
	Provided func(reflect.Type) reflect.Type
	// NewProvider returns an inject.Provider of the given type, which looks an input up.
	NewProvider func(reflect.Type, *Input) reflect.Value

	Resolver, ComponentName reflect.Type
	// ResolverOf returns a container as the inject.Resolver that its components get.
	ResolverOf func(*Container) any
}
