package supply

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// A constructor in a scope or a child app may return a part of a singleton that outlives it, such
// as a pool in a field, which no component is. That singleton keeps it. It is told from a result
// that the constructor makes or takes away by being in the field both before and after the call.

// partsOf appends what the fields hold of those arguments that outlive the component.
func (s *Supplier) partsOf(args []reflect.Value, parts []shape.Address) []shape.Address {
	if s.Lifetime == Unshared || s.Ownership == nil && len(s.Producer.Outputs) == 0 {
		return parts
	}
	for i, a := range s.Producer.Args {
		if s.isOutlivedBy(a.Input) {
			parts = shape.AppendHeld(parts, args[i])
		}
		for _, f := range a.Fields {
			if field, ok := f.In(args[i]); ok && s.isOutlivedBy(f.Input) {
				parts = shape.AppendHeld(parts, field)
			}
		}
	}
	return parts
}

func (s *Supplier) isOutlivedBy(in *Input) bool {
	if in == nil || in.Compute != nil || in.Form != match.Single {
		return false
	}
	other := in.Sources[0].Supplier
	return other != nil && other.Lifetime == Singleton && (s.Lifetime == Scoped || other.container != s.container)
}

// leaveParts says that the container does not keep the results which are among the parts that
// the arguments had before the call, and still have.
func (s *Supplier) leaveParts(b *build, before []shape.Address, args, results []reflect.Value) {
	leave := func(result reflect.Value) {
		at := shape.AddressOf(result)
		if at != nil && slices.Contains(before, at) && slices.Contains(s.partsOf(args, nil), at) {
			b.ledger.Reserve(result.Interface(), own.Program)
		}
	}
	leave(results[0])
	for _, out := range s.Producer.Outputs {
		leave(out.Output.Result.In(results))
	}
}
