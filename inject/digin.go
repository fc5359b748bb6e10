package inject

import (
	"cmp"
	"context"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// The fields of a dig.In are points like any others. This file has what is left of dig's rules.

// key returns the tags of a field that follows dig's rules, or else nil.
func (p *Point) key() *shape.Key {
	if p.field == nil {
		return nil
	}
	return p.field.Key
}

// fills reports whether a parameter is filled field by field. A dig.In that the program makes
// itself, and registers, is taken as it is.
func (c *consumer) fills(param shape.Param) bool {
	if hasOwnTags := slices.ContainsFunc(param.Fields, func(f shape.Field) bool { return f.Key == nil }); hasOwnTags || !param.In {
		return hasOwnTags
	}
	registered, failed := c.container.catalog.One(match.Need{Type: param.Type, SeesPrivate: true})
	return registered == nil && failed == nil
}

// fail is report, but for a field that follows dig's rules among fields with Vernal's tags.
// Programs have been accepted in which such a field stays empty, so it gets a warning.
func (p *Point) fail(err error) {
	hasOwnTag := func(f shape.Field) bool { return f.Key == nil && f.Err == nil }
	if p.key() == nil || !slices.ContainsFunc(shape.ParamOf(p.call.fn.Type(), int(p.position)-1, p.consumer.container.tagKeys).Fields, hasOwnTag) {
		p.report(err)
		return
	}
	var found faults
	found.add("", Place{}, err)
	for _, e := range found {
		e.Notes = append(e.Notes, `the field stays empty; if it is meant, tag it with inject:"-"`)
		p.Warn(e)
	}
	p.answer = answer{}
}

// soften makes a group take only the members whose constructors have run by the time that it
// is filled.
func (p *Point) soften() {
	all := &Point{consumer: p.consumer, role: asLookup, typ: p.typ, tag: p.tag, field: p.field, label: p.String(), answer: p.answer}
	p.answer = answer{inner: all, supplier: func(ctx context.Context) (any, error) {
		in, err := all.linkedInput()
		if err != nil {
			return nil, err
		}
		built := &supply.Input{Subject: in.Subject, Type: in.Type, Form: in.Form, Repeats: true}
		for i, t := range all.targets {
			if t.value != nil || cmp.Or(t.caller(), t.Definition).supplier().Built() != nil {
				built.Sources = append(built.Sources, in.Sources[i])
			}
		}
		members, err := p.consumer.container.instances.LookUp(ctx, built)
		if err != nil {
			return nil, err
		}
		return members.Interface(), nil
	}}
}

// matchWithoutOutFields makes a warning of an ambiguity that only the fields of a dig.Out cause.
// Programs have been accepted that provide such a field's type a second time.
func (p *Point) matchWithoutOutFields(ambiguous *fault.Error) (match.Result, *fault.Error) {
	need := p.need()
	need.NoOutField = true
	result, failed := p.consumer.container.catalog.Match(need)
	if failed != nil || result.Form != match.Single || need.Dig || result.Winners[0] == need.From {
		return match.Result{}, ambiguous
	}
	p.Warn(ambiguous.Note("until then it gets %s, which is no field of a dig.Out", result.Winners[0]))
	return result, nil
}
