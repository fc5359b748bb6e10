package core

import (
	"cmp"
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
func (d *Component) warnOfUnfilled() {
	switch n, declared := &d.node, d.node.declared; {
	case declared.Unfilled || declared.Origin == FromReplace:
	case declared.Origin == FromInstance && len(declared.Setters) == 0:
		d.inspect(declared.Value)
	case declared.Origin == FromStruct && len(d.steps)+len(declared.Setters) == 0 && declared.isFilled():
		for _, s := range n.suspects(declared.Type.Elem(), nil) {
			n.warnOfField(s)
		}
	}
}

// inspector returns the function that gives the others, or nil if there can be none.
func (d *Component) inspector() func(instance any) {
	declared := d.node.declared
	switch t := names.Indirect(declared.Type); {
	case declared.Traits.Builtin || declared.Unfilled || declared.Origin == FromStruct && len(d.steps)+len(declared.Setters) == 0:
		return nil
	case declared.Origin == FromReplace || declared.Origin == FromInstance && len(declared.Setters) == 0:
		return nil
	case t.Kind() != reflect.Interface && (t.Kind() != reflect.Struct || len(d.node.suspects(t, d.whyUnfilled(t))) == 0):
		return nil
	}
	var done atomic.Bool
	return func(instance any) {
		if !done.Load() && !done.Swap(true) {
			d.inspect(instance)
		}
	}
}

func (d *Component) inspect(instance any) {
	n := &d.node
	if holder := reflect.Indirect(reflect.ValueOf(instance)); holder.Kind() == reflect.Struct && (n.declared.isFilled() || !n.isGiven(holder.Type())) {
		n.warnOfFields(holder, d.whyUnfilled(holder.Type()))
	}
}

// inspectWrapper is for what a decorator has made, unless that is a variant of inner, or a component.
func (d *Component) inspectWrapper(wrapper, inner any) {
	n, holder, t := &d.node, reflect.Indirect(reflect.ValueOf(wrapper)), reflect.TypeOf(wrapper)
	mayBeIt := func(other *Node) bool { return t.AssignableTo(other.declared.Type) }
	if holder.Kind() != reflect.Struct || n.declared.Unfilled || t == reflect.TypeOf(inner) || slices.ContainsFunc(n.targets(), mayBeIt) {
		return
	}
	for _, f := range shape.Fields(holder.Type(), n.container.tagKeys) {
		if len(f.Index) == 1 && f.Err == nil && f.Tag.Key == tags.Inject && slips.Expects(f.Tag) && f.IsZero(holder) {
			n.warnOfField(suspect{&f, f.Name, slips.OnWrapper(names.Type(holder.Type()))})
		}
	}
}

// isGiven reports whether the constructor is handed a filled t, of which its result may be a copy.
func (n *Node) isGiven(t reflect.Type) bool {
	return slices.ContainsFunc(cmp.Or(n.Call(), n).inputs, func(in *Input) bool {
		return in.site == atParameter && (names.Indirect(in.typ) == t || in.field != nil && in.field.Holder == t)
	})
}

// whyUnfilled says why the tags of the component's struct do nothing, or returns nil if they work.
func (d *Component) whyUnfilled(actual reflect.Type) func() slips.Slip {
	switch {
	case d.node.declared.isFilled():
		return nil
	case d.node.declared.Origin == FromInstance:
		return func() slips.Slip { return slips.OnInstance(names.Type(actual)) }
	case d.Type().Kind() == reflect.Interface:
		return func() slips.Slip { return slips.BehindInterface(names.Type(d.Type()), names.Type(actual)) }
	}
	return func() slips.Slip { return slips.OnValue(names.Type(actual)) }
}

// A suspect is a field that is a mistake if it is zero.
type suspect struct {
	*shape.Field
	path string
	slip slips.Slip
}

func (n *Node) suspects(holder reflect.Type, whyUnfilled func() slips.Slip) (found []suspect) {
	keys := n.container.tagKeys
	if whyUnfilled != nil {
		for _, f := range shape.Fields(holder, keys) {
			if f.Err == nil && slips.Expects(f.Tag) {
				found = append(found, suspect{&f, f.Name, whyUnfilled()})
			}
		}
	}
	for _, f := range shape.PassedBy(holder, keys, false) {
		if f.Within != nil {
			if slips.Expects(f.Tag) && !n.fillsWithin(f.Index) && !n.isHanded(f.Within.Type) && !n.isGiven(f.Within.Type) {
				found = append(found, suspect{&f.Field, f.Within.Name + "." + f.Name, slips.InNamedField(f.Within.Name, names.Type(f.Within.Type))})
			}
		} else if slip, key, _, slipped := slips.TagKey(f.RawTag, keys); slipped && !n.fillsWithin(f.Index) && (key != "qualifier" || !shape.IsPlain(f.Type)) {
			found = append(found, suspect{&f.Field, f.Name, slip})
		}
	}
	return found
}

// fillsWithin reports whether an option fills the field at index, or a struct around it.
func (n *Node) fillsWithin(index []int) bool {
	for i := range index {
		if n.fieldAt(index[:i+1]) != nil {
			return true
		}
	}
	return false
}

func (n *Node) warnOfFields(holder reflect.Value, whyUnfilled func() slips.Slip) {
	suspects := n.suspects(holder.Type(), whyUnfilled)
	// Zero is a setting like any other, where others have been set by hand.
	hasSettings := slices.ContainsFunc(suspects, func(s suspect) bool { return s.Tag.Key == tags.Value && !s.IsZero(holder) })
	for _, s := range suspects {
		if s.IsZero(holder) && (s.Tag.Key != tags.Value || !hasSettings) {
			n.warnOfField(s)
		}
	}
}

func (n *Node) warnOfField(s suspect) {
	if d := n.component; d != nil && s.Tag.Key != "" && d.isInvokedWith() {
		return // that may set it
	}
	if s.Holder.Name() == "" {
		n.warnAs("field "+s.path, warningOf(s.slip))
	} else {
		n.warnAs(names.Type(s.Holder)+"."+s.path, warningOf(s.slip))
	}
}

// warnOfParameter warns of the fields of a tagged parameter that have no tag. Nothing can
// have set them by hand.
func (n *Node) warnOfParameter(holder reflect.Type) {
	for _, f := range shape.PassedBy(holder, n.container.tagKeys, true) {
		slip, _, _, slipped := slips.TagKey(f.RawTag, n.container.tagKeys)
		switch {
		case f.Within != nil, f.Name == "_", f.Type.Size() == 0, f.Type.PkgPath() == "sync", f.Name == names.Decapitalize(f.Name) && shape.IsPlain(f.Type):
			continue
		case !slipped:
			slip = slips.UntaggedParameter()
		}
		n.warnOfField(suspect{&f.Field, f.Name, slip})
	}
}
