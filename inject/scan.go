package inject

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/tags"
)

var contextType = reflect.TypeFor[context.Context]()

// A parameter of a constructor is its context, one point, or a struct of them.
type parameter struct {
	typ    reflect.Type
	point  *Point
	fields []*Point
}

// scan finds a component's injection points.
func (d *Definition) scan() {
	for _, name := range d.dependsOn {
		if err := tags.CheckName(name); err != nil {
			d.report(problem(ErrInvalid, "DependsOn: %w", err))
			continue
		}
		d.add(&Point{
			role: asEarlier, typ: reflect.TypeFor[any](), label: d.subject() + ", DependsOn",
			tag: &tags.Tag{Key: tags.Inject, Text: name, Selector: tags.Selector{Name: name}},
		})
	}
	d.earlier = len(d.points)
	if d.origin == FromConstructor {
		d.scanParameters()
	} else if len(d.args) > 0 {
		d.report(problem(ErrInvalid, "Args selects a constructor's parameters, and this component has no constructor").
			note("tag the fields, or use inject.Field"))
	}
	if d.isInjectable() {
		d.fields = d.scanFields(d.typ.Elem(), asField, 0)
	}
}

func (d *Definition) isInjectable() bool {
	return (d.origin == FromStruct || d.origin == FromConstructor) &&
		d.typ.Kind() == reflect.Pointer && d.typ.Elem().Kind() == reflect.Struct
}

func (d *Definition) scanParameters() {
	ctor, selectors := d.ctor.Type(), d.args
	d.parameters = make([]parameter, ctor.NumIn())
	d.points = slices.Grow(d.points, len(d.parameters))
	for i, position := 0, int32(1); i < len(d.parameters); i, position = i+1, position+1 {
		param := &d.parameters[i]
		if param.typ = ctor.In(i); param.typ == contextType {
			continue
		}
		var selector string
		if len(selectors) > 0 {
			selector, selectors = selectors[0], selectors[1:]
		}
		if param.typ.Kind() == reflect.Struct && selector == "" {
			before := len(d.faults)
			if param.fields = d.scanFields(param.typ, asParameter, position); len(param.fields) > 0 || len(d.faults) > before {
				continue
			}
		}
		param.point = d.add(&Point{role: asParameter, typ: param.typ, position: position, mayBeEmpty: param.typ.Kind() == reflect.Slice})
		param.point.selectBy(selector)
	}
	if len(selectors) > 0 {
		d.report(problem(ErrInvalid, "Args has %d selectors, and the constructor has parameters for %d",
			len(d.args), len(d.args)-len(selectors)).note("the context takes no selector"))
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

// scanFields adds a point for each tagged field of holder and of the structs
// that it embeds.
func (c *consumer) scanFields(holder reflect.Type, role role, position int32) []*Point {
	var (
		found []*Point
		walk  func(t reflect.Type, path []int, outer []reflect.Type)
	)
	walk = func(t reflect.Type, path []int, outer []reflect.Type) {
		for i := range t.NumField() {
			f := t.Field(i)
			if f.Tag == "" && !f.Anonymous {
				continue
			}
			tag, err := tags.Parse(string(f.Tag), c.container.tagKeys...)
			p := &Point{
				consumer: c, role: role, typ: f.Type, tag: &tag,
				holder: holder, field: f.Name, path: grow(path, i), position: position,
			}
			switch embedded := names.Indirect(f.Type); {
			case err != nil:
				p.report(err)
			case tag.Selector.Skip:
			case tag.Key != "":
				found = append(found, c.add(p))
			case role == asField && f.Type.Kind() == reflect.Pointer && c.isHanded(f.Type): // it is another component, or a part of one
			case f.Anonymous && embedded.Kind() == reflect.Struct && embedded != t && !slices.Contains(outer, embedded):
				walk(embedded, p.path, grow(outer, t))
			}
		}
	}
	walk(holder, nil, nil)
	return found
}

// isHanded reports whether a constructor's parameters give it a value of type t: as
// one of them, from a Provider, or in a field of one.
func (c *consumer) isHanded(t reflect.Type) bool {
	return slices.ContainsFunc(c.points, func(p *Point) bool {
		if p.role != asParameter || p.tag.Key != tags.Inject {
			return false
		}
		given := p.typ
		if provided, ok := providedBy(given); ok {
			given = provided
		}
		holder := names.Indirect(given)
		return given.AssignableTo(t) || holder.Kind() == reflect.Struct &&
			slices.ContainsFunc(reflect.VisibleFields(holder), func(f reflect.StructField) bool { return f.Type == t && (f.IsExported() || f.Tag != "") })
	})
}

// forwards reports whether the component has the interface t by embedding an
// injected one, so that it is of no use unless another provides it.
func (d *Definition) forwards(t reflect.Type) bool {
	if t.Kind() != reflect.Interface || !d.isInjectable() {
		return false
	}
	for f := range d.typ.Elem().Fields() {
		if text, tagged := f.Tag.Lookup(tags.Inject); f.Anonymous && f.Type == t && tagged && text != "-" {
			return true
		}
	}
	return false
}

// applyOverrides lets the Field options have the last word over the tags.
func (d *Definition) applyOverrides() {
	for _, o := range d.overrides {
		if !d.isInjectable() {
			d.report(problem(ErrInvalid, "the field %s cannot be set: the container fills only a pointer to a struct "+
				"that comes from Struct or Provide", o.field))
			continue
		}
		holder := d.typ.Elem()
		f, ok := holder.FieldByName(o.field)
		if !ok {
			var known []string
			for _, f := range reflect.VisibleFields(holder) {
				known = append(known, f.Name)
			}
			d.report(problem(ErrInvalid, "there is no field %s", o.field).suggest(o.field, known))
			continue
		}
		at := slices.IndexFunc(d.fields, func(p *Point) bool { return slices.Equal(p.path, f.Index) })
		if at < 0 {
			at = len(d.fields)
			d.fields = append(d.fields, d.add(&Point{typ: f.Type, holder: holder, field: f.Name, path: f.Index}))
		}
		d.fields[at].overwrite = true
		d.fields[at].selectBy(o.selector)
	}
}

// suggest notes the known word that was probably meant.
func (e *Error) suggest(word string, known []string) *Error {
	if meant, ok := spell.Nearest(word, known); ok {
		e.note("did you mean %q?", meant)
	}
	return e
}
