package remote

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
)

// checkPortable reports why a value of type t would not come out of JSON as it went
// in. It is stricter than encoding/json, which drops much in silence.
func checkPortable(t reflect.Type) error {
	return portability{}.check(t, names.Type(t), true)
}

// portability holds the types that have been seen, so that a recursive one ends.
type portability map[visit]bool

type visit struct {
	t           reflect.Type
	addressable bool
}

func has[I any](t reflect.Type) bool { return t.Implements(reflect.TypeFor[I]()) }

func marshals(t reflect.Type) bool { return has[json.Marshaler](t) || has[encoding.TextMarshaler](t) }

// A value is addressable for encoding/json unless it lies directly in a map.
func (seen portability) check(t reflect.Type, path string, addressable bool) error {
	if seen[visit{t, addressable}] {
		return nil
	}
	seen[visit{t, addressable}] = true

	switch pointer := reflect.PointerTo(t); {
	case t.Kind() == reflect.Interface:
		return fmt.Errorf("%s is an interface, so the other end cannot know what to make\nuse a concrete type, or json.RawMessage", describe(path, t))
	case !marshals(pointer):
	case !has[json.Unmarshaler](pointer) && (has[json.Marshaler](pointer) || !has[encoding.TextUnmarshaler](pointer)):
		return fmt.Errorf("%s can marshal itself, but not unmarshal", describe(path, t))
	case !addressable && !marshals(t):
		return fmt.Errorf("%s marshals itself only through a pointer, which a map's values lack\nmake them pointers", describe(path, t))
	default:
		return nil
	}

	switch t.Kind() {
	case reflect.Chan, reflect.Func, reflect.Complex64, reflect.Complex128, reflect.UnsafePointer:
		return fmt.Errorf("%s has no form in JSON", describe(path, t))
	case reflect.Pointer:
		return seen.check(t.Elem(), path, true)
	case reflect.Slice, reflect.Array:
		return seen.check(t.Elem(), path+"[…]", addressable || t.Kind() == reflect.Slice)
	case reflect.Map:
		if !canBeKey(t.Key()) {
			return fmt.Errorf("%s has keys that are neither strings, integers nor text", describe(path, t))
		}
		return seen.check(t.Elem(), path+"[…]", false)
	case reflect.Struct:
		return seen.checkFields(t, path, addressable, map[string]string{}, map[reflect.Type]bool{})
	}
	return nil
}

func canBeKey(t reflect.Type) bool {
	zero := reflect.Zero(t)
	return t.Kind() == reflect.String || zero.CanInt() || zero.CanUint() ||
		has[encoding.TextMarshaler](t) && has[encoding.TextUnmarshaler](reflect.PointerTo(t))
}

// checkFields follows embedded structs, whose fields share one object. The maps hold
// the path of the field that has each JSON name, and the structs passed on the way.
func (seen portability) checkFields(t reflect.Type, path string, addressable bool, taken map[string]string, open map[reflect.Type]bool) error {
	if open[t] {
		return fmt.Errorf("%s embeds itself, and would be lost", path)
	}
	open[t] = true
	defer delete(open, t)
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		at, inner := path+"."+f.Name, names.Indirect(f.Type)
		var err error
		switch {
		case f.Tag.Get("json") == "-" || f.Name == "_":
		case f.Anonymous && name == "" && inner.Kind() == reflect.Struct && (f.IsExported() || f.Type == inner):
			err = seen.checkFields(inner, at, addressable || f.Type != inner, taken, open)
		case !f.IsExported():
			err = fmt.Errorf("%s is not exported, and would be lost\nexport it, or tag it json:\"-\"", at)
		default:
			if name == "" {
				name = f.Name
			}
			if other := taken[name]; other != "" {
				return fmt.Errorf("%s and %s are both %q in JSON, and one would be lost", other, at, name)
			}
			taken[name] = at
			err = seen.check(f.Type, at, addressable)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func describe(path string, t reflect.Type) string {
	if path == names.Type(t) {
		return path
	}
	return fmt.Sprintf("%s, of type %s,", path, names.Type(t))
}
