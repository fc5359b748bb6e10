package inject

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject/internal/fault"
	"github.com/vernal-go/vernal/inject/internal/shape"
	"github.com/vernal-go/vernal/internal/guard"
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
	for _, equip := range d.container.registry.beforeMatch {
		d.report(guard.Call(func() error { return equip(d) }))
	}
	d.applyOverrides()
	for _, err := range d.rejections {
		d.report(err)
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
	if d.origin == FromConstructor {
		d.constructor = d.scanCall(d.ctor, asParameter, d.args)
		if n := d.constructor.selectable; len(d.args) > n {
			d.report(fault.Invalid("Args has %d selectors, and the constructor has parameters for %d", len(d.args), n).
				Note("the context takes no selector"))
		}
	} else if len(d.args) > 0 {
		d.report(fault.Invalid("Args selects a constructor's parameters, and this component has no constructor").
			Note("tag the fields, or use inject.Field"))
	}
}

// selectBy gives a point the tag that an argument of Args or Field stands for.
func (p *Point) selectBy(text string) {
	if p.tag = byType; text == "" {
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
	if p.consumer, p.typ, p.tag, p.field = c, f.Type, &f.Tag, f; f.Err != nil {
		p.report(f.Err)
	} else {
		c.add(p)
	}
}

// isHanded reports whether a constructor's parameters give it a value of type t: as
// one of them, from a Provider, or in a field of one.
func (c *consumer) isHanded(t reflect.Type) bool {
	return slices.ContainsFunc(c.points, func(p *Point) bool {
		return p.role == asParameter && p.tag.Key == tags.Inject && shape.Yields(cmp.Or(providedBy(p.typ), p.typ), t)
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
		f, known := shape.FieldByName(d.typ.Elem(), o.field)
		if f == nil {
			d.report(fault.Invalid("there is no field %s", o.field).Suggest(o.field, known))
			continue
		}
		p := d.fieldAt(f.Index)
		if p == nil {
			p = d.add(&Point{role: asField, typ: f.Type, field: f})
		}
		p.overwrite = true
		p.selectBy(o.selector)
	}
}
