package inject

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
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
	of(*core.Input) anyProvider
}

func (Provider[T]) provides() reflect.Type { return reflect.TypeFor[T]() }

func (Provider[T]) of(in *core.Input) anyProvider {
	return Provider[T](func(ctx context.Context) (T, error) { return get[T](ctx, in) })
}

// providerOf returns the nil Provider of type t, or nil for any other type.
func providerOf(t reflect.Type) anyProvider {
	if t.Kind() != reflect.Func {
		return nil
	}
	provider, _ := reflect.Zero(t).Interface().(anyProvider)
	return provider
}

// A ComponentName is a component's own name. A field or parameter of this type
// needs no registration:
//
//	type Worker struct {
//		Name inject.ComponentName `inject:""`
//	}
type ComponentName string
