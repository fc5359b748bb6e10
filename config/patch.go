package config

import (
	"context"
	"errors"
	"reflect"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// A patch overrides a part of a field that is a struct or a map, and leaves the rest.
type patch struct {
	env   *Environment
	field reflect.StructField
	keys  node
	bound bool // the field has had its defaults, even if it is zero
}

// check tries the patch on a scratch value.
func (p patch) check(d *inject.Definition) error {
	since := p.env.audit.mark()
	b := binder{env: p.env, patching: true, partial: true}
	b.bind(p.keys, reflect.New(p.field.Type).Elem(), p.subject(d))
	p.env.audit.attribute(since, d, b.strays)
	return errors.Join(b.faults...)
}

func (p patch) subject(d *inject.Definition) string {
	return names.Type(names.Indirect(d.Type())) + "." + p.field.Name
}

// applyPatches is the post-processor that runs between injection and init.
func applyPatches(_ context.Context, d *inject.Definition, instance any) (any, error) {
	for _, p := range inject.Attached[patch](d) {
		field, err := reflect.ValueOf(instance).Elem().FieldByIndexErr(p.field.Index)
		if err != nil {
			return nil, err
		}
		// The field may be unexported. This is sound, since it keeps its type and address.
		field = reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
		b := binder{env: p.env, patching: p.bound || !field.IsZero()}
		if b.bind(p.keys, field, p.subject(d)); len(b.faults) > 0 {
			return nil, errors.Join(b.faults...)
		}
	}
	return instance, nil
}
