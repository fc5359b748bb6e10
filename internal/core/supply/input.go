package supply

import (
	"context"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// An Input makes the value of one field, parameter or lookup. It is safe for concurrent use.
type Input struct {
	Subject Subject
	Type    reflect.Type
	Sources []Source
	// Compute makes a value that is no component. The zero Value leaves a field alone.
	Compute func(context.Context) (reflect.Value, error)

	Form      match.Form
	Optional  bool
	Constant  bool // its value never changes, and is worth keeping
	Repeats   bool // a collection has an object as often as it was given, as a dig group does
	RawWillDo bool // it takes the instance itself where a substitute has another type
	// Hook, unless it is nil, is what the value is wanted for. There is no value if another
	// component has taken that hook of the object.
	Hook *own.Hook

	kept atomic.Pointer[kept]
}

// A Source is one component that goes into a value.
type Source struct {
	Supplier *Supplier // nil if the view stands in
	View     *View     // nil for the instance itself
	Spread   bool      // its instance is a slice of members
}

func (s Source) component() Component {
	if s.View != nil {
		return s.View.Of
	}
	return s.Supplier.Component
}

// kept is a constant value, in the two forms that are quickest to use.
type kept struct {
	pointer any           // a *T, for Get
	value   reflect.Value // of the input's very type, for fields and parameters
}

// resolve returns the input's value, or the zero Value if it has none. The members of the
// field cycle being built are taken as they are.
func (in *Input) resolve(ctx context.Context, cycle unfinished) (value reflect.Value, err error) {
	if k := in.kept.Load(); k != nil {
		return k.value, nil
	}
	switch {
	case in.Compute != nil:
		value, err = in.Compute(ctx)
	case in.Form == match.Single:
		value, _, err = in.fetch(ctx, in.Sources[0], in.Type, cycle)
	case in.Form != match.None:
		value, err = in.collect(ctx, cycle)
	}
	if in.Constant && err == nil && value.IsValid() {
		pointer := reflect.New(in.Type)
		pointer.Elem().Set(value)
		in.kept.Store(&kept{pointer: pointer.Interface(), value: pointer.Elem()})
	}
	return value, err
}

// fetch returns one source as the consumer is to see it, and the instance behind.
func (in *Input) fetch(ctx context.Context, from Source, want reflect.Type, cycle unfinished) (reflect.Value, Instance, error) {
	var seen any
	made, early := cycle[from.Supplier]
	switch {
	case from.View.StandsIn():
		seen = from.View.StandIn()
	case early:
		seen = made.through(from.View)
	default:
		var err error
		made, err = from.Supplier.Instance(ctx)
		if err == nil && made.owner != nil {
			err = made.awaitOwner(ctx)
		}
		if err != nil {
			return reflect.Value{}, made, err
		}
		switch {
		case made.raw == nil && in.Optional && in.Form == match.Single:
			return reflect.Zero(want), made, nil
		case made.raw == nil:
			return reflect.Value{}, made, from.Supplier.returnedNil()
		case in.Hook != nil && made.object != nil && !made.object.Claim.Take(*in.Hook):
			return reflect.Value{}, made, nil
		}
		seen = made.through(from.View)
	}

	switch value := reflect.ValueOf(seen); {
	case value.IsValid() && shape.Fits(value.Type(), want):
		return value, made, nil
	case in.RawWillDo && from.View == nil:
		return reflect.ValueOf(made.raw), made, nil
	}
	return reflect.Value{}, made, in.Subject.Failed(
		fault.Invalid("a post-processor made %s a %T, which is no %s", from.component(), seen, names.Type(want)).
			Note("ask for an interface that both have"))
}

// collect makes a new slice or map, so that no two consumers share one. A component that
// another's constructor has returned is in it once.
func (in *Input) collect(ctx context.Context, cycle unfinished) (reflect.Value, error) {
	var collection reflect.Value
	if in.Form == match.Slice {
		collection = reflect.MakeSlice(in.Type, 0, len(in.Sources))
	} else {
		collection = reflect.MakeMapWithSize(in.Type, len(in.Sources))
	}
	var taken, reused []member
	for _, from := range in.Sources {
		want := in.Type.Elem()
		if from.Spread {
			want = reflect.TypeFor[any]()
		}
		value, made, err := in.fetch(ctx, from, want, cycle)
		if err != nil {
			return reflect.Value{}, err
		}
		if from.Spread {
			for _, member := range value.Seq2() {
				collection = reflect.Append(collection, member)
			}
			continue
		}
		next, rivals := member{own.IdentityOf(value), own.IdentityOf(reflect.ValueOf(made.raw))}, reused
		if made.reused {
			rivals = taken
		}
		if !in.Repeats && slices.ContainsFunc(rivals, next.same) {
			continue
		}
		if in.Form == match.Slice {
			collection = reflect.Append(collection, value)
		} else {
			collection.SetMapIndex(reflect.ValueOf(from.component().Name()).Convert(in.Type.Key()), value)
		}
		taken = append(taken, next)
		if made.reused {
			reused = append(reused, next)
		}
	}
	if in.Form == match.Slice {
		collection = collection.Slice3(0, collection.Len(), collection.Len())
	}
	return collection, nil
}

type member struct{ seen, raw own.Identity }

func (m member) same(other member) bool {
	return m.raw.Is(other.raw) || m.raw.Is(other.seen) || m.seen.Is(other.raw)
}

// eachComponent visits the components in a value of the input.
func (in *Input) eachComponent(value reflect.Value, visit func(reflect.Value)) {
	switch in.Form {
	case match.Single:
		visit(value)
	case match.Slice, match.Map:
		for _, member := range value.Seq2() {
			visit(member)
		}
	}
}
