package bind

import (
	"bytes"
	"encoding"
	"reflect"
	"slices"
	"strconv"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/registered"
)

// isBasic reports whether t is a string, a bool or a number with no conversion but that
// of its kind.
func (b *Binder) isBasic(t reflect.Type) bool {
	return (t.Kind() == reflect.String || t.Kind() == reflect.Bool || isNumber(t)) &&
		reflect.PointerTo(t).NumMethod() == 0 && !b.hasConverter(t)
}

// hasConverter reports whether there is a config.Converter for exactly that type.
func (b *Binder) hasConverter(t reflect.Type) bool {
	return (*registered.Table)(b.converters).For(t) != nil
}

var textUnmarshalerType = reflect.TypeFor[encoding.TextUnmarshaler]()

// hasOwnConversion reports whether the user or the type says what its texts are.
func (b *Binder) hasOwnConversion(t reflect.Type) bool {
	base := names.Indirect(t)
	return b.hasConverter(t) || b.hasConverter(base) || reflect.PointerTo(base).Implements(textUnmarshalerType)
}

// putBasic sets a value of a basic type from valid UTF-8 as the converters would, with no
// allocation but a string's own. It leaves to them each text that is not in its plainest form.
func putBasic(v reflect.Value, text []byte) bool {
	switch {
	case v.Kind() == reflect.String:
		if bytes.IndexByte(text, 0) < 0 && len(bytes.TrimSpace(text)) > 0 {
			v.SetString(string(text))
			return true
		}
	case v.Kind() == reflect.Bool:
		if string(text) == "true" || string(text) == "false" {
			v.SetBool(text[0] == 't')
			return true
		}
	case v.CanInt():
		if n, err := strconv.ParseInt(string(text), 10, v.Type().Bits()); err == nil {
			v.SetInt(n)
			return true
		}
	case v.CanUint():
		if n, err := strconv.ParseUint(string(text), 10, v.Type().Bits()); err == nil {
			v.SetUint(n)
			return true
		}
	case !slices.ContainsFunc(text, func(c byte) bool { return c > '9' }): // no exponent, hex, NaN or Inf
		if n, err := strconv.ParseFloat(string(text), v.Type().Bits()); err == nil {
			v.SetFloat(n)
			return true
		}
	}
	return false
}
