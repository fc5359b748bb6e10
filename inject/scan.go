package inject

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// scan finds a component's injection points, and lets the layers add to it. It runs once
// the component is asked for, so that a test of a few components reads no others.
func (d *Definition) scan() {
	if d.progress().scanned {
		return
	}
	d.progress().scanned = true
	d.scanDependsOn()
	d.scanParameters()
	if d.isFilled() {
		d.scanFields(d.typ.Elem())
	}
	d.scanSetters()
	d.scanDecorators()
	d.borrow()
	if d.isInvoked() {
		d.Serves("invoke")
	}
	for _, equip := range d.container.registry.beforeMatch {
		d.report(guard.Call(func() error { return equip(d) }))
	}
	d.applyOverrides()
	for _, err := range d.rejections {
		d.report(err)
	}
	d.report(d.resultFault)
	if d.results.CleanUp && d.scope != nil && !d.scope.Shared() {
		d.report(fault.Invalid("its clean-up function would never run, since an instance of the scope %s is never destroyed", d.scope).
			Note("give it a scope that ends, such as scope.Request"))
	}
	if d.scope != nil && d.origin == FromInstance {
		d.report(fault.Invalid("an Instance is one value, and cannot have the scope %s", d.scope).
			Note("register it with inject.Struct or inject.Provide"))
	}
}

func (d *Definition) scanDependsOn() {
	for _, name := range d.dependsOn {
		if err := tags.CheckName(name); err != nil {
			d.report(fault.Invalid("DependsOn: %w", err))
			continue
		}
		d.add(&Point{
			role: asDependsOn, typ: reflect.TypeFor[any](), label: d.subject() + ", DependsOn",
			tag: &tags.Tag{Key: tags.Inject, Text: name, Selector: tags.Selector{Name: name}},
		})
	}
}

func (d *Definition) scanParameters() {
	switch {
	case d.isResult:
		d.scanResult()
	case d.origin == FromConstructor:
		d.constructor = d.scanCall(&call{fn: d.ctor, instance: -1, plain: d.part && !d.isHidden()}, asParameter, d.args)
		if n := d.constructor.selectable; len(d.args) > n {
			d.report(fault.Invalid("Args has %d selectors, and the constructor has parameters for %d", len(d.args), n).
				Note("the context takes no selector"))
		}
	case len(d.args) > 0:
		d.report(fault.Invalid("Args selects a constructor's parameters, and this component has no constructor").
			Note("tag the fields, or use inject.Field"))
	}
}

func (d *Definition) scanSetters() {
	for _, s := range d.setters {
		if failed := s.check(d.typ); failed != nil {
			d.report(failed)
			continue
		}
		if method := names.Method(s.fn.Interface()); shape.IsStructPointer(d.typ) && shape.HasOwnByValue(d.typ.Elem(), method) {
			d.Warn(warningOf(slips.Slip{
				Cause: fmt.Sprintf("the setter %s has a value receiver, so it sets a copy", method),
				Cure:  "give it a pointer receiver", IfMeant: "pass inject.Method a function literal that calls it",
			}))
		}
		called := d.scanCall(&call{fn: s.fn}, asSetter, s.selectors)
		d.setterCalls = append(d.setterCalls, called)
		if len(s.selectors) > called.selectable {
			d.report(fault.Invalid("Method has %d selectors, and %s has parameters for %d", len(s.selectors), called, called.selectable))
		}
	}
}

// selectBy gives a point the tag that an argument of Args or Field stands for.
func (p *Point) selectBy(text string) {
	p.tag, p.supplier = byType, nil
	if text == "" {
		return
	}
	if strings.Contains(text, "${") || strings.Contains(text, "#{") {
		p.tag = &tags.Tag{Key: tags.Value, Text: text}
		return
	}
	selector, err := tags.ParseSelector(text)
	if err != nil {
		p.report(err)
		selector.Skip = true
	}
	p.tag = &tags.Tag{Key: tags.Inject, Text: text, Selector: selector}
}

// scanFields adds a point for each field of the consumer's own struct.
func (c *consumer) scanFields(holder reflect.Type) {
	fields := shape.Fields(holder, c.container.tagKeys)
	for i := range fields {
		// An embedded pointer that the constructor is handed is another component, or a part of one.
		if !slices.ContainsFunc(fields[i].Behind, c.isHanded) {
			c.addField(&Point{role: asField}, &fields[i])
		}
	}
}

func (c *consumer) addField(p *Point, f *shape.Field) {
	p.consumer, p.typ, p.tag, p.field = c, f.Type, &f.Tag, f
	if f.Err != nil {
		p.fail(f.Err)
	} else {
		c.add(p)
	}
}

// isHanded reports whether a constructor's parameters give it a value of type t: as
// one of them, from a Provider, or in a field of one.
func (c *consumer) isHanded(t reflect.Type) bool {
	if d := c.definition; d != nil && d.isResult && d.caller().isHanded(t) {
		return true
	}
	return slices.ContainsFunc(c.points, func(p *Point) bool {
		return (p.role == asParameter || p.role == asSetter) && p.tag.Key == tags.Inject && shape.Yields(cmp.Or(providedBy(p.typ), p.typ), t)
	})
}

// fieldAt returns the point for a field of the consumer's own struct, or nil.
func (c *consumer) fieldAt(index []int) *Point {
	for _, p := range c.points {
		if p.role == asField && slices.Equal(p.field.Index, index) {
			return p
		}
	}
	return nil
}

// applyOverrides lets the Field options have the last word over the tags.
func (d *Definition) applyOverrides() {
	for _, o := range d.overrides {
		if !d.isFilled() {
			d.report(fault.Invalid("the field %s cannot be set: the container fills only a pointer to a struct "+
				"that comes from Struct or Provide", o.field))
			continue
		}
		if o.field != "*" {
			d.override(o)
			continue
		}
		for f := range d.typ.Elem().Fields() {
			if f.Name != "_" && f.Tag.Get("wire") != "-" && f.Tag.Get(tags.Inject) != "-" && !d.fillsBelow(f.Index[0]) {
				d.override(override{field: f.Name})
			}
		}
	}
}

// fillsBelow reports whether a field of the struct is filled, or any within it.
func (d *Definition) fillsBelow(field int) bool {
	return slices.ContainsFunc(d.points, func(p *Point) bool { return p.role == asField && p.field.Index[0] == field })
}

func (d *Definition) override(o override) {
	f, known := shape.FieldByName(d.typ.Elem(), o.field)
	if f == nil {
		d.report(fault.Invalid("there is no field %s", o.field).Suggest(o.field, known))
		return
	}
	p := d.fieldAt(f.Index)
	if p == nil {
		p = d.add(&Point{role: asField, typ: f.Type, field: f})
	}
	p.overwrite = true
	p.selectBy(o.selector)
	if o.value == nil {
		return
	}
	value, fits := shape.Literal(*o.value, p.typ)
	if !fits {
		p.report(fault.Invalid("FieldValue gives a %T, which does not fit a %s", *o.value, names.Type(p.typ)))
	}
	p.tag, p.supplier = skipped, func(context.Context) (any, error) { return value.Interface(), nil }
}
