package supply

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// produce makes the object of an instance, and claims it.
func (s *Supplier) produce(ctx context.Context, b *build) (made Instance, err error) {
	for _, earlier := range s.After {
		if _, err := earlier.Instance(ctx); err != nil {
			return made, err
		}
	}
	switch {
	case s.Producer != nil:
		made, err = s.call(ctx, b)
	case s.Output != nil:
		made, err = s.pick(ctx, b)
	case s.Value != nil:
		made = s.claim(b, s.Value, false)
	default:
		made = s.claim(b, reflect.New(s.Type.Elem()).Interface(), false)
	}
	if s.HasViews && s.Lifetime != Unshared {
		made.wrappers = &wrappers{byView: map[*View]any{}}
	}
	return made, err
}

func (s *Supplier) call(ctx context.Context, b *build) (made Instance, err error) {
	p := s.Producer
	var few [8]reflect.Value // most argument lists stay on the stack
	args := slices.Grow(few[:0], len(p.Args))[:len(p.Args)]
	if err := p.resolve(ctx, args, nil); err != nil {
		return made, err
	}
	if s.Lifetime != Unshared {
		defer s.Component.Watch(p.What)()
	}
	var fewParts [8]shape.Address
	parts := s.partsOf(args, fewParts[:0])
	results, err := shape.Call(p.Func, args)
	if err != nil {
		return made, s.failed("%s failed: %w", p.What, err)
	}
	if len(parts) > 0 {
		s.leaveParts(b, parts, args, results)
	}
	if p.Results.CleanUp {
		if cleanUp := shape.CleanUpOf(results[p.Results.Values]); cleanUp != nil {
			b.undoWith(s, p.CleanUp(cleanUp))
		}
	}

	var object any
	if p.Results.Values == 1 {
		object = results[0].Interface()
	} else {
		object = Results{results}
	}
	if shape.IsNil(object) {
		return made, s.returnedNil()
	}
	made = s.claim(b, object, p.MayHandOn && s.wasHanded(object, args))
	if len(p.Outputs) > 0 {
		made.outputs = s.claimOutputs(b, args, results)
	}
	return made, nil
}

func (s *Supplier) wasHanded(object any, args []reflect.Value) (was bool) {
	id := own.IdentityOf(reflect.ValueOf(object))
	s.eachHanded(args, func(component reflect.Value) { was = was || id.IsOf(component) })
	return was
}

// eachHanded visits the components that a constructor has been given: its arguments, their
// members and fields, and the singletons that it can look up.
func (s *Supplier) eachHanded(args []reflect.Value, visit func(reflect.Value)) {
	for i, a := range s.Producer.Args {
		if a.Input != nil {
			a.Input.eachComponent(args[i], visit)
		}
		for _, f := range a.Fields {
			if field, ok := f.In(args[i]); ok {
				f.Input.eachComponent(field, visit)
			}
		}
	}
	for _, other := range s.Component.Uses() {
		visit(reflect.ValueOf(other.Built()))
	}
}

// An output is a result that has been claimed, and waits for its supplier.
type output struct {
	made Instance
	// failure is why its supplier has failed. It is not tried again, since that may have closed it.
	failure error
}

// claimOutputs claims each result at once, so that it is closed even if its turn never comes.
func (s *Supplier) claimOutputs(b *build, args, results []reflect.Value) *[]output {
	yielder := map[own.Identity]*Supplier{} // nil for what the constructor was handed
	s.eachHanded(args, func(component reflect.Value) { yielder[own.IdentityOf(component)] = nil })
	outputs := make([]output, len(s.Producer.Outputs))
	for i, out := range s.Producer.Outputs {
		result := out.Output.Result.In(results)
		if shape.IsNil(result.Interface()) {
			continue
		}
		id := own.IdentityOf(result)
		first, handedOn := yielder[id]
		handedOn = handedOn && id.IsOf(result)
		outputs[i].made = out.claim(b, result.Interface(), handedOn)
		if !handedOn {
			yielder[id] = out
		} else if first != nil {
			outputs[i].made.owner = first
		}
	}
	return &outputs
}

// pick takes one result of a call.
func (s *Supplier) pick(ctx context.Context, b *build) (Instance, error) {
	call, err := s.Output.From.Instance(ctx)
	if err != nil {
		return Instance{}, err
	}
	if call.outputs != nil && s.Output.Index >= 0 {
		claimed := &(*call.outputs)[s.Output.Index]
		b.picked = append(b.picked, claimed)
		return claimed.made, claimed.failure
	}
	results, ok := call.value.(Results)
	if !ok {
		results.values = []reflect.Value{reflect.ValueOf(call.value)} // a lone dig.Out
	}
	object := s.Output.Result.In(results.values).Interface()
	if shape.IsNil(object) {
		return Instance{}, nil
	}
	return s.claim(b, object, false), nil
}

func (s *Supplier) returnedNil() error {
	return s.Component.Failed(fault.Invalid("the constructor returned nil").
		Note("unlike dig, fx and wire, Vernal hands nobody a nil: return an error, or leave the component out with a condition"))
}
