package inject

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject/internal/match"
	"github.com/vernal-go/vernal/inject/internal/shape"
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
	if d.resultFault = err; d.results.Values > 1 {
		d.hide()
	}
	parts := make([]*declaration, len(results))
	for i, result := range results {
		parts[i] = given.partFor(result, d.typ)
		r.parts = grow[Registration](r.parts, &registration{place: r.place, component: parts[i]})
	}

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
	t.TypedName, t.Group, t.Flattened = true, result.Group, result.Flatten
	switch {
	case result.Name != "":
		t.Names, t.Named, t.ByNameOnly = []string{result.Name}, true, true
	case !t.Named || result.Group != "" || len(result.Index) > 1:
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
	if !d.isResult {
		return nil
	}
	caller, _ := d.node.Parents[0].Component.(*Definition)
	return caller
}

// scanResult gives a result its one point, which needs no matching.
func (d *Definition) scanResult() {
	caller := d.caller()
	caller.scan()
	d.constructor = &call{consumer: &d.consumer, fn: d.ctor, instance: -1}
	p := d.add(&Point{role: asParameter, typ: caller.typ, tag: skipped, call: d.constructor, position: 1, label: d.subject()})
	p.form, p.targets, d.constructor.points = match.Single, []target{{Definition: caller}}, []*Point{p}
}

// shownPoints are the points as the user sees them: a result has those of its constructor.
func (d *Definition) shownPoints() (shown []*Point) {
	for _, p := range d.points {
		if caller := d.caller(); caller != nil && caller.isHidden() && p.call == d.constructor {
			shown = append(shown, caller.shownPoints()...)
		} else if p.role != asReceiver {
			shown = append(shown, p)
		}
	}
	return shown
}

// keepWholeResults leaves out the fields of each dig.Out that some component takes whole, as an
// adapter does that passes them on one by one. They would be there twice.
func (r *Registry) keepWholeResults() {
	for _, whole := range r.container.definitions {
		if !whole.results.Out || whole.isHidden() || !slices.ContainsFunc(r.container.definitions, func(d *Definition) bool { return d.takes(whole.typ) }) {
			continue
		}
		whole.declare(new(*whole.declaration))
		whole.resultFault = nil
		for _, d := range r.container.definitions {
			if d.caller() == whole {
				d.candidate.LeftOut = fmt.Sprintf("a component takes the whole %s", names.Type(whole.typ))
			}
		}
		r.changed()
	}
}

func (d *declaration) takes(t reflect.Type) bool {
	return d.origin == FromConstructor && !d.isResult && slices.Contains(slices.Collect(d.ctor.Type().Ins()), t) ||
		d.isFilled() && slices.ContainsFunc(shape.Fields(d.typ.Elem(), nil), func(f shape.Field) bool { return f.Type == t })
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
