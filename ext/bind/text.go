package bind

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/internal/names"
)

var timeType = reflect.TypeFor[time.Time]()

// isTime reports whether t is time.Time, or a type that is defined as one.
func isTime(t reflect.Type) bool {
	return t == timeType || t.Kind() == reflect.Struct && t.ConvertibleTo(timeType)
}

func isNumber(t reflect.Type) bool {
	return t.Kind() >= reflect.Int && t.Kind() <= reflect.Float64
}

// convert refuses what converts well but does harm later: bytes that a database
// will not store, floats that no comparison catches, and numbers in disguise.
func (b *Binder) convert(text string, t reflect.Type) (reflect.Value, bool) {
	value := reflect.New(t)
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) || b.converters.Convert(text, value.Interface()) != nil {
		return reflect.Value{}, false
	}
	v := indirect(value)
	if v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
		return reflect.Value{}, false
	}
	return value.Elem(), !b.isGoLiteral(text, t)
}

// parse reads a type that takes a text. A blank text is the zero value, for
// "required" to find. Only JSON, which has null, can point to an empty string.
func (r *record) parse(text string, t reflect.Type, s style) (reflect.Value, bool) {
	inner := r.binder.valueType(t)
	if k := inner.Kind(); s.origin == binding.InURL && k != reflect.String && k != reflect.Slice && k != reflect.Interface && text != strings.TrimSpace(text) {
		return reflect.Value{}, false
	}
	if isBlank(text) && (inner != reflect.TypeFor[string]() || t != inner && s.origin != binding.InJSONString) {
		return reflect.Zero(t), true
	}
	base := names.Indirect(t)
	if inner != base {
		n := nullableOf(base)
		value, ok := r.parse(text, n.value.Type, s)
		if !ok {
			return value, false
		}
		return pointedTo(t, n.wrap(base, value)), true
	}
	if !isTime(base) && !s.number && !isNumber(base) {
		return r.binder.convert(text, t)
	}
	value, ok := r.parseTimeOrNumber(text, t, s)
	if !ok && s.origin == binding.InScript && !isPlainNumber(text) {
		s.origin = binding.InForm
		return r.parseTimeOrNumber(text, t, s)
	}
	return value, ok
}

func (r *record) parseTimeOrNumber(text string, t reflect.Type, s style) (reflect.Value, bool) {
	if isTime(names.Indirect(t)) {
		return r.parseTime(text, t, s)
	}
	return r.parseNumber(text, t, s)
}

// pointedTo returns the value as a t, which is its type behind any number of pointers.
func pointedTo(t reflect.Type, value reflect.Value) reflect.Value {
	whole := reflect.New(t).Elem()
	allocate(whole).Set(value.Convert(names.Indirect(t)))
	return whole
}

// format writes a value as parse reads it: a text for a scalar, and one for each
// member of a list of them.
func (r *record) format(v reflect.Value, s style) (texts []string) {
	value := r.binder.valueIn(v)
	if !value.IsValid() || !v.CanInterface() {
		return nil
	}
	switch k := r.binder.kindOf(v.Type()); {
	case k == scalar && v.IsZero() && v.Type().PkgPath() == "" && v.Kind() != reflect.Bool:
		return nil // a new form is blank, and not full of noughts
	case r.binder.takesText(v.Type()):
		return []string{r.formatScalar(value, s)}
	case k == list && r.binder.takesText(value.Type().Elem()):
		for _, member := range value.Seq2() {
			member = r.binder.valueIn(member)
			if member.IsValid() {
				texts = append(texts, r.formatScalar(member, s))
			}
		}
	}
	return texts
}

func (r *record) formatScalar(v reflect.Value, s style) string {
	pointer := reflect.New(v.Type()) // it has all the methods
	pointer.Elem().Set(v)
	if t := v.Type(); t == timeType || isTime(t) && (s.format != "" || !r.binder.converters.IsScalar(t)) {
		moment, _ := reflect.TypeAssert[time.Time](v.Convert(timeType))
		return formatTime(moment, s.format)
	}
	var text string
	switch value := pointer.Interface().(type) {
	case *time.Duration:
		return value.String()
	case *[]byte:
		return string(*value)
	case encoding.TextMarshaler:
		data, _ := value.MarshalText()
		text = string(data)
	default:
		text = formatKind(pointer)
	}
	if s.number || isNumber(v.Type()) {
		return r.formatNumber(text, s)
	}
	return text
}

// formatKind passes over the String method of a number or a string, since the
// converters would not read its text back.
func formatKind(pointer reflect.Value) string {
	switch v := pointer.Elem(); {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())
	case v.Kind() == reflect.String:
		return v.String()
	}
	if stringer, ok := reflect.TypeAssert[fmt.Stringer](pointer); ok {
		return stringer.String()
	}
	return fmt.Sprint(pointer.Elem())
}
