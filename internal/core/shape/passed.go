package shape

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A Passed is a field that the container passes by, although it may be meant to be filled.
type Passed struct {
	Field
	Within *reflect.StructField // the named struct field that it lies in, or nil
}

// PassedBy lists the fields of a struct that have none of our tags, and the tagged fields
// within those of them that are structs. With all unset, it leaves out the former unless
// they have some other tag.
func PassedBy(holder reflect.Type, keys []string, all bool) []Passed {
	return passedWithin(Passed{Field: Field{Holder: holder, Type: holder}}, keys, all, nil)
}

func passedWithin(outer Passed, keys []string, all bool, entered []reflect.Type) (found []Passed) {
	t := names.Indirect(outer.Type)
	for i := range t.NumField() {
		declared := t.Field(i)
		inner := names.Indirect(declared.Type)
		enters := inner.Kind() == reflect.Struct && (declared.Anonymous || inner == declared.Type) && inner != t && !slices.Contains(entered, inner)
		if declared.Tag == "" && !enters && !all {
			continue
		}
		p := Passed{Field{Holder: outer.Holder, Name: declared.Name, Type: declared.Type, Index: append(slices.Clip(outer.Index), i), RawTag: string(declared.Tag)}, outer.Within}
		p.Tag, p.Err = tags.Parse(p.RawTag, keys...)
		if p.Err != nil || p.Tag.Key != "" {
			if p.Within != nil && p.Err == nil {
				found = append(found, p)
			}
			continue
		}
		if p.Within == nil && (p.RawTag != "" || all && (!enters || !declared.Anonymous)) {
			found = append(found, p)
		}
		if enters {
			if !declared.Anonymous && p.Within == nil {
				p.Within = new(declared)
			}
			found = append(found, passedWithin(p, keys, all, append(slices.Clip(entered), t))...)
		}
	}
	return found
}

// IsPlain reports whether t is data, such as a string or a time.Duration, rather than
// something that a program would register components as.
func IsPlain(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Slice, reflect.Array:
		return (t.Name() == "" || isStandard(t)) && IsPlain(t.Elem())
	case reflect.Interface, reflect.Pointer, reflect.Func, reflect.Struct, reflect.Map, reflect.Chan:
		return false
	default:
		return isStandard(t)
	}
}

func isStandard(t reflect.Type) bool {
	return slices.Contains([]string{"", "time", "net", "io/fs", "encoding/json"}, t.PkgPath())
}
