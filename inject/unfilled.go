package inject

import (
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// This file warns of fields that stay empty. A constructor or hook may set any field by hand,
// so where there is one, the warning waits for the first instance.

// warnOfUnfilled gives the warnings that need no constructor to have run.
func (d *Definition) warnOfUnfilled() {
	switch {
	case d.Builtin() || d.unfilled || d.origin == FromReplace:
	case d.origin == FromInstance && len(d.setters) == 0:
		d.inspect(d.value)
	case d.origin == FromStruct && len(d.initializers)+len(d.setters) == 0 && d.isFilled():
		for _, s := range d.suspects(d.typ.Elem(), nil) {
			d.warnOfField(s)
		}
	}
}

// inspector returns the function that gives the others, or nil if there can be none.
func (d *Definition) inspector() func(instance any) {
	t := names.Indirect(d.typ)
	switch {
	case d.Builtin() || d.unfilled || d.origin == FromStruct && len(d.initializers)+len(d.setters) == 0:
		return nil
	case d.origin == FromReplace || d.origin == FromInstance && len(d.setters) == 0:
		return nil
	case t.Kind() != reflect.Interface && (t.Kind() != reflect.Struct || len(d.suspects(t, d.whyUnfilled(t))) == 0):
		return nil
	}
	var done atomic.Bool
	return func(instance any) {
		if !done.Load() && !done.Swap(true) {
			d.inspect(instance)
		}
	}
}

func (d *Definition) inspect(instance any) {
	if holder := reflect.Indirect(reflect.ValueOf(instance)); holder.Kind() == reflect.Struct && (d.isFilled() || !d.isGiven(holder.Type())) {
		d.warnOfFields(holder, d.whyUnfilled(holder.Type()))
	}
}

// inspectWrapper is for what a decorator has made, unless that is a variant of inner, or a component.
func (d *Definition) inspectWrapper(wrapper, inner any) {
	holder := reflect.Indirect(reflect.ValueOf(wrapper))
	if holder.Kind() != reflect.Struct || d.unfilled || reflect.TypeOf(wrapper) == reflect.TypeOf(inner) || slices.ContainsFunc(d.points, func(p *Point) bool {
		return slices.ContainsFunc(p.innermost().targets, func(t target) bool { return reflect.TypeOf(wrapper).AssignableTo(t.typ) })
	}) {
		return
	}
	for _, f := range shape.Fields(holder.Type(), d.container.tagKeys) {
		if len(f.Index) == 1 && f.Err == nil && f.Tag.Key == tags.Inject && slips.Expects(f.Tag) && f.IsZero(holder) {
			d.warnOfField(suspect{&f, f.Name, slips.OnWrapper(names.Type(holder.Type()))})
		}
	}
}

// isGiven reports whether the constructor is handed a filled t, of which its result may be a copy.
func (c *consumer) isGiven(t reflect.Type) bool {
	return slices.ContainsFunc(c.points, func(p *Point) bool {
		return p.role == asParameter && (names.Indirect(p.typ) == t || p.field != nil && p.field.Holder == t)
	})
}

// whyUnfilled says why the tags of the component's struct do nothing, or returns nil if they work.
func (d *Definition) whyUnfilled(actual reflect.Type) func() slips.Slip {
	switch {
	case d.isFilled():
		return nil
	case d.origin == FromInstance:
		return func() slips.Slip { return slips.OnInstance(names.Type(actual)) }
	case d.typ.Kind() == reflect.Interface:
		return func() slips.Slip { return slips.BehindInterface(names.Type(d.typ), names.Type(actual)) }
	}
	return func() slips.Slip { return slips.OnValue(names.Type(actual)) }
}

// A suspect is a field that is a mistake if it is zero.
type suspect struct {
	*shape.Field
	path string
	slip slips.Slip
}

func (c *consumer) suspects(holder reflect.Type, whyUnfilled func() slips.Slip) (found []suspect) {
	keys := c.container.tagKeys
	if whyUnfilled != nil {
		for _, f := range shape.Fields(holder, keys) {
			if f.Err == nil && slips.Expects(f.Tag) {
				found = append(found, suspect{&f, f.Name, whyUnfilled()})
			}
		}
	}
	for _, f := range shape.PassedBy(holder, keys, false) {
		if f.Within != nil {
			if slips.Expects(f.Tag) && !c.fillsWithin(f.Index) && !c.isHanded(f.Within.Type) && !c.isGiven(f.Within.Type) {
				found = append(found, suspect{&f.Field, f.Within.Name + "." + f.Name, slips.InNamedField(f.Within.Name, names.Type(f.Within.Type))})
			}
		} else if slip, key, _, slipped := slips.TagKey(f.RawTag, keys); slipped && !c.fillsWithin(f.Index) && (key != "qualifier" || !shape.IsPlain(f.Type)) {
			found = append(found, suspect{&f.Field, f.Name, slip})
		}
	}
	return found
}

// fillsWithin reports whether an option fills the field at index, or a struct around it.
func (c *consumer) fillsWithin(index []int) bool {
	for n := range index {
		if c.fieldAt(index[:n+1]) != nil {
			return true
		}
	}
	return false
}

func (c *consumer) warnOfFields(holder reflect.Value, whyUnfilled func() slips.Slip) {
	suspects := c.suspects(holder.Type(), whyUnfilled)
	// Zero is a setting like any other, where others have been set by hand.
	hasSettings := slices.ContainsFunc(suspects, func(s suspect) bool { return s.Tag.Key == tags.Value && !s.IsZero(holder) })
	for _, s := range suspects {
		if s.IsZero(holder) && (s.Tag.Key != tags.Value || !hasSettings) {
			c.warnOfField(s)
		}
	}
}

func (c *consumer) warnOfField(s suspect) {
	if d := c.definition; d != nil && s.Tag.Key != "" && d.isInvokedWith() {
		return // that may set it
	}
	if s.Holder.Name() == "" {
		c.warn("field "+s.path, warningOf(s.slip))
	} else {
		c.warn(names.Type(s.Holder)+"."+s.path, warningOf(s.slip))
	}
}

// warnOfParameter warns of the fields of a tagged parameter that have no tag. Nothing can
// have set them by hand.
func (c *consumer) warnOfParameter(holder reflect.Type) {
	for _, f := range shape.PassedBy(holder, c.container.tagKeys, true) {
		slip, _, _, slipped := slips.TagKey(f.RawTag, c.container.tagKeys)
		switch {
		case f.Within != nil, f.Name == "_", f.Type.Size() == 0, f.Type.PkgPath() == "sync", f.Name == names.Decapitalize(f.Name) && shape.IsPlain(f.Type):
			continue
		case !slipped:
			slip = slips.UntaggedParameter()
		}
		c.warnOfField(suspect{&f.Field, f.Name, slip})
	}
}
