package inject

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

func (d *Definition) warnOfSlips() {
	if d.Builtin() && !d.isHidden() {
		return
	}
	if len(d.faults) == 0 {
		d.warnOfUnfilled()
		d.warnOfPoints()
		if slip, found := d.slip(); found {
			d.Warn(warningOf(slip))
		}
	}
	if d.constructor != nil {
		d.constructor.warnOfContext()
	}
}

func (c *consumer) warnOfPoints() {
	var last *Point
	for _, p := range c.points {
		if p.call != nil && p.field != nil && !shape.IsIn(p.field.Holder) && (last == nil || last.call != p.call || last.position != p.position) {
			c.warnOfParameter(p.field.Holder)
			p.warnOfIgnoredComponent()
		}
		last = p
		if p.tag.Key != tags.Inject || p.role == asReceiver || p.role == asRequired && p.call == nil || len(c.faults) > 0 {
			continue
		}
		if slip, found := p.innermost().slip(); found {
			p.Warn(warningOf(slip))
		}
	}
}

func (p *Point) slip() (slips.Slip, bool) {
	selector, kind := p.tag.Selector, p.typ.Kind()
	if p.field != nil && strings.Contains(p.field.RawTag, " ") && !p.overwrite {
		if slip, found := slips.SelectorBeside(p.field.RawTag, selector); found {
			return slip, true
		}
	}
	switch key := p.key(); {
	case key != nil && key.Group != "" && len(p.targets) == 0:
		return p.missesItsMembers()
	case key != nil:
	case kind == reflect.Pointer && p.typ.Elem().Kind() == reflect.Interface && p.isEmpty() && !selector.Skip:
		return slips.Slip{
			Cause: fmt.Sprintf("%s is a pointer to an interface, which no component is", names.Type(p.typ)),
			Cure:  "ask for " + names.Type(p.typ.Elem()), IfMeant: `tag it with inject:"-"`,
		}, true
	case selector.Name != "" || selector.Skip || p.supplier != nil:
	case p.form == match.Single && kind == reflect.Interface:
		return p.getsItself()
	case p.form == match.Single && (kind == reflect.Slice || kind == reflect.Map):
		return p.hidesMembers()
	case selector.Optional || kind != reflect.Slice || p.call == nil || p.field != nil:
	case len(selector.Qualifiers) == 0 && shape.IsPlain(p.typ.Elem()):
		return p.isNoCollection()
	case p.form == match.None:
		return p.missesItsMembers()
	}
	return slips.Slip{}, false
}

func (p *Point) getsItself() (slips.Slip, bool) {
	d, t := p.consumer.definition, p.targets[0]
	if t.Definition != d || t.view != nil || d.scope != nil || strings.EqualFold(p.fieldName(), "self") {
		return slips.Slip{}, false
	}
	return slips.Slip{
		Cause:   fmt.Sprintf("it gets the component itself, which is the only %s, so that a call would come straight back", names.Type(p.typ)),
		Cure:    fmt.Sprintf("register the %s that it is to wrap", names.Type(p.typ)),
		IfMeant: fmt.Sprintf("ask for it by name, as %q", d.Name()),
	}, true
}

// hidesMembers finds the single components that a collection component keeps from a point,
// and is not itself made of.
func (p *Point) hidesMembers() (slips.Slip, bool) {
	if p.typ.Name() != "" || shape.IsPlain(p.typ.Elem()) {
		return slips.Slip{}, false
	}
	c, whole, need := p.consumer.container, p.targets[0].Definition, p.need()
	need.Type = p.typ.Elem()
	var hidden []string
	for _, candidate := range c.catalog.All(need) {
		if member := c.definitionOf(candidate); member != whole && !p.consumer.takesSingly(member) && graph.Path(whole, member, (*Definition).targets) == nil {
			hidden = append(hidden, member.String())
		}
	}
	return slips.Slip{
		Cause:   fmt.Sprintf("it gets the component %s, which hides %s", whole, strings.Join(hidden, ", ")),
		Cure:    "register the members one by one, or put them all in the one collection",
		IfMeant: "give the collection an inject.Name, and ask for it by that",
	}, len(hidden) > 0
}

func (c *consumer) takesSingly(d *Definition) bool {
	return slices.ContainsFunc(c.points, func(p *Point) bool { return p.form == match.Single && p.targets[0].Definition == d })
}

func (d *Definition) targets() (found []*Definition) {
	for e := range d.edges {
		found = append(found, e.to)
	}
	return found
}

func (p *Point) isNoCollection() (slips.Slip, bool) {
	fn := p.call.fn.Type()
	if unused := fn.IsVariadic() && int(p.position) == fn.NumIn() && len(p.targets) == 0; unused {
		return slips.Slip{}, false
	}
	var gets []string
	for _, t := range p.targets {
		gets = append(gets, t.String())
	}
	return slips.NoCollection(names.Type(p.typ), names.Type(p.typ.Elem()), cmp.Or(strings.Join(gets, ", "), "nothing")), true
}

