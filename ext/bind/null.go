package bind

import (
	"reflect"
	"slices"
	"strings"

	"github.com/go-playground/validator/v10"

	"github.com/vernal-go/vernal/internal/names"
)

// A nullable is a struct such as sql.NullString or sql.Null[T]: a value, and whether
// there is one. Input may set it by one text, or field by field.
type nullable struct{ value, valid reflect.StructField }

var scannerType = reflect.TypeFor[interface{ Scan(any) error }]()

// nullableOf returns nil unless t is such a struct, a pointer to one, or a struct that
// only embeds one.
func nullableOf(t reflect.Type) *nullable {
	t = names.Indirect(t)
	if t.Kind() != reflect.Struct || t.NumField() > 2 || !reflect.PointerTo(t).Implements(scannerType) ||
		reflect.PointerTo(t).Implements(allowListType) {
		return nil
	}
	fields := reflect.VisibleFields(t)
	fields = slices.DeleteFunc(fields, func(f reflect.StructField) bool { return f.Anonymous && f.Type.Kind() == reflect.Struct })
	if len(fields) != 2 || fields[0].Anonymous || !fields[0].IsExported() || fields[1].Name != "Valid" || fields[1].Type.Kind() != reflect.Bool {
		return nil
	}
	if inner := fields[0].Type; inner.Kind() == reflect.Pointer || nullableOf(inner) != nil {
		return nil
	}
	return &nullable{fields[0], fields[1]}
}

func (n *nullable) wrap(t reflect.Type, value reflect.Value) reflect.Value {
	whole := reflect.New(t).Elem()
	whole.FieldByIndex(n.value.Index).Set(value)
	whole.FieldByIndex(n.valid.Index).SetBool(true)
	return whole
}

// unwrap returns no value for NULL.
func (n *nullable) unwrap(whole reflect.Value) reflect.Value {
	if !whole.FieldByIndex(n.valid.Index).Bool() {
		return reflect.Value{}
	}
	return whole.FieldByIndex(n.value.Index)
}

// valueType returns the type behind any pointers, and within a nullable that has no
// conversion of its own.
func (b *Binder) valueType(t reflect.Type) reflect.Type {
	if n := nullableOf(t); n != nil && !b.converters.IsScalar(t) {
		return n.value.Type
	}
	return names.Indirect(t)
}

// valueIn is valueType for a value. It returns none for nil and for NULL.
func (b *Binder) valueIn(v reflect.Value) reflect.Value {
	v = indirect(v)
	if v.IsValid() && b.valueType(v.Type()) != v.Type() {
		return nullableOf(v.Type()).unwrap(v)
	}
	return v
}

// tagsFor returns a validator to which the nullables among the structs are pointers to
// their values. It is a new one if there are any: a validator that is in use cannot be
// told of more types, and one that knows some is slower for all.
func (b *Binder) tagsFor(structs []reflect.Type) *validator.Validate {
	tags := b.tags
	for _, t := range structs[1:] {
		n := nullableOf(t)
		if n == nil || b.isJudgedWhole(t, n, structs) {
			continue
		}
		if tags == b.tags {
			tags, _ = b.newTags() // New has reported its errors
		}
		tags.RegisterCustomTypeFunc(func(whole reflect.Value) any {
			pointer := reflect.Zero(reflect.PointerTo(n.value.Type))
			if value := n.unwrap(whole); value.IsValid() {
				pointer = pointedTo(pointer.Type(), value)
			}
			return pointer.Interface()
		}, reflect.Zero(t).Interface())
	}
	return tags
}

// isJudgedWhole reports whether some rule needs a nullable as the struct that it is.
func (b *Binder) isJudgedWhole(t reflect.Type, n *nullable, structs []reflect.Type) bool {
	if n.value.Tag.Get("validate") != "" || slices.ContainsFunc(b.rules, func(r rule) bool { return r.typ == t }) {
		return true
	}
	for _, holder := range structs {
		for f := range holder.Fields() {
			for _, r := range referencesIn(f.Tag.Get("validate")) {
				if strings.HasSuffix(r.path, ".Valid") || strings.HasSuffix(r.path, "."+n.value.Name) {
					return true
				}
			}
		}
	}
	return false
}
