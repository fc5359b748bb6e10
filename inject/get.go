package inject

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// Get returns what a field of type T would get if its inject tag were the
// selector. Several selectors are joined with commas.
//
//	db, err := inject.Get[*sql.DB](ctx, app, "ordersDB")
//	gateway, err := inject.Get[Gateway](ctx, app, ",card")
//	rules, err := inject.Get[[]Rule](ctx, app)
//
// Getting a singleton again takes no lock and allocates nothing. Within a
// constructor or hook, pass on the context that it was given: that is how a
// cycle is told from a slow build.
func Get[T any](ctx context.Context, r Resolver, selector ...string) (T, error) {
	c, err := containerOf(r)
	var in *core.Input
	if err == nil {
		in, err = c.Lookup(reflect.TypeFor[T](), selector)
	}
	if err != nil {
		var none T
		return none, err
	}
	return get[T](ctx, in)
}

func containerOf(r Resolver) (*core.Container, error) {
	if !shape.IsNil(r) {
		return r.resolver().engine(), nil
	}
	return nil, newError(fault.Invalid("the resolver is nil: pass the app, or an injected inject.Resolver").At("", place.DeepCaller()))
}

func get[T any](ctx context.Context, in *core.Input) (result T, err error) {
	if kept, ok := in.Kept().(*T); ok {
		return *kept, nil
	}
	value, err := in.LookUp(ctx)
	if value.IsValid() {
		result, _ = reflect.TypeAssert[T](value)
	}
	return result, err
}

// Autowire fills the tagged fields of the struct that target points to, as if it
// were a component. The struct does not become one: it gets no hooks. If there
// is an error, no field has been changed.
func Autowire(ctx context.Context, r Resolver, target any) error {
	c, err := containerOf(r)
	if err != nil {
		return err
	}
	if shape.IsNil(target) || !shape.IsStructPointer(reflect.TypeOf(target)) {
		return newError(fault.Invalid("the target must be a non-nil pointer to a struct, and this is a %T", target).At("inject.Autowire", place.DeepCaller()))
	}
	return c.Autowire(ctx, reflect.ValueOf(target).Elem())
}
