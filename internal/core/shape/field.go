package shape

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A Field is a field that asks to be filled. It never changes.
type Field struct {
	Holder reflect.Type // the outermost struct
	Name   string
	Type   reflect.Type
	Index  []int          // as for [reflect.Value.FieldByIndex]
	Behind []reflect.Type // the embedded pointers that lead to it
	RawTag string
	Tag    tags.Tag
	Key    *Key  // nil unless it is filled as dig would
	Err    error // why its tag does not parse
}

type fieldsKey struct {
	holder reflect.Type
	keys   string
}

var fieldsByType sync.Map // fieldsKey → []Field

// Fields lists the tagged fields of a struct, and of the structs that it embeds. The keys
// are those of the user's own tags. The caller must not change the result.
func Fields(holder reflect.Type, keys []string) []Field {
	if !mayHaveTags(holder) {
		return nil
	}
	key := fieldsKey{holder, strings.Join(keys, " ")}
	known, ok := fieldsByType.Load(key)
	if !ok {
		known, _ = fieldsByType.LoadOrStore(key, fieldsWithin(Field{Holder: holder, Type: holder}, keys, nil))
	}
	return known.([]Field) //nolint:forcetypeassert // nothing else is stored
}

// mayHaveTags keeps the many structs without any tag out of the cache.
func mayHaveTags(t reflect.Type) bool {
	for i := range t.NumField() {
		if f := t.Field(i); f.Tag != "" || f.Anonymous {
			return true
		}
	}
	return false
}

func fieldsWithin(outer Field, keys []string, entered []reflect.Type) (found []Field) {
	t, behind := names.Indirect(outer.Type), outer.Behind
	if t != outer.Type {
		behind = append(slices.Clip(behind), outer.Type)
	}
	entered = append(slices.Clip(entered), t)
	for i := range t.NumField() {
		declared := t.Field(i)
		f := Field{Holder: outer.Holder, Name: declared.Name, Type: declared.Type, Index: append(slices.Clip(outer.Index), i), Behind: behind, RawTag: string(declared.Tag)}
		f.Tag, f.Err = tags.Parse(string(declared.Tag), keys...)
		switch embedded := names.Indirect(f.Type); {
		case f.Tag.Selector.Skip:
		case f.Err != nil, f.Tag.Key != "":
			found = append(found, f)
		case declared.Anonymous && embedded.Kind() == reflect.Struct && !slices.Contains(entered, embedded):
			found = append(found, fieldsWithin(f, keys, entered)...)
		}
	}
	return found
}

// FieldByName returns a field whatever its tag says, or else the names that there are.
func FieldByName(holder reflect.Type, name string) (found *Field, known []string) {
	if f, ok := holder.FieldByName(name); ok {
		return &Field{Holder: holder, Name: f.Name, Type: f.Type, Index: f.Index}, nil
	}
	for _, f := range reflect.VisibleFields(holder) {
		known = append(known, f.Name)
	}
	return nil, known
}

// In returns the field of holder, unless it lies behind a nil pointer.
func (f *Field) In(holder reflect.Value) (reflect.Value, bool) {
	field, err := holder.FieldByIndexErr(f.Index)
	if err != nil {
		return field, false
	}
	return writable(field), true
}

// IsSet reports whether the field of holder is anything but zero.
func (f *Field) IsSet(holder reflect.Value) bool {
	field, err := holder.FieldByIndexErr(f.Index)
	return err == nil && !field.IsZero()
}

// IsZero reports whether the field of holder is zero, and does not lie behind a nil pointer.
// The holder need not be addressable.
func (f *Field) IsZero(holder reflect.Value) bool {
	field, err := holder.FieldByIndexErr(f.Index)
	return err == nil && field.IsZero()
}

// Set sets the field of holder, and allocates the embedded structs on the way to it. The
// zero Value leaves all as it is.
func (f *Field) Set(holder, value reflect.Value) {
	if !value.IsValid() {
		return
	}
	for _, i := range f.Index {
		if holder.Kind() == reflect.Pointer {
			if holder.IsNil() {
				holder.Set(reflect.New(holder.Type().Elem()))
			}
			holder = holder.Elem()
		}
		holder = writable(holder.Field(i))
	}
	holder.Set(value)
}

// Forwards reports whether a struct has the interface iface by embedding an injected one,
// so that it is of no use as one unless another component provides it.
func Forwards(holder, iface reflect.Type) bool {
	if iface.Kind() != reflect.Interface {
		return false
	}
	for f := range holder.Fields() {
		if text, tagged := f.Tag.Lookup(tags.Inject); f.Anonymous && f.Type == iface && tagged && text != "-" {
			return true
		}
	}
	return false
}

// Yields reports whether whoever has a value of type given can get a t from it: because
// it is one, or has one in a field that is tagged or exported. An untagged struct is a part
// of its holder, such as a common base, and does not count.
func Yields(given, t reflect.Type) bool {
	has := func(f reflect.StructField) bool {
		return f.Type == t && (f.Tag != "" || f.IsExported() && t.Kind() != reflect.Struct)
	}
	holder := names.Indirect(given)
	return given.AssignableTo(t) || holder.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(holder), has)
}

// Of returns the field of a struct, or of one that is pointed to. It is zero if it lies behind
// a nil pointer.
func (f *Field) Of(holder reflect.Value) reflect.Value {
	holder = reflect.Indirect(holder)
	if !holder.CanAddr() {
		copied := reflect.New(holder.Type()).Elem()
		copied.Set(holder)
		holder = copied
	}
	if field, ok := f.In(holder); ok {
		return field
	}
	return reflect.Zero(f.Type)
}
