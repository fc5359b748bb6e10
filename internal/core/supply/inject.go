package supply

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
)

// inject fills the fields of an instance, and calls its setters.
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
		if len(results) > 0 && !own.Same(results[0].Interface(), made.raw) {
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
