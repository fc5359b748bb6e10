package core

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// This file warns of points that are answered, but hardly as their author meant.

func (n *Node) warnOfSlips() {
	if n.declared.Traits.Builtin {
		return
	}
	d := n.component
	if d != nil {
		d.warnOfSetters()
	}
	if len(n.faults) == 0 {
		if d != nil {
			d.warnOfUnfilled()
		}
		n.warnOfInputs()
		if slip, found := n.slip(); found {
			n.Warn(warningOf(slip))
		}
	}
	if n.constructor() != nil {
		n.constructor().warnOfContext()
	}
}

func (n *Node) warnOfInputs() {
	var last *Input
	for _, in := range n.inputs {
		if in.call != nil && in.field != nil && !shape.IsIn(in.field.Holder) && (last == nil || last.call != in.call || last.position != in.position) {
			n.warnOfParameter(in.field.Holder)
			in.warnOfIgnoredComponent()
		}
		last = in
		if !in.asksForComponents() || in.field == nil && in.call == nil && in.site != atLookup || len(n.faults) > 0 {
			continue
		}
		if slip, found := in.innermost().slip(); found {
			in.Warn(warningOf(slip))
		}
	}
}

func (in *Input) slip() (slips.Slip, bool) {
	selector, kind := in.Tag().Selector, in.typ.Kind()
	if in.field != nil && strings.Contains(in.field.RawTag, " ") && !in.overwrite {
		if slip, found := slips.SelectorBeside(in.field.RawTag, selector); found {
			return slip, true
		}
	}
	switch key := in.digKey(); {
	case key != nil && key.Group != "" && len(in.targets) == 0:
		return in.missesItsMembers()
	case key != nil:
	case kind == reflect.Pointer && in.typ.Elem().Kind() == reflect.Interface && in.source == fromNothing && !selector.Skip:
		return slips.Slip{
			Cause: fmt.Sprintf("%s is a pointer to an interface, which no component is", names.Type(in.typ)),
			Cure:  "ask for " + names.Type(in.typ.Elem()), IfMeant: `tag it with inject:"-"`,
		}, true
	case selector.Name != "" || selector.Skip || in.source == fromValue:
	case in.source == fromOne && kind == reflect.Interface:
		return in.getsItself()
	case in.source == fromOne && (kind == reflect.Slice || kind == reflect.Map):
		return in.hidesMembers()
	case selector.Optional || kind != reflect.Slice || in.call == nil || in.field != nil:
	case len(selector.Qualifiers) == 0 && shape.IsPlain(in.typ.Elem()):
		return in.isNoCollection()
	case in.source == fromNothing:
		return in.missesItsMembers()
	}
	return slips.Slip{}, false
}

func (in *Input) getsItself() (slips.Slip, bool) {
	n, t := in.consumer, in.targets[0]
	if t.node != n || t.view != nil || n.declared.Scope != nil || strings.EqualFold(in.FieldName(), "self") {
		return slips.Slip{}, false
	}
	return slips.Slip{
		Cause:   fmt.Sprintf("it gets the component itself, which is the only %s, so that a call would come straight back", names.Type(in.typ)),
		Cure:    fmt.Sprintf("register the %s that it is to wrap", names.Type(in.typ)),
		IfMeant: fmt.Sprintf("ask for it by name, as %q", n.Name()),
	}, true
}

// hidesMembers finds the single components that a collection component keeps from a point,
// and is not itself made of.
func (in *Input) hidesMembers() (slips.Slip, bool) {
	if in.typ.Name() != "" || shape.IsPlain(in.typ.Elem()) {
		return slips.Slip{}, false
	}
	c, whole, need := in.consumer.container, in.targets[0].node, in.need()
	need.Type = in.typ.Elem()
	var hidden []string
	for _, candidate := range c.catalog.All(need) {
		if member := &c.componentOf(candidate).node; member != whole && !in.consumer.takesSingly(member) && graph.Path(whole, member, (*Node).targets) == nil {
			hidden = append(hidden, member.String())
		}
	}
	return slips.Slip{
		Cause:   fmt.Sprintf("it gets the component %s, which hides %s", whole, strings.Join(hidden, ", ")),
		Cure:    "register the members one by one, or put them all in the one collection",
		IfMeant: "give the collection an inject.Name, and ask for it by that",
	}, len(hidden) > 0
}

func (n *Node) takesSingly(other *Node) bool {
	return slices.ContainsFunc(n.inputs, func(in *Input) bool { return in.source == fromOne && in.targets[0].node == other })
}

func (in *Input) isNoCollection() (slips.Slip, bool) {
	fn := in.call.fn.Type()
	if unused := fn.IsVariadic() && int(in.position) == fn.NumIn() && len(in.targets) == 0; unused {
		return slips.Slip{}, false
	}
	var gets []string
	for _, t := range in.targets {
		gets = append(gets, t.node.String())
	}
	return slips.NoCollection(names.Type(in.typ), names.Type(in.typ.Elem()), cmp.Or(strings.Join(gets, ", "), "nothing")), true
}

