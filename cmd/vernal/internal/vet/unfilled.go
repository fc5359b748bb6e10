package vet

import (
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
	if r.options.mayHave("inject.Unfilled", "inject.Field") {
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
			s.foreignKey(field, slip, s.registration.at)
		}
	}
}

func (s search) found(path string, slip slips.Slip) {
	s.report(s.nearest(s.value.At, s.registration), nil, "%s.%s: %s", qualified(indirect(s.value.Type)), path, slip)
}

// isForeign tells another container's key, which is right on a struct that is no
// component, from a misspelling, which is right nowhere.
func isForeign(slip slips.Slip) bool { return strings.Contains(slip.Cause, "another container") }

// foreignKey reports at the field if this package declares it.
func (c *checker) foreignKey(field *types.Var, slip slips.Slip, otherwise ast.Node) {
	if c.fileAt(field.Pos()) != nil {
		c.report(span{field.Pos(), field.Pos()}, nil, "%s", slip)
	} else {
		c.report(otherwise, nil, "%s: %s", field.Name(), slip)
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
			c.foreignKey(field, slip, at)
		} else if !found && fields.Tag(i) == "" { // another package may handle a tag
			var place ast.Node = span{field.Pos(), field.Pos()}
			if c.fileAt(field.Pos()) == nil {
				place = at
			}
			c.report(place, nil, "%s.%s: %s", qualified(t), field.Name(), slips.UntaggedParameter())
		}
	}
}

func isEmpty(t types.Type) bool {
	fields, ok := t.Underlying().(*types.Struct)
	return ok && fields.NumFields() == 0
}
