package supply

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/shape"
)

// resolve sets args to the values for a call.
func (c *Call) resolve(ctx context.Context, args []reflect.Value, cycle unfinished) (err error) {
	for i := range c.Args {
		var value reflect.Value
		switch a := &c.Args[i]; {
		case a.Instance:
			continue
		case a.Input != nil:
			value, err = a.Input.resolve(ctx, cycle)
			if !value.IsValid() {
				value = reflect.Zero(a.Input.Type)
			}
		case a.Struct != nil:
			value = reflect.New(a.Struct).Elem()
			err = fill(ctx, value, a.Fields, cycle)
		default:
			value = reflect.ValueOf(ctx)
		}
		if err != nil {
			return err
		}
		args[i] = value
	}
	return nil
}

// On makes the call with an instance, as for a decorator.
func (c *Call) On(ctx context.Context, instance any) ([]reflect.Value, error) {
	return c.on(ctx, instance, nil)
}

func (c *Call) on(ctx context.Context, instance any, cycle unfinished) ([]reflect.Value, error) {
	args := make([]reflect.Value, len(c.Args))
	if err := c.resolve(ctx, args, cycle); err != nil {
		return nil, err
	}
	args[slices.IndexFunc(c.Args, func(a Argument) bool { return a.Instance })] = reflect.ValueOf(instance)
	return shape.Call(c.Func, args)
}

// Bind gets the arguments, and returns a function that makes the call with a context of
// its own.
func (c *Call) Bind(ctx context.Context) (func(context.Context) error, error) {
	args := make([]reflect.Value, len(c.Args))
	if err := c.resolve(ctx, args, nil); err != nil {
		return nil, err
	}
	return func(ctx context.Context) error {
		for i, a := range c.Args {
			if a.Input == nil && a.Struct == nil {
				args[i] = reflect.ValueOf(ctx)
			}
		}
		_, err := shape.Call(c.Func, args)
		return err
	}, nil
}
