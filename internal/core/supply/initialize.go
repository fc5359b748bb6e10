package supply

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// initialize runs the steps between the two kinds of post-processor.
func (s *Supplier) initialize(ctx context.Context, b *build, made *Instance) error {
	if made.raw == nil {
		return nil
	}
	if owner := made.owner; owner != nil && owner.unit != s.unit && !s.isSiblingOf(owner) {
		if err := made.awaitOwner(ctx); err != nil {
			return err
		}
	}
	if err := s.process(ctx, b, made, true); err != nil {
		return err
	}
	for _, step := range s.Steps {
		if err := s.take(ctx, b, step, made); err != nil {
			return s.failed("init failed: %w", err)
		}
	}
	if s.Inspect != nil && !made.reused {
		s.Inspect(made.raw)
	}
	if err := s.process(ctx, b, made, false); err != nil || s.Finish == nil {
		return err
	}
	if err := s.take(ctx, b, s.Finish, made); err != nil {
		return s.failed("%w", err)
	}
	return nil
}

func (s *Supplier) isSiblingOf(other *Supplier) bool {
	return s.Output != nil && other.Output != nil && s.Output.From == other.Output.From
}

func (s *Supplier) take(ctx context.Context, b *build, step Step, made *Instance) error {
	b.gathering.Store(false)
	defer b.gathering.Store(true)
	return guard.Call(func() error {
		destroy, err := step(ctx, made.asObject())
		if err == nil {
			b.undoWith(s, destroy)
		}
		return err
	})
}

// process runs the post-processors of one side of init.
func (s *Supplier) process(ctx context.Context, b *build, made *Instance, beforeInit bool) error {
	for _, p := range s.Processors {
		if p.BeforeInit != beforeInit || made.reused && p.SawArguments {
			continue
		}
		var result any
		err := guard.Call(func() (err error) {
			if s.Lifetime == Singleton {
				defer s.Component.Watch("a post-processor")()
			}
			result, err = p.Process(ctx, made.value)
			return err
		})
		switch {
		case err != nil:
			return s.failed("%s failed: %w", p.Label, err)
		case shape.IsNil(result):
			return s.Component.Failed(fault.Invalid("%s returned nil", p.Label))
		case own.Same(result, made.value):
		case s.unit.cyclic:
			return s.Component.About(SubstitutedInCycle(p.Label, namesOf(s.unit.members)))
		case !beforeInit:
			s.wrap(b, made, p, result)
		case !shape.Fits(reflect.TypeOf(result), s.Type):
			return s.Component.Failed(fault.Invalid("%s returned a %T, which is no %s", p.Label, result, names.Type(s.Type)))
		default:
			made.asObject().Settle() // it is the substitute that is initialised and destroyed
			substitute := s.claim(b, result, made.reused)
			made.raw, made.value, made.object = result, result, substitute.object
		}
	}
	return nil
}

// wrap gives consumers a substitute, which is destroyed too unless it is another component.
func (s *Supplier) wrap(b *build, made *Instance, p Processor, wrapper any) {
	inner := made.value
	made.value = wrapper
	isUsed := func(other *Supplier) bool { return own.Same(other.Built(), wrapper) }
	if made.object == nil || slices.ContainsFunc(s.Component.Uses(), isUsed) || !made.object.Claim.Wrap(wrapper) {
		return
	}
	if p.AdoptWrapper != nil && s.Lifetime != Unshared {
		b.undoWith(s, p.AdoptWrapper(Wrapper{Of: *made.object, Value: wrapper, Inner: inner}))
	}
}

// SubstitutedInCycle is the fault of a processor that substitutes a member of a field cycle.
func SubstitutedInCycle(processor fmt.Stringer, members []string) *fault.Error {
	return fault.New(fault.ErrCycle, "%s substitutes it, but the others in its field cycle hold the original", processor).
		Note("the cycle: %s", strings.Join(members, ", ")).
		Note("break the cycle with an inject.Provider")
}

func namesOf(suppliers []*Supplier) []string {
	found := make([]string, len(suppliers))
	for i, s := range suppliers {
		found[i] = s.Component.Name()
	}
	return found
}
