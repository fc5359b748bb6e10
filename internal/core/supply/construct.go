package supply

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
)

func (s *Supplier) construct(ctx context.Context, undo *disposals) (made Instance, err error) {
	var before []Instance
	for _, earlier := range s.DependsOn {
		if earlier.unit == s.unit {
			continue // a result in the same field cycle
		}
		other, err := earlier.Instance(ctx)
		if err != nil {
			return made, err
		}
		before = append(before, other)
	}
	switch {
	case s.Constructor != nil:
		made, err = s.callConstructor(ctx, undo)
		isSame := func(other Instance) bool {
			return !other.ceded && shape.Same(reflect.ValueOf(other.raw), reflect.ValueOf(made.raw))
		}
		made.reused = made.reused || s.Next != nil && slices.ContainsFunc(before, isSame)
	case s.Value != nil:
		made.raw = s.Value
	default:
		made.raw = reflect.New(s.Type.Elem()).Interface()
	}
	if s.HasViews && s.Lifetime != Unshared {
		made.wrappers = &wrappers{byView: map[*View]any{}}
	}
	made.value = made.raw
	return made, err
}

func (s *Supplier) callConstructor(ctx context.Context, undo *disposals) (made Instance, err error) {
	var few [8]reflect.Value // most argument lists stay on the stack
	args := slices.Grow(few[:0], len(s.Constructor.Args))[:len(s.Constructor.Args)]
	if err := s.Constructor.resolve(ctx, args, nil); err != nil {
		return made, err
	}
	if s.Lifetime != Unshared {
		defer s.Component.Watch(s.Constructor.What)()
	}
	results, err := shape.Call(s.Constructor.Func, args)
	if err != nil {
		return made, s.failed("%s failed: %w", s.Constructor.What, err)
	}
	if s.Unpack == nil {
		made.raw = results[0].Interface()
	} else {
		var cleanUp func(context.Context) error
		made.raw, cleanUp = s.Unpack(results)
		undo.add(s, cleanUp)
	}
	if isNil := shape.IsNil(made.raw); isNil && s.Next != nil {
		return Instance{}, nil
	} else if isNil {
		return Instance{}, s.returnedNil()
	}
	for _, pick := range s.Owners {
		made.ceded = made.ceded || shape.Same(pick.Call(args)[0], reflect.ValueOf(made.raw))
	}
	made.reused = made.ceded || s.MayReuse && s.isDependency(reflect.ValueOf(made.raw), args) || len(s.Initializers) > 0 && s.container.hasInitialized(made.raw)
	return made, nil
}

func (s *Supplier) returnedNil() error {
	return s.Component.Failed(fault.Invalid("the constructor returned nil").
		Note("unlike dig, fx and wire, Vernal hands nobody a nil: return an error, or leave the component out with a condition"))
}

// isDependency reports whether the constructor's result is another component: one of its
// arguments, a part of one, or a singleton that it looked up.
func (s *Supplier) isDependency(result reflect.Value, args []reflect.Value) bool {
	for i, a := range s.Constructor.Args {
		if a.Input != nil && a.Input.holds(args[i], result) {
			return true
		}
		for _, f := range a.Fields {
			if field, ok := f.In(args[i]); ok && f.Input.holds(field, result) {
				return true
			}
		}
	}
	return s.usesSingleton(result)
}

func (s *Supplier) usesSingleton(object reflect.Value) bool {
	return slices.ContainsFunc(s.Component.Uses(), func(other *Supplier) bool {
		made := other.singleton.Load()
		return made != nil && (!made.ceded || s.Next == nil) && shape.Same(reflect.ValueOf(made.value), object)
	})
}

func (s *Supplier) inject(ctx context.Context, made Instance, cycle unfinished) error {
	if made.raw == nil {
		return nil
	}
	if len(s.Fields) > 0 && !made.reused {
		if err := fill(ctx, reflect.ValueOf(made.raw).Elem(), s.Fields, cycle); err != nil {
			return err
		}
	}
	for _, setter := range s.Setters {
		results, err := setter.on(ctx, made.raw, cycle)
		if err != nil {
			return s.failed("%s failed: %w", setter.What, err)
		}
		if len(results) > 0 && !shape.Same(results[0], reflect.ValueOf(made.raw)) {
			return s.Component.Failed(fault.Invalid("%s returned a copy, which would be lost", setter.What).Note("call it in the constructor, or in a decorator"))
		}
	}
	return nil
}

func fill(ctx context.Context, holder reflect.Value, fields []Field, cycle unfinished) error {
	for _, f := range fields {
		if f.KeepsSet && f.IsSet(holder) {
			continue
		}
		value, err := f.Input.resolve(ctx, cycle)
		if err != nil {
			return err
		}
		f.Set(holder, value)
	}
	return nil
}
