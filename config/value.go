package config

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// valueTag is the handler of value tags. It fills a scratch value at once, so that
// faults show during validation.
func (l *layer) valueTag(p *inject.Point) (inject.Supplier, error) {
	template, err := placeholder.ParseTag(p.Text())
	if err != nil {
		return nil, err
	}
	var strays []stray
	defer func(since int) { l.env.audit.attribute(since, p, strays) }(l.env.audit.mark())
	fill, computed, err := l.planValue(p, template)
	if err != nil || computed != nil {
		return computed, err
	}
	evaluate := func() (any, []stray, error) {
		value := reflect.New(p.Type()).Elem()
		passed, err := fill(value)
		return value.Interface(), passed, err
	}
	first, strays, err := evaluate()
	err = l.checkLiteral(p, template, err)
	if err != nil {
		return nil, err
	}
	if w := l.shellDefault(template, ""); w != nil {
		p.Warn(w)
	} else if len(template) == 0 {
		p.Warn(&inject.Error{Kind: inject.ErrInvalid, Err: errors.New("the value tag is empty, so no setting fills the field"), Notes: []string{
			`name the key, as in value:"${key}"`, "if it is meant, remove the tag",
		}})
	}
	// A tag may well take only a part of what is below its key.
	strays = slices.DeleteFunc(strays, func(s stray) bool { return s.unexportedField() == "" })
	if kind := p.Type().Kind(); kind <= reflect.Complex128 || kind == reflect.String {
		return func(context.Context) (any, error) { return first, nil }, nil
	}
	// No two instances may share a slice, a map or what a pointer points to.
	var taken atomic.Bool
	return func(context.Context) (any, error) {
		if taken.Swap(true) {
			another, _, err := evaluate()
			return another, err
		}
		return first, nil
	}, nil
}

// A filler sets a target, and returns the keys that it has passed by.
type filler func(target reflect.Value) ([]stray, error)

// planValue returns how to fill a point from the configuration, or else the
// supplier of its expressions.
func (l *layer) planValue(p *inject.Point, template placeholder.Template) (fill filler, computed inject.Supplier, err error) {
	if n, ok := l.env.structureFor(template, p.Type()); ok {
		return func(target reflect.Value) ([]stray, error) {
			b := binder{env: l.env}
			b.bind(n, target, "")
			return b.strays, errors.Join(b.faults...)
		}, nil, nil
	}
	x := l.env.newExpansion()
	parts, err := x.expand(template)
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(parts, func(part placeholder.Part) bool { return part.Kind == placeholder.Expression }) {
		computed, err = l.compile(p, parts)
		return nil, computed, err
	}
	text := join(parts)
	return func(target reflect.Value) ([]stray, error) { return nil, x.convert(text, target, p.String()) }, nil, nil
}

// structureFor returns the node of a tag that is one placeholder, if that names a
// list or a map and t is no mere scalar.
func (e *Environment) structureFor(template placeholder.Template, t reflect.Type) (node, bool) {
	if len(template) != 1 || template[0].Kind != placeholder.Placeholder || e.converters.IsScalar(t) && t.Kind() != reflect.Slice {
		return node{}, false
	}
	key, err := e.newExpansion().text(template[0].Key)
	if err != nil {
		return node{}, false
	}
	n := e.at(key)
	isList := t.Kind() == reflect.Slice || t.Kind() == reflect.Array
	if slices.ContainsFunc(n.cursors, func(c cursor) bool { return !c.atEnd() && (!isList || !c.sheet.variables || c.index() >= 0) }) {
		return n, true
	}
	if len(n.cursors) > 0 {
		return node{}, false
	}
	return e.structureFor(template[0].Default, t)
}
