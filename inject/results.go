package inject

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
)

// A constructor with several results is several definitions. One makes the call, and its
// instance is all the results. Each of the others needs that one, and picks its own result.

// allResults is the instance of the definition that makes the call. For a lone dig.Out the
// instance is that struct, which stays a component.
type allResults struct{ values []reflect.Value }

func (d *declaration) isHidden() bool { return d.typ == reflect.TypeFor[*allResults]() }

// split adds a part for each result, and leaves the registration to make the call.
func (r *registration) split() {
	d, given := r.component, *r.component
	results, err := d.results.Each(d.ctor.Type())
	d.resultFault = err
	if d.results.Values > 1 {
		d.hide()
	}
	parts := make([]*declaration, len(results))
	for i, result := range results {
		parts[i] = given.partFor(result, d.typ)
		r.parts = grow[Registration](r.parts, &registration{place: r.place, component: parts[i]})
	}

	d.lazy = d.lazy || len(parts) > 0 // it is built for them

	// A hook or setter goes to all that it fits. The rest goes to the first, which has the error.
	if !d.isHidden() || len(parts) == 0 {
		parts = slices.Insert(parts, 0, d)
	}
	d.attachments, d.setters, d.overrides = nil, nil, nil
	parts[0].overrides = given.overrides
	for _, attachment := range given.attachments {
		for _, part := range takers(parts, attachment) {
			part.attachments = append(part.attachments, attachment)
		}
	}
	for _, s := range given.setters {
		for _, part := range takers(parts, s) {
			part.setters = append(part.setters, s)
		}
	}
}

// hide makes d the definition that only makes the call.
func (d *declaration) hide() {
	var types, defaults []string
	for i := range d.results.Values {
		t := d.ctor.Type().Out(i)
		types, defaults = append(types, names.Type(names.Indirect(t))), append(defaults, names.Default(t))
	}
	d.typ, d.label, d.lazy, d.part = reflect.TypeFor[*allResults](), strings.Join(types, " and "), true, true
	if d.traits.Named {
		defaults = d.traits.Names[:1]
	}
	d.traits = match.Traits{Names: []string{strings.Join(defaults, "+")}, Builtin: true, ByNameOnly: true}
}

func takers(parts []*declaration, attachment any) []*declaration {
	selective, ok := attachment.(seam.Selective)
	fitting := slices.DeleteFunc(slices.Clone(parts), func(part *declaration) bool { return !ok || !selective.AppliesTo(part.typ) })
	if len(fitting) == 0 {
		return parts[:1]
	}
	return fitting
}

// partFor declares one result, which is picked from an instance of the given type.
func (d *declaration) partFor(result shape.Result, from reflect.Type) *declaration {
	part := &declaration{origin: FromConstructor, typ: result.Type, traits: d.traits, lazy: d.lazy, scope: d.scope, unfilled: d.unfilled, isResult: true}
	part.ctor = shape.Func(from, result.Type, func(whole reflect.Value) reflect.Value {
		if all, ok := reflect.TypeAssert[*allResults](whole); ok {
			return result.In(all.values)
		}
		return result.In([]reflect.Value{whole})
	})
	t := &part.traits
	t.TypedName, t.OutField, t.Group, t.Flattened = true, len(result.Index) > 1, result.Group, result.Flatten
	switch {
	case result.Name != "":
		t.Names, t.Named, t.ByNameOnly = []string{result.Name}, true, true
	case !t.Named || result.Group != "" || t.OutField:
		t.Names, t.Named = []string{names.Default(part.offers())}, false
	}
	if result.Group != "" {
		t.Qualifiers = grow(t.Qualifiers, result.Group)
	}
	return part
}

// offers returns the type by which selectors find the component.
func (d *declaration) offers() reflect.Type {
	if d.traits.Flattened {
		return d.typ.Elem()
	}
	return d.typ
}

// caller returns the definition that makes the call for a result, or else nil.
func (d *Definition) caller() *Definition {
	if !d.isResult || len(d.node.Parents) == 0 { // a child's shadow of a result has none
		return nil
	}
	caller, _ := d.node.Parents[0].Component.(*Definition)
	return caller
}

// siblings lists the results of a constructor that are built together, in order. Each
// instance of a prototype comes from a call of its own.
func (d *Definition) siblings() (found []*Definition) {
	caller := d.caller()
	for _, part := range caller.source.parts {
		if shape.IsNil(part) || d.scope != nil && !d.scope.Shared() {
			continue
		}
		if other, ok := d.container.registry.nodes[part.registration()].Component.(*Definition); ok && other.caller() == caller && !other.isLeftOut() {
			found = append(found, other)
		}
	}
	return found
}

func (d *Definition) otherResults() []*Definition {
	if d.caller() == nil {
		return nil
	}
	return slices.DeleteFunc(d.siblings(), func(other *Definition) bool { return other == d })
}

func (d *Definition) laterResults() []*Definition {
	siblings := d.siblings()
	return siblings[slices.Index(siblings, d)+1:]
}

// needsLaterResult reports whether a singleton result has a decorator that takes one of the
// later results, which then cannot come after it.
func (d *Definition) needsLaterResult() bool {
	if d.scope != nil || len(d.processors) == 0 {
		return false
	}
	later := d.laterResults()
	isLater := func(t reflect.Type) bool {
		return slices.ContainsFunc(later, func(other *Definition) bool { return shape.Fits(other.typ, t) })
	}
	return slices.ContainsFunc(d.processors, func(p *processor) bool {
		for i := p.instance + 1; p.fn.IsValid() && i < p.fn.Type().NumIn(); i++ {
			param := shape.ParamOf(p.fn.Type(), i, nil)
			if isLater(param.Type) || slices.ContainsFunc(param.Fields, func(f shape.Field) bool { return isLater(f.Type) }) {
				return true
			}
		}
		return false
	})
}

