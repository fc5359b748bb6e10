package inject

import (
	"context"
	"reflect"
)

// A Provider is a field or parameter that resolves T at each call, as a field
// of type T with the same tag would. Its wiring is validated at start, but
// nothing is built until it is called. It breaks constructor cycles, keeps a
// [Lazy] component lazy, and lets a singleton reach a scoped component.
//
// Within a constructor or hook, pass on the context that it was given. An
// optional Provider with nothing to provide stays nil.
type Provider[T any] func(context.Context) (T, error)

// anyProvider lets reflection reach the type argument of a Provider.
type anyProvider interface {
	provides() reflect.Type
	of(*Point) anyProvider
}

func (Provider[T]) provides() reflect.Type { return reflect.TypeFor[T]() }

func (Provider[T]) of(p *Point) anyProvider {
	return Provider[T](func(ctx context.Context) (T, error) { return get[T](ctx, p) })
}

// providedBy returns the T of a Provider[T], or nil for any other type.
func providedBy(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Func {
		if provider, ok := reflect.Zero(t).Interface().(anyProvider); ok {
			return provider.provides()
		}
	}
	return nil
}

func (p *Point) newProvider(context.Context) (reflect.Value, error) {
	empty, _ := reflect.TypeAssert[anyProvider](reflect.Zero(p.typ))
	return reflect.ValueOf(empty.of(p.inner)), nil
}

// A ComponentName is a component's own name. A field or parameter of this type
// needs no registration:
//
//	type Worker struct {
//		Name inject.ComponentName `inject:""`
//	}
type ComponentName string
