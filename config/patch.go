package config

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"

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

// isPart reports whether the keys name parts of a value of type t, rather than the whole.
func (e *Environment) isPart(t reflect.Type, keys node) bool {
	hasParts := e.converters.isStruct(t) || t.Kind() == reflect.Map && !e.converters.IsScalar(t)
	return hasParts && !slices.ContainsFunc(keys.cursors, cursor.atEnd)
}

// try applies the patch to a scratch value.
func (p patch) try(holder reflect.Type) *binder {
	b := &binder{env: p.env, patching: true, partial: true}
	b.bind(p.keys, reflect.New(p.field.Type).Elem(), p.subject(holder))
	return b
}

func (p patch) subject(holder reflect.Type) string {
	return names.Type(names.Indirect(holder)) + "." + p.field.Name
}

var patcher = inject.BeforeInit(applyPatches, inject.Order(math.MinInt))

// applyPatches is the post-processor that runs between injection and init.
func applyPatches(_ context.Context, d *inject.Definition, instance any) (any, error) {
	if d.Origin() == inject.FromReplace {
		return instance, nil
	}
	patches := inject.Attached[patch](d)
	for i, p := range patches {
		field, err := reflect.ValueOf(instance).Elem().FieldByIndexErr(p.field.Index)
		if err != nil {
			return nil, err
		}
		// The field may be unexported. This is sound, since it keeps its type and address.
		field = reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
		b := binder{env: p.env, patching: p.bound || !field.IsZero()}
		b.partial = slices.ContainsFunc(patches[i+1:], func(later patch) bool { return later.field.Name == p.field.Name })
		b.bind(p.keys, field, p.subject(d.Type()))
		if len(b.faults) > 0 {
			return nil, errors.Join(b.faults...)
		}
	}
	return instance, nil
}
