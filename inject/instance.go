package inject

import (
	"context"
	"reflect"
)

// An instance is a finished component.
type instance struct {
	raw      any       // what the hooks get
	value    any       // what consumers get, after the post-processors
	borrowed bool      // the constructor returned another component
	wrappers *wrappers // nil unless the instance is shared and intercepted
}

// An Initializer prepares a new instance, once it is injected. It returns the
// function that destroys the instance, or nil.
//
// The instance is the raw one, without proxies. It is borrowed if its
// constructor returned another component, which has had its own turn.
//
// The destroy function is called once, and never for an instance of an unshared
// scope. It must end by itself: its context may have no deadline.
type Initializer func(ctx context.Context, instance any, borrowed bool) (destroy func(context.Context) error, err error)

// Initialize adds a step to the init of each of the component's instances.
// Call it from [Registry.BeforeMatch].
func (d *Definition) Initialize(initialize Initializer) {
	d.initializers = append(d.initializers, initialize)
}

// identical reports whether a and b are one object. Equal numbers and strings
// are not: they have no identity.
func identical(a, b any) bool { return sameObject(reflect.ValueOf(a), reflect.ValueOf(b)) }

func sameObject(a, b reflect.Value) bool {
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
