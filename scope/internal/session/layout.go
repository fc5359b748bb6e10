package session

import (
	"bytes"
	"cmp"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// fields are the values of one component, by their names in JSON.
type fields map[string]json.RawMessage

func (f fields) equal(other fields) bool {
	return maps.EqualFunc(f, other, func(a, b json.RawMessage) bool { return bytes.Equal(a, b) })
}

// A Layout says which fields of a struct are stored. Each is a value of its own, so that
// the struct may gain and lose some.
type Layout struct {
	key    string
	typ    reflect.Type
	byName map[string]reflect.StructField // its Index starts at typ
}

// NewLayout returns the layout of a struct that is stored under the key, or says why it
// cannot be stored.
func NewLayout(key string, t reflect.Type, isInjected func(reflect.StructField) bool) (*Layout, error) {
	l := &Layout{key: key, typ: t, byName: map[string]reflect.StructField{}}
	err := l.gather(t, nil, isInjected)
	if err == nil && len(l.byName) == 0 {
		err = errors.New("it is scope.Stored, and has no field to store\nexport the fields that are to be kept")
	}
	return l, err
}

func (l *Layout) gather(t reflect.Type, index []int, isInjected func(reflect.StructField) bool) error {
	var errs []error
	for f := range t.Fields() {
		f.Index = slices.Concat(index, f.Index)
		tagged, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		name := cmp.Or(tagged, f.Name)
		switch other, taken := l.byName[name]; {
		case f.Tag.Get("json") == "-", isInjected(f), onlySynchronises(f.Type):
		case f.Anonymous && tagged == "" && f.Type.Kind() == reflect.Struct && !decodesItself(f.Type):
			errs = append(errs, l.gather(f.Type, f.Index, isInjected))
		case !f.IsExported():
		case taken:
			errs = append(errs, fmt.Errorf("the fields %s and %s would both be stored as %q\nrename one with a json tag", other.Name, f.Name, name))
		default:
			if why := whyNotJSON(f.Type, nil); why != "" {
				errs = append(errs, fmt.Errorf("the field %s cannot be stored as JSON: %s\ngive it another type, or the tag json:\"-\"", f.Name, why))
			}
			l.byName[name] = f
		}
	}
	return errors.Join(errs...)
}

// onlySynchronises tells a mutex and its like, which have nothing to keep.
func onlySynchronises(t reflect.Type) bool {
	t = names.Indirect(t)
	return t.PkgPath() == "sync" && t != reflect.TypeFor[sync.Map]()
}

func decodesItself(t reflect.Type) bool {
	pointer := reflect.PointerTo(t)
	return pointer.Implements(reflect.TypeFor[json.Unmarshaler]()) || pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// FitsJSON reports whether a value of type t would come back from JSON.
func FitsJSON(t reflect.Type) bool { return whyNotJSON(t, nil) == "" }

// whyNotJSON says why a value of type t would not come back from JSON, or "".
func whyNotJSON(t reflect.Type, around []reflect.Type) string {
	if decodesItself(t) || slices.Contains(around, t) {
		return ""
	}
	around = append(slices.Clip(around), t)
	switch t.Kind() {
	case reflect.Chan, reflect.Func, reflect.Complex64, reflect.Complex128, reflect.UnsafePointer:
		return "JSON has no " + t.Kind().String()
	case reflect.Interface:
		if t.NumMethod() > 0 {
			return "JSON does not say which " + names.Type(t) + " it was"
		}
	case reflect.Map:
		if key := reflect.Zero(t.Key()); key.Kind() != reflect.String && !key.CanInt() && !key.CanUint() && !decodesItself(t.Key()) {
			return "a " + names.Type(t.Key()) + " cannot be a key"
		}
		return whyNotJSON(t.Elem(), around)
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return whyNotJSON(t.Elem(), around)
	case reflect.Struct:
		if t.NumField() > 0 && !onlySynchronises(t) && !slices.ContainsFunc(reflect.VisibleFields(t), reflect.StructField.IsExported) {
			return names.Type(t) + " has no exported field"
		}
		for _, f := range reflect.VisibleFields(t) {
			if f.IsExported() && f.Tag.Get("json") != "-" {
				if why := whyNotJSON(f.Type, around); why != "" {
					return why
				}
			}
		}
	default:
	}
	return ""
}

func (l *Layout) encode(component reflect.Value) (fields, error) {
	all := make(fields, len(l.byName))
	for name, f := range l.byName {
		err := guard.Call(func() (err error) {
			all[name], err = json.Marshal(component.FieldByIndex(f.Index).Addr().Interface())
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s.%s cannot be stored: %w", names.Type(l.typ), f.Name, err)
		}
	}
	return all, nil
}

// decode sets the fields that were stored, and leaves the others as they were built.
func (l *Layout) decode(stored fields, component reflect.Value) error {
	read := reflect.New(l.typ).Elem()
	for name, f := range l.byName {
		if stored[name] == nil {
			continue
		}
		value := read.FieldByIndex(f.Index)
		if json.Unmarshal(stored[name], value.Addr().Interface()) != nil { // its error may quote a secret
			return fmt.Errorf("the session's %q has a field %s that is no %s\nwhen a field's type changes, change its name, or the key of scope.Stored",
				l.key, name, names.Type(f.Type))
		}
		component.FieldByIndex(f.Index).Set(value)
	}
	return nil
}

// hasDefaults reports whether a field that was not stored has been built with a value.
func (l *Layout) hasDefaults(stored fields, component reflect.Value) bool {
	for name, f := range l.byName {
		if stored[name] == nil && !component.FieldByIndex(f.Index).IsZero() {
			return true
		}
	}
	return false
}
