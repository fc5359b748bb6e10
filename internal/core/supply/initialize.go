package supply

import (
	"context"
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// initialize runs the initializers between the two kinds of post-processor.
func (s *Supplier) initialize(ctx context.Context, made *Instance, undo *disposals) error {
	if made.raw == nil {
		return nil
	}
	if err := s.process(ctx, made, true, undo); err != nil {
		return err
	}
	for _, initialize := range s.Initializers {
		var destroy func(context.Context) error
		err := guard.Call(func() (err error) {
			destroy, err = initialize(ctx, made.raw, made.reused)
			return err
		})
		if err != nil {
			return s.failed("init failed: %w", err)
		}
		undo.add(s, destroy)
	}
	if s.Inspect != nil && !made.reused {
		s.Inspect(made.raw)
	}
	if err := s.process(ctx, made, false, undo); err != nil || s.Finish == nil {
		return err
	}
	retire, err := s.Finish(ctx)
	if err != nil {
		return s.failed("%w", err)
	}
	undo.add(s, retire)
	return nil
}

// process runs the post-processors of one side of init.
func (s *Supplier) process(ctx context.Context, made *Instance, beforeInit bool, undo *disposals) error {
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
		case s.unit.cyclic && !shape.Same(reflect.ValueOf(result), reflect.ValueOf(made.value)):
			return s.Component.About(SubstitutedInCycle(p.Label, namesOf(s.unit.members)))
		case beforeInit && !shape.Fits(reflect.TypeOf(result), s.Type):
			return s.Component.Failed(fault.Invalid("%s returned a %T, which is no %s", p.Label, result, names.Type(s.Type)))
		}
		if v := reflect.ValueOf(result); p.Destroyer != nil && undo != nil && !shape.Same(v, reflect.ValueOf(made.value)) && !s.usesSingleton(v) {
			undo.add(s, p.Destroyer(result, made.value))
		}
		made.value = result
		if beforeInit {
			made.raw = result
		}
	}
	return nil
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
