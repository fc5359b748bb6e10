package core

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/lint"
)

// The fields of a dig.In are inputs like any others, and those of a dig.Out are outputs. This file
// has what is left of dig's rules.

// fail is report, but a field that follows dig's rules among fields with Vernal's tags gets a
// warning. Such a parameter may be meant as a plain struct, whose untagged fields stay empty.
func (in *Input) fail(err error) {
	if err == nil {
		return
	}
	c := in.consumer.container
	hasOwnTag := func(f shape.Field) bool { return f.Key == nil && f.Err == nil }
	if in.digKey() == nil || !slices.ContainsFunc(shape.ParamOf(in.call.fn.Type(), int(in.position)-1, c.tagKeys).Fields, hasOwnTag) {
		in.report(err)
		return
	}
	for _, f := range c.faultsIn(err, "", place.Place{}) {
		in.Warn(f.Note(`the field stays empty; if it is meant, tag it with inject:"-"`))
	}
	in.source, in.targets, in.inner = fromNothing, nil, nil
}

// isSoft reports whether the input is a group that takes only the members whose constructors have
// run by the time that it is filled.
func (in *Input) isSoft() bool { return in.digKey() != nil && in.digKey().Soft }

// builtMembers returns the value of a soft group.
func (in *Input) builtMembers(ctx context.Context) (reflect.Value, error) {
	built := &supply.Input{Subject: subject{in}, Type: in.typ, Form: match.Slice, Repeats: true}
	for _, t := range in.targets {
		s, err := t.node.Link()
		if err != nil {
			return reflect.Value{}, err
		}
		if t.node.declared.Value != nil || cmp.Or(t.node.Call(), t.node).supplier.Load().Built() != nil {
			built.Sources = append(built.Sources, t.source(s))
		}
	}
	return in.consumer.container.instances.LookUp(ctx, built)
}

var outFieldRule = lint.Rule{Name: "out-field-wins", Level: 2}

// matchBesideOutFields matches an input, and warns where a field of a dig.Out competes with a
// component that would win without it. A program may mean the struct as a plain one.
func (in *Input) matchBesideOutFields() (match.Result, *fault.Error) {
	catalog, need := in.consumer.container.catalog, in.need()
	result, failed := catalog.Match(need)
	isAmbiguous := failed != nil && failed.Is(fault.ErrAmbiguous)
	fieldWins := result.Form == match.Single && result.Winners[0].OutField && !result.Winners[0].Primary
	if need.Dig || !isAmbiguous && !fieldWins {
		return result, failed
	}
	need.NoOutField = true
	other, _ := catalog.One(need)
	switch {
	case other == nil:
	case isAmbiguous:
		in.Warn(failed.Note("until then it gets %s, which is no field of a dig.Out", other))
		return match.Result{Form: match.Single, Winners: []*match.Candidate{other}}, nil
	case !in.consumer.container.mayBeBehind(result.Winners[0], other):
		in.Warn((&fault.Error{Err: outFieldRule.Errorf("it gets %s, a field of a dig.Out, although %s fits too", result.Winners[0], other)}).
			Note("if that one is meant, make it inject.Primary, or ask for it as %q", other.Name()).
			Note("if the field is meant, register the other with inject.ByNameOnly(), or take it in a dig.In"))
	}
	return result, failed
}

// mayBeBehind reports whether the constructor of a dig.Out's field has the other component at
// hand, as a result or as an argument, and so most likely offers that very one.
func (c *Container) mayBeBehind(field, other *match.Candidate) bool {
	call := c.componentOf(field).node.producer.node
	return other.Call == field.Call || call.isHanded(other.Type) || slices.Contains(call.declared.asked(c.api), other.Type)
}
