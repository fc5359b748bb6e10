package inject

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// settled is a point's value for good, in the two forms that are quickest to use.
type settled struct {
	pointer any           // a *T, for Get
	value   reflect.Value // of the point's very type, for fields and parameters
}

// resolve returns the point's value, or the zero Value if it has none. The
// members of the field cycle being built are taken as they are.
func (p *Point) resolve(ctx context.Context, cycle map[*Definition]instance) (reflect.Value, error) {
	if s := p.settled.Load(); s != nil {
		return s.value, nil
	}
	switch p.shape {
	case single:
		t := p.targets[0]
		value, _, err := p.fetch(ctx, t, cycle)
		if err == nil && t.container == p.consumer.container && (t.scope == nil || t.view.standsIn()) {
			p.settle(value)
		}
		return value, err
	case slice, byName:
		return p.collect(ctx, cycle)
	case provider:
		empty, _ := reflect.TypeAssert[anyProvider](reflect.Zero(p.typ))
		value := reflect.ValueOf(empty.of(p.inner))
		p.settle(value)
		return value, nil
	case supplied:
		return p.callSupplier(ctx)
	default:
		return reflect.Value{}, nil
	}
}

// settle keeps a value that cannot change, if it may be asked for again.
func (p *Point) settle(value reflect.Value) {
	d := p.consumer.definition
	if d != nil && d.scope == nil && (p.role == asField || p.role == asParameter) {
		return
	}
	pointer := reflect.New(p.typ)
	pointer.Elem().Set(value)
	p.settled.Store(&settled{pointer: pointer.Interface(), value: pointer.Elem()})
}

// fetch returns one target as the consumer is to see it, and the instance behind.
func (p *Point) fetch(ctx context.Context, t target, cycle map[*Definition]instance) (reflect.Value, instance, error) {
	var seen any
	made, early := cycle[t.Definition]
	switch {
	case t.view.standsIn():
		seen = t.view.standInFor(t.Definition)
	case early:
		seen = made.through(t.view)
	default:
		var err error
		if made, err = t.instance(ctx); err != nil {
			return reflect.Value{}, made, err
		}
		seen = made.through(t.view)
	}

	wanted, value := p.wanted(), reflect.ValueOf(seen)
	switch {
	case value.IsValid() && fits(value.Type(), wanted):
		return value, made, nil
	case p.role == asReceiver && t.view == nil:
		return reflect.ValueOf(made.raw), made, nil
	}
	return reflect.Value{}, made, p.failure(problem(ErrInvalid, "a post-processor made %s a %T, which is no %s", t.Definition, seen, names.Type(wanted)).
		note("ask for an interface that both have"))
}

// collect makes a new slice or map, so that no two consumers share one.
func (p *Point) collect(ctx context.Context, cycle map[*Definition]instance) (reflect.Value, error) {
	var collection reflect.Value
	if p.shape == slice {
		collection = reflect.MakeSlice(p.typ, len(p.targets), len(p.targets))
	} else {
		collection = reflect.MakeMapWithSize(p.typ, len(p.targets))
	}
	var taken, borrowed []member
	for _, t := range p.targets {
		value, made, err := p.fetch(ctx, t, cycle)
		if err != nil {
			return reflect.Value{}, err
		}
		next, rivals := member{value, reflect.ValueOf(made.raw)}, borrowed
		if made.borrowed {
			rivals = taken
		}
		if slices.ContainsFunc(rivals, next.same) {
			continue
		}
		if p.shape == slice {
			collection.Index(len(taken)).Set(value)
		} else {
			collection.SetMapIndex(reflect.ValueOf(t.Name()).Convert(p.typ.Key()), value)
		}
		if taken = append(taken, next); made.borrowed {
			borrowed = append(borrowed, next)
		}
	}
	if p.shape == slice {
		collection = collection.Slice3(0, len(taken), len(taken))
	}
	return collection, nil
}

type member struct{ seen, raw reflect.Value }

func (m member) same(other member) bool {
	return sameObject(m.raw, other.raw) || sameObject(m.raw, other.seen) || sameObject(m.seen, other.raw)
}

func (p *Point) callSupplier(ctx context.Context) (reflect.Value, error) {
	var result any
	err := guard.Call(func() (err error) {
		result, err = p.supply(ctx)
		return err
	})
	value := reflect.ValueOf(result)
	switch {
	case err != nil:
		return reflect.Value{}, p.failure(&Error{Err: err})
	case value.IsValid() && !value.Type().AssignableTo(p.typ):
		return reflect.Value{}, p.failure(problem(ErrInvalid, "the handler of %s tags supplied a %T, which is no %s", p.tag.Key, result, names.Type(p.typ)))
	case value.IsValid():
		return value.Convert(p.typ), nil
	}
	return value, nil
}

// failure completes an error that arose while the point was being filled.
func (p *Point) failure(fault *Error) *Error {
	fault.Subject, fault.Place = p.String(), p.consumer.place
	if d := p.consumer.definition; d != nil {
		fault.Notes = append(d.neededBy(), fault.Notes...)
	} else {
		fault.Place = deepCaller()
	}
	return fault
}