// missesItsMembers is for an empty slice.
func (in *Input) missesItsMembers() (slips.Slip, bool) {
	need := in.need()
	need.Type = in.typ.Elem()
	catalog, slip := in.consumer.container.catalog, slips.Slip{IfMeant: `add ",optional" to the selector`}
	if need.Dig {
		slip.IfMeant = fmt.Sprintf("tag the field with inject:%q", ","+need.Qualifiers[0]+",optional")
	}
	if qualifier, meant := catalog.MisspeltQualifier(need); meant != "" {
		slip.Cause = fmt.Sprintf("no %s has the qualifier %q, so the slice is empty", names.Type(need.Type), qualifier)
		slip.Cure = fmt.Sprintf("did you mean %q?", meant)
	} else if near, why := catalog.NearMember(need); near != nil {
		slip.Cause, slip.Cure = fmt.Sprintf("the slice is empty, although %s nearly fits", near), why
	}
	return slip, slip.Cause != ""
}

// slip finds a registration that is hardly what its author meant.
func (n *Node) slip() (slips.Slip, bool) {
	d := n.declared
	t := names.Indirect(d.Type)
	evenIfUsed := false
	slip := slips.Slip{IfMeant: "give the component an inject.Name"}
	switch _, isRegistration := d.Value.(*Part); {
	case isRegistration:
		slip.Cause, slip.Cure = "the instance is a registration, whose own components are not registered", "pass it on without inject.Instance"
		evenIfUsed = true
	case d.Origin == FromConstructor && t != d.Type && shape.IsOut(t):
		slip.Cause, slip.Cure = "a pointer to a dig.Out is one component, and its fields are none", "return the struct by value"
	case d.Origin == FromStruct && shape.IsIn(t) && len(n.inputs) == 0:
		slip.Cause, slip.Cure = "a dig.In is filled only as a parameter, so its fields stay empty", "do not register it: let a constructor take it"
		evenIfUsed = true
	case n.isLastResult() && (d.Type.Kind() == reflect.Func || d.Type.Kind() == reflect.Bool):
		slip.Cause = "this last result is taken for a component, and nothing needs it"
		slip.Cure = "a clean-up function is a plain func() or func() error, and a failure is an error"
	}
	return slip, slip.Cause != "" && !d.Traits.Named && (evenIfUsed || n.isUnused())
}

func (n *Node) isLastResult() bool {
	call := n.Call()
	return call != nil && call.component == nil && slices.Equal(n.declared.Result.Index, []int{call.declared.Results.Values - 1})
}

// warnOfIgnoredComponent is for the first field of a parameter with tags.
func (in *Input) warnOfIgnoredComponent() {
	need := in.need()
	need.Type, need.Selector, need.Field = in.field.Holder, tags.Selector{}, ""
	if ignored, _ := in.consumer.container.catalog.One(need); ignored != nil {
		in.consumer.warnAs(fmt.Sprintf("%s, parameter %d", in.call, in.position), warningOf(slips.Slip{
			Cause:   fmt.Sprintf("a %s has tags, so it is filled anew, and the component %s is ignored", names.Type(need.Type), ignored),
			Cure:    fmt.Sprintf("select the component with inject.Args(%q)", ignored.Name()),
			IfMeant: "register the component with inject.ByNameOnly()",
		}))
	}
}

func (c *call) warnOfContext() {
	if !shape.TakesContext(c.fn.Type()) {
		return
	}
	need := match.Need{Type: shape.ContextType, From: c.consumer.need().From}
	for _, candidate := range c.consumer.container.catalog.All(need) {
		// A type of the user's own that is a context too is asked for as itself.
		if pkg := names.Indirect(candidate.Type).PkgPath(); pkg == "context" || pkg == "os/signal" {
			c.consumer.warnAs(c.String(), warningOf(slips.Slip{
				Cause:   fmt.Sprintf("its context is that of the call, which ends when it returns, and not the component %s", candidate),
				Cure:    "take the component in a tagged field, or in a field of a dig.In parameter",
				IfMeant: "register the component with inject.ByNameOnly()",
			}))
		}
	}
}

// MayBeCalled reports whether the program may call a method of the component itself: because an
// option names it, or a function given to Invoke takes the component.
func (d *Component) MayBeCalled(method string) bool {
	return d.isInvokedWith() || slices.ContainsFunc(d.node.inputs, func(in *Input) bool { return in.receiver != nil && in.receiver.method == method }) ||
		slices.ContainsFunc(d.node.declared.Setters, func(s Setter) bool { return names.Method(s.Func.Interface()) == method })
}

// isInvokedWith reports whether a function given to Invoke or Exec takes the component.
func (d *Component) isInvokedWith() bool {
	c := d.node.container
	if job := c.job.Load(); job != nil && slices.Contains(job.targets(), &d.node) {
		return true
	}
	// It may get the component through an adapter, and on demand it is not matched.
	fits := func(t reflect.Type) bool { return !shape.IsAny(t) && shape.Fits(d.Offers(), t) }
	return slices.ContainsFunc(c.invoked, func(n *Node) bool {
		return !c.mode.OnDemand && slices.Contains(n.targets(), &d.node) || slices.Contains(n.declared.asked(c.api), d.Offers()) ||
			slices.ContainsFunc(slices.Collect(n.declared.Func.Type().Ins()), fits)
	})
}

// isUnused reports whether it is known that nothing needs the node.
func (n *Node) isUnused() bool {
	c := n.container
	if isUsed := n.firstUser.Load() != nil; isUsed || !c.mode.OnDemand {
		return !isUsed
	}
	job, t := c.job.Load(), n.declared.Type
	// Only the types tell what the rest needs, and one with a name may be taken as an interface.
	return job != nil && !slices.Contains(job.targets(), n) && t.Name() == "" &&
		!slices.ContainsFunc(slices.Collect(c.nodes), func(other *Node) bool { return slices.Contains(other.declared.asked(c.api), t) })
}
