package supply

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/inject/internal/shape"
)

// resolve sets args to the values for a call.
func (c *Call) resolve(ctx context.Context, args []reflect.Value, cycle unfinished) (err error) {
	for i := range c.Args {
		var value reflect.Value
		switch a := &c.Args[i]; {
		case a.Input != nil:
			if value, err = a.Input.resolve(ctx, cycle); !value.IsValid() {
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
