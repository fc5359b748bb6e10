package inject

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// Decorate wraps, after its init, each component that a field of type []T with
// the selector would get. Decorators run in registration order, after the
// ordered post-processors, so the last is outermost.
//
// Where T is an interface, a decorated component is from then on only a T. A
// consumer that asks for more fails validation, and so does a Decorate that
// finds nothing, unless it is optional.
//
// A wrapper with a Destroy, Shutdown or Close of its own has that called before the
// original is destroyed. Of the components that need no registration, the *slog.Logger
// can be decorated.
func Decorate[T any](decorate func(context.Context, T) (T, error), selector ...string) Registration {
	t := reflect.TypeFor[T]()
	subject := fmt.Sprintf("inject.Decorate[%s]", names.Type(t))
	parsed, failed := core.ParseSelector(selector)
	if failed != nil {
		return invalid(subject, failed)
	}
	p := &core.Processor{Only: &match.Need{Type: t, Selector: parsed, SeesPrivate: true, Members: true}}
	if decorate != nil {
		p.Process = func(ctx context.Context, _ *core.Component, instance any) (any, error) {
			inner, _ := instance.(T) // the engine has checked
			return decorate(ctx, inner)
		}
	}
	return postProcessor(subject, p, nil)
}

// DecorateWith is [Decorate] for a function that needs other components too. It has the form
// func([ctx,] T, deps...) T or (T, error), and deps are filled like a constructor's.
//
//	inject.DecorateWith(func(log *slog.Logger, c *Config) *slog.Logger { return log.With("app", c.Name) })
func DecorateWith(fn any, selector ...string) Registration {
	const subject = "inject.DecorateWith"
	parsed, failed := core.ParseSelector(selector)
	if failed != nil {
		return invalid(subject, failed)
	}
	p, t := &core.Processor{Func: reflect.ValueOf(fn)}, reflect.TypeOf(fn)
	if shape.IsNil(fn) || t.Kind() != reflect.Func {
		return invalid(subject, fault.Invalid("this takes a function"))
	}
	if t.NumIn() > 0 && t.In(0) == shape.ContextType {
		p.Instance = 1
	}
	if p.Instance == t.NumIn() || t.NumOut() == 0 || t.Out(0) != t.In(p.Instance) || t.NumOut() > 2 || t.NumOut() == 2 && t.Out(1) != shape.ErrorType {
		return invalid(subject, fault.Invalid("a decorator is a func([ctx,] T, deps...) T or (T, error), and this one is a %s", names.Type(t)))
	}
	p.Only = &match.Need{Type: t.Out(0), Selector: parsed, SeesPrivate: true, Members: true}
	return postProcessor(fmt.Sprintf("%s[%s]", subject, names.Type(t.Out(0))), p, nil)
}
