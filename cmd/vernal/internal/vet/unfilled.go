package vet

import (
	"errors"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/cmd/vernal/internal/flow"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// checkUnfilled finds the tagged fields that neither the container nor the source sets.
func (c *checker) checkUnfilled(r registration) {
	if r.options.mayHave("inject.Unfilled", "inject.Field", "inject.Fields", "inject.FieldValue") {
		return
	}
	for _, v := range r.values {
		holder := indirect(v.Type)
		fields, isStruct := holder.Underlying().(*types.Struct)
		if !isStruct {
			continue
		}
		s := search{checker: c, registration: r, value: v, why: whyUnfilled(r, qualified(holder))}
		for i := range fields.NumFields() {
			if c.source.Leaves(v, i, fields.Field(i)) {
				s.field(fields, i, nil, []types.Type{holder})
			}
		}
	}
}

// whyUnfilled says why the tags of a component's struct do nothing, or returns nil if they work.
func whyUnfilled(r registration, actual string) *slips.Slip {
	switch {
	case r.by == "inject.Instance":
		return new(slips.OnInstance(actual))
	case types.IsInterface(r.declared):
		return new(slips.BehindInterface(qualified(r.declared), actual))
	case indirect(r.declared) == r.declared:
		return new(slips.OnValue(actual))
	}
	return nil
}

// A search goes through the fields that are zero in one value.
type search struct {
	*checker
	registration registration
	value        flow.Value
	why          *slips.Slip
}

// field looks at one field, which may lie within a field that has a name and no tag.
func (s search) field(fields *types.Struct, i int, within *types.Var, entered []types.Type) {
	field := fields.Field(i)
	tag, err := tags.Parse(fields.Tag(i), s.tagKeys...)
	inner, isStruct := indirect(field.Type()).Underlying().(*types.Struct)
	switch {
	case err != nil || !s.source.NeverSets(field):
	case slips.Expects(tag) && within != nil:
		s.found(within.Name()+"."+field.Name(), slips.InNamedField(within.Name(), qualified(within.Type())))
	case slips.Expects(tag) && s.why != nil:
		s.found(field.Name(), *s.why)
	case tag.Key != "":
	case isStruct && (field.Embedded() || indirect(field.Type()) == field.Type()) && !slices.Contains(entered, indirect(field.Type())):
		if within == nil && !field.Embedded() {
			within = field
		}
		for j := range inner.NumFields() {
			s.field(inner, j, within, append(slices.Clip(entered), indirect(field.Type())))
		}
	case within == nil:
		if slip, _, _, found := slips.TagKey(fields.Tag(i), s.tagKeys); found && isForeign(slip) {
			s.reportField(indirect(s.value.Type), field, s.registration.at, errors.New(slip.String()))
		}
	}
}

func (s search) found(path string, slip slips.Slip) {
	s.report(s.nearest(s.value.At, s.registration), nil, "%s.%s: %s", qualified(indirect(s.value.Type)), path, slip)
}

// isForeign tells another container's key, which is right on a struct that is no
// component, from a misspelling, which is right nowhere.
func isForeign(slip slips.Slip) bool { return strings.Contains(slip.Cause, "another container") }

// reportField reports an error, unless it is nil: at the field if this package declares
// that, and else where its struct is used.
func (c *checker) reportField(holder types.Type, field *types.Var, at ast.Node, err error) {
	if c.fileAt(field.Pos()) != nil {
		at = span{field.Pos(), field.Pos()}
	}
	if err != nil {
		c.report(at, nil, "%s.%s: %v", qualified(holder), field.Name(), err)
	}
}

// checkParameter finds the fields without a tag in a parameter that the container fills.
func (c *checker) checkParameter(t types.Type, at ast.Node) {
	fields, isStruct := t.Underlying().(*types.Struct)
	if !isStruct || !hasTags(t) {
		return
	}
	for i := range fields.NumFields() {
		field := fields.Field(i)
		tag, err := tags.Parse(fields.Tag(i), c.tagKeys...)
		_, isNested := indirect(field.Type()).Underlying().(*types.Struct)
		declared := named(field.Type())
		isLock := declared != nil && declared.Obj().Pkg() != nil && declared.Obj().Pkg().Path() == "sync"
		if err != nil || tag.Key != "" || field.Name() == "_" || isLock || isNested && (field.Embedded() || isEmpty(field.Type())) {
			continue
		}
		if slip, _, _, found := slips.TagKey(fields.Tag(i), c.tagKeys); found && isForeign(slip) {
			c.reportField(t, field, at, errors.New(slip.String()))
		} else if !found && fields.Tag(i) == "" { // another package may handle a tag
			c.reportField(t, field, at, errors.New(slips.UntaggedParameter().String()))
		}
	}
}

func isEmpty(t types.Type) bool {
	fields, ok := t.Underlying().(*types.Struct)
	return ok && fields.NumFields() == 0
}
