package inject

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/watch"
	"github.com/vernal-go/vernal/tags"
)

// planUnit is what dig calls for each unit. It is handed a supplier for each edge that
// leaves the unit, and returns the suppliers of the members.
func (c *Container) planUnit(members []*Definition, cyclic bool, needed []*supply.Supplier) []*supply.Supplier {
	suppliers := c.instances.NewUnit(len(members), cyclic)
	var within map[*Definition]*supply.Supplier
	if cyclic {
		within = make(map[*Definition]*supply.Supplier, len(members))
		for i, d := range members {
			within[d] = suppliers[i]
		}
	}
	for i, d := range members {
		taken := 0
		for _, p := range d.points {
			if p.role == asReceiver {
				continue
			}
			p.input.Store(p.newInput(func(to *Definition) *supply.Supplier {
				if s := within[to]; s != nil {
					return s
				}
				taken++
				return needed[taken-1]
			}))
		}
		suppliers[i].Plan, needed = d.plan(needed[:taken]), needed[taken:]
	}
	return suppliers
}

// plan says how a component's instances are made, once its points have their inputs.
func (d *Definition) plan(needs []*supply.Supplier) supply.Plan {
	plan := supply.Plan{
		Component: component{d}, Type: d.typ, Value: d.value, Needs: needs,
		Initializers: d.initializers, Processors: d.planProcessors(), HasViews: d.interceptor != nil,
		UsesContext: d.usesContext(), Inspect: d.inspector(),
	}
	if d.origin == FromConstructor {
		plan.Constructor, plan.Unpack, plan.MayReuse = d.constructor.plan("the constructor"), d.unpacker(), d.mayReuse()
	}
	if len(d.borrowers) > 0 {
		plan.Finish, plan.UsesContext = d.finish, true
	}
	if d.isResult {
		plan.Next, plan.Owners = d.buildNext, d.ownersAfter()
	}
	if d.isInvoked() {
		plan.Constructor.What = "the function"
	}
	for _, setter := range d.setterCalls {
		plan.Setters = append(plan.Setters, setter.plan(setter.String()))
	}
	for _, p := range d.points {
		switch in := p.input.Load(); {
		case p.role == asField:
			plan.Fields = append(plan.Fields, supply.Field{Field: p.field, Input: in, KeepsSet: d.origin == FromConstructor && !p.overwrite})
		case p.key() != nil && p.key().Soft:
			plan.Needs = nil // so that they are built in the order of the parameters, as by dig
		case p.role == asDependsOn && len(in.Sources) > 0:
			plan.DependsOn = append(plan.DependsOn, in.Sources[0].Supplier)
		}
	}
	switch {
	case d.scope == nil:
		plan.Lifetime = supply.Singleton
	case d.scope.Shared():
		plan.Lifetime, plan.Store = supply.Scoped, d.store
	default:
		plan.Lifetime = supply.Unshared
	}
	return plan
}

// newInput returns what makes the point's value, out of the suppliers of its targets.
func (p *Point) newInput(supplierOf func(*Definition) *supply.Supplier) *supply.Input {
	in := &supply.Input{Subject: subject{p}, Type: p.typ, Form: p.form, RawWillDo: p.role == asReceiver, Repeats: p.key() != nil, Optional: p.tag.Selector.Optional, Constant: p.isConstant()}
	switch {
	case p.supplier != nil:
		in.Compute = p.callSupplier
	case p.form == match.Provided:
		in.Compute = p.newProvider
	}
	in.Sources = make([]supply.Source, len(p.targets))
	for i, t := range p.targets {
		in.Sources[i].View, in.Sources[i].Spread = t.view, t.traits.Flattened
		if !t.view.StandsIn() {
			in.Sources[i].Supplier = supplierOf(t.Definition)
		}
	}
	return in
}

// isConstant reports whether the point is filled again and again, with the same value.
func (p *Point) isConstant() bool {
	switch d := p.consumer.definition; {
	case d != nil && d.scope == nil && (p.role == asField || p.call != nil):
		return false
	case p.form == match.Single && len(p.targets) == 1:
		t := p.targets[0]
		return t.container == p.consumer.container && (t.scope == nil || t.view.StandsIn())
	}
	return p.form == match.Provided
}

// usesContext reports whether building the component hands a context to code that could
// look something up with it.
func (d *Definition) usesContext() bool {
	if d.origin == FromConstructor && shape.TakesContext(d.ctor.Type()) || len(d.initializers)+len(d.processors)+len(d.setterCalls) > 0 {
		return true
	}
	for e := range d.edges {
		if d.scope == nil && e.to.scope != nil {
			return true
		}
	}
	return slices.ContainsFunc(d.points, func(p *Point) bool { return p.tag.Key != tags.Inject })
}

// mayReuse reports whether the constructor can get hold of a component that it could
// return, so that most constructors are spared the comparison.
func (d *Definition) mayReuse() bool {
	if d.isResult {
		return true
	}
	for e := range d.edges {
		if t := e.to.Offers(); t.Kind() == reflect.Interface || d.typ.Kind() == reflect.Interface || t == d.typ {
			return true
		}
	}
	return false
}

// A component is a Definition as package supply sees it, and a subject is a Point. They
// keep the methods below out of the API.
type (
	component struct{ *Definition }
	subject   struct{ *Point }
)

func definitionBehind(s *supply.Supplier) *Definition {
	return s.Component.(component).Definition //nolint:forcetypeassert // plan sets nothing else
}

func (s subject) Failed(f *fault.Error) error   { return s.failure(f) }
func (c component) Failed(f *fault.Error) error { return c.withUsers(c.about(f)) }
func (c component) About(f *fault.Error) error  { return c.about(f) }

func (c component) Watch(what string) (end func()) {
	return watch.Call{Logger: c.container.logger, What: what, Component: c.Name(), Place: c.candidate.Place}.Begin()
}

func (d *Definition) about(f *fault.Error) *Error { return placed(f, d.subject(), d.Place()) }

func (c component) Uses() (used []*supply.Supplier) {
	for _, dependency := range c.Dependencies() {
		if s := dependency.On.supplier(); s != nil {
			used = append(used, s)
		}
	}
	return used
}