// ownersAfter returns the functions that pick the later results which may be the same object
// as this interface. Their type tells more, so the object is theirs to fill and to manage,
// unless a decorator here needs it ready.
func (d *Definition) ownersAfter() (pickers []reflect.Value) {
	if d.typ.Kind() != reflect.Interface || slices.ContainsFunc(d.processors, func(p *processor) bool { return !p.beforeInit }) {
		return nil
	}
	for _, later := range d.laterResults() {
		if later.typ.Kind() == reflect.Pointer && later.typ.Implements(d.typ) && later.origin != FromReplace {
			pickers = append(pickers, later.ctor)
		}
	}
	return pickers
}

// scanResult gives a result its points, which need no matching: one for the call, and one for
// each earlier result that it comes after, or may be the same object as.
func (d *Definition) scanResult() {
	fixed := func(p *Point, to *Definition) *Point {
		p.typ, p.tag, p.label, p.form, p.targets = to.typ, skipped, d.subject(), match.Single, []target{{Definition: to}}
		return d.add(p)
	}
	d.caller().scan()
	d.constructor = &call{consumer: &d.consumer, fn: d.ctor, instance: -1}
	d.constructor.points = []*Point{fixed(&Point{role: asParameter, call: d.constructor, position: 1}, d.caller())}

	siblings := d.siblings()
	earlier := slices.DeleteFunc(siblings[:max(slices.Index(siblings, d), 0)], (*Definition).needsLaterResult)
	for i, other := range earlier {
		if i == len(earlier)-1 || other.typ == d.typ || other.typ.Kind() == reflect.Interface || d.typ.Kind() == reflect.Interface {
			fixed(&Point{role: asDependsOn}, other)
		}
	}
}

// buildNext sees to it that each result of a constructor that has run gets its hooks, whoever
// has asked for which.
func (d *Definition) buildNext(ctx context.Context) error {
	siblings := d.siblings()
	at := slices.Index(siblings, d)
	for i, next := range siblings {
		if i == at || i < at && !next.needsLaterResult() {
			continue
		}
		// With ErrCycle, it needs what is being built, and has to wait for its own turn.
		if _, err := next.demand(ctx); err != nil && !errors.Is(err, ErrCycle) {
			return err
		}
	}
	return nil
}

func (p *Point) ordersResults() bool { return p.role == asDependsOn && p.tag == skipped }

// shownPoints are the points as the user sees them: a result has those of its constructor.
func (d *Definition) shownPoints() (shown []*Point) {
	for _, p := range d.points {
		if caller := d.caller(); caller != nil && caller.isHidden() && p.call == d.constructor {
			shown = append(shown, caller.shownPoints()...)
		} else if p.role != asReceiver && !p.ordersResults() {
			shown = append(shown, p)
		}
	}
	return shown
}

// keepWholeResults leaves out the fields of each dig.Out that some component takes whole, as an
// adapter does that passes them on one by one. They would be there twice.
func (r *Registry) keepWholeResults() {
	all := r.container.definitions
	for _, whole := range all {
		takes := func(d *Definition) bool {
			return d.takes(whole.typ) && !d.isLeftOut() && r.selector.LeftOut(d.node) == ""
		}
		if !whole.results.Out || whole.isHidden() || !slices.ContainsFunc(all, takes) {
			continue
		}
		whole.declare(new(*whole.declaration))
		whole.resultFault = nil
		for _, d := range all {
			if d.caller() == whole {
				d.candidate.LeftOut, whole.lazy = fmt.Sprintf("a component takes the whole %s", names.Type(whole.typ)), d.lazy
			}
		}
		r.changed()
	}
}

// takes reports whether a parameter or a tagged field asks for a t, or for all of them.
func (d *declaration) takes(t reflect.Type) bool {
	gets := func(asked reflect.Type) bool {
		asked = cmp.Or(providedBy(asked), asked)
		return asked == t || (asked.Kind() == reflect.Slice || asked.Kind() == reflect.Map) && asked.Elem() == t
	}
	asks := func(asked reflect.Type) bool {
		return gets(asked) || asked.Kind() == reflect.Struct && slices.ContainsFunc(shape.Fields(asked, nil), func(f shape.Field) bool { return gets(f.Type) })
	}
	return d.origin == FromConstructor && !d.isResult && slices.ContainsFunc(slices.Collect(d.ctor.Type().Ins()), asks) || d.isFilled() && asks(d.typ.Elem())
}

// unpacker returns the function that makes an instance of the constructor's results, or nil
// if there is just the one.
func (d *Definition) unpacker() func([]reflect.Value) (any, func(context.Context) error) {
	if !d.results.CleanUp && !d.isHidden() && !d.isInvoked() {
		return nil
	}
	return func(results []reflect.Value) (instance any, destroy func(context.Context) error) {
		switch {
		case d.isInvoked():
			instance = invocation{}
		case d.isHidden():
			instance = &allResults{results}
		default:
			instance = results[0].Interface()
		}
		if !d.results.CleanUp {
			return instance, nil
		}
		switch cleanUp := shape.CleanUpOf(results[d.results.Values]); {
		case cleanUp == nil:
			return instance, nil
		case d.container.destroyer == nil:
			return instance, func(context.Context) error { return cleanUp() }
		default:
			return instance, d.container.destroyer.CleanUp(d, cleanUp)
		}
	}
}
