package bind

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Most inputs of a GET are a few ids, limits and words, whose tags only bound them. The
// validator parses such a bound again for each value, so a plan reads them once. Bounds can
// only accept: what they do not is left to the validator, which words the errors.

// A bound is the rules of one field: on its value, or on the length of its text.
type bound struct {
	field               int
	least, most         int64
	required, omitEmpty bool
}

// boundsOf reports false unless bounds are all there is to check in a struct.
func (b *Binder) boundsOf(t reflect.Type) (bounds []bound, whole bool) {
	for f := range t.Fields() {
		zero, tag := reflect.Zero(f.Type), f.Tag.Get("validate")
		isPredeclared := f.Type.PkgPath() == "" && f.IsExported()
		switch {
		case isPredeclared && tag == "" && (zero.CanInt() || zero.CanUint() || zero.CanFloat() || zero.Kind() == reflect.String || zero.Kind() == reflect.Bool):
		case isPredeclared && (zero.CanInt() || zero.Kind() == reflect.String):
			found, ok := b.parseBound(tag)
			if !ok {
				return nil, false
			}
			found.field = f.Index[0]
			bounds = append(bounds, found)
		default:
			return nil, false
		}
	}
	return bounds, true
}

func (b *Binder) parseBound(tag string) (_ bound, ok bool) {
	found := bound{least: math.MinInt64, most: math.MaxInt64}
	for i, text := range strings.Split(tag, ",") {
		name, parameter, _ := strings.Cut(text, "=")
		limit, err := strconv.ParseInt(parameter, 0, 64)
		switch {
		case slices.ContainsFunc(b.rules, func(r rule) bool { return r.name == name }): // the user has replaced it
			return found, false
		case text == "omitempty" && i == 0:
			found.omitEmpty = true
		case text == "required":
			found.required = true
		case err == nil && (name == "min" || name == "gte"):
			found.least = max(found.least, limit)
		case err == nil && (name == "max" || name == "lte"):
			found.most = min(found.most, limit)
		default:
			return found, false
		}
	}
	return found, true
}

// isWithinBounds reports whether the struct is known to pass its tags.
func (p *plan) isWithinBounds(v reflect.Value) bool {
	return p.onlyBounds && !slices.ContainsFunc(p.bounds, func(b bound) bool { return !b.holds(v.Field(b.field)) })
}

func (b bound) holds(v reflect.Value) bool {
	var n int64
	if v.CanInt() {
		n = v.Int()
	} else {
		n = int64(utf8.RuneCountInString(v.String()))
	}
	return n == 0 && b.omitEmpty || b.least <= n && n <= b.most && (n != 0 || !b.required)
}