// missesItsMembers is for an empty slice.
func (p *Point) missesItsMembers() (slips.Slip, bool) {
	need := p.need()
	need.Type = p.typ.Elem()
	catalog, slip := p.consumer.container.catalog, slips.Slip{IfMeant: `add ",optional" to the selector`}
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
func (d *Definition) slip() (slips.Slip, bool) {
	t := names.Indirect(d.typ)
	evenIfUsed := false
	slip := slips.Slip{IfMeant: "give the component an inject.Name"}
	switch _, isRegistration := d.value.(Registration); {
	case isRegistration && d.typ == reflect.TypeFor[*registration]():
		slip.Cause, slip.Cure = "the instance is a registration, whose own components are not registered", "pass it on without inject.Instance"
		evenIfUsed = true
	case d.origin == FromConstructor && t != d.typ && shape.IsOut(t):
		slip.Cause, slip.Cure = "a pointer to a dig.Out is one component, and its fields are none", "return the struct by value"
	case d.origin == FromStruct && shape.IsIn(t) && len(d.points) == 0:
		slip.Cause, slip.Cure = "a dig.In is filled only as a parameter, so its fields stay empty", "do not register it: let a constructor take it"
		evenIfUsed = true
	case d.isResult && d.caller().isHidden() && d.typ == d.caller().ctor.Type().Out(d.caller().results.Values-1) && (d.typ.Kind() == reflect.Func || d.typ.Kind() == reflect.Bool):
		slip.Cause = "this last result is taken for a component, and nothing needs it"
		slip.Cure = "a clean-up function is a plain func() or func() error, and a failure is an error"
	}
	return slip, slip.Cause != "" && !d.traits.Named && (evenIfUsed || d.isUnused())
}

// warnOfIgnoredComponent is for the first field of a parameter with tags.
func (p *Point) warnOfIgnoredComponent() {
	need := p.need()
	need.Type, need.Selector, need.Field = p.field.Holder, tags.Selector{}, ""
	if ignored, _ := p.consumer.container.catalog.One(need); ignored != nil {
		p.consumer.warn(fmt.Sprintf("%s, parameter %d", p.call, p.position), warningOf(slips.Slip{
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
	for _, candidate := range c.consumer.container.catalog.All(match.Need{Type: shape.ContextType, From: &c.consumer.definition.candidate}) {
		// A type of the user's own that is a context too is asked for as itself.
		if pkg := names.Indirect(candidate.Type).PkgPath(); pkg == "context" || pkg == "os/signal" {
			c.consumer.warn(c.String(), warningOf(slips.Slip{
				Cause:   fmt.Sprintf("its context is that of the call, which ends when it returns, and not the component %s", candidate),
				Cure:    "take the component in a tagged field, or in a field of a dig.In parameter",
				IfMeant: "register the component with inject.ByNameOnly()",
			}))
		}
	}
}

// isCalled reports whether the program may call a method of the component itself.
func (d *Definition) isCalled(method string) bool {
	return d.isInvokedWith() || slices.ContainsFunc(d.points, func(p *Point) bool { return p.method == method }) ||
		slices.ContainsFunc(d.setters, func(s setter) bool { return names.Method(s.fn.Interface()) == method })
}

// isInvokedWith reports whether a function given to Invoke or Exec takes the component.
func (d *Definition) isInvokedWith() bool {
	c := d.container
	if job := c.job.Load(); job != nil && job.gets(d) {
		return true
	}
	return slices.ContainsFunc(c.definitions, func(other *Definition) bool {
		if !other.isInvoked() || other.isLeftOut() {
			return false
		}
		// It may get the component through an adapter, and under OnDemand it is not matched.
		fits := func(t reflect.Type) bool { return !shape.IsAny(t) && shape.Fits(d.Offers(), t) }
		return !c.onDemand && other.gets(d) || other.takes(d.Offers()) || slices.ContainsFunc(slices.Collect(other.ctor.Type().Ins()), fits)
	})
}

func (c *consumer) gets(d *Definition) bool {
	for e := range c.edges {
		if e.to == d {
			return true
		}
	}
	return false
}

// isUnused reports whether it is known that nothing needs the component.
func (d *Definition) isUnused() bool {
	c := d.container
	if isUsed := d.progress().firstUser.Load() != nil; isUsed || !c.onDemand {
		return !isUsed
	}
	job := c.job.Load()
	// Only the types tell what the rest needs, and one with a name may be taken as an interface.
	return job != nil && !job.gets(d) && d.typ.Name() == "" && !slices.ContainsFunc(c.definitions, func(other *Definition) bool { return other.takes(d.typ) })
}
