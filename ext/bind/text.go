package bind

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/names"
)

var timeType = reflect.TypeFor[time.Time]()

func isNumber(t reflect.Type) bool {
	zero := reflect.Zero(t)
	return zero.CanInt() || zero.CanUint() || zero.CanFloat()
}

// convert refuses what converts well but does harm later: bytes that a database
// will not store, and floats that no comparison catches.
func (b *Binder) convert(text string, t reflect.Type) (reflect.Value, bool) {
	value := reflect.New(t)
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) || b.converters.Convert(text, value.Interface()) != nil {
		return reflect.Value{}, false
	}
	v := indirect(value)
	return value.Elem(), !v.CanFloat() || !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0)
}

// parse reads a scalar. A blank text is the zero value, for "required" to find.
func (r *record) parse(text string, t reflect.Type, s style) (reflect.Value, bool) {
	base := names.Indirect(t)
	switch {
	case isBlank(text) && base != reflect.TypeFor[string]():
		return reflect.Zero(t), true
	case s == plain:
	case s == asNumber || isNumber(base):
		if number, err := i18n.ParseNumber(r.locale, strings.TrimSpace(text)); err == nil {
			text = number
		} else if s == asNumber || base.PkgPath() == "" { // a named type may have words, as a duration does
			return reflect.Value{}, false
		}
	}
	value, ok := r.binder.convert(text, t)
	if !ok && base == timeType && s != plain {
		date, err := i18n.ParseDate(r.locale, strings.TrimSpace(text))
		value, ok = reflect.New(t).Elem(), err == nil
		allocate(value).Set(reflect.ValueOf(date))
	}
	return value, ok
}

// format writes a value as parse reads it: a text for a scalar, and one for each
// member of a list of them.
func (r *record) format(v reflect.Value, s style) (texts []string) {
	if !indirect(v).IsValid() || !v.CanInterface() {
		return nil
	}
	switch k := r.binder.kindOf(v.Type()); {
	case k == scalar && v.IsZero() && v.Type().PkgPath() == "" && v.Kind() != reflect.Bool:
		return nil // a new form is blank, and not full of noughts
	case k == scalar:
		return []string{r.formatScalar(indirect(v), s)}
	case k == list && r.binder.kindOf(indirect(v).Type().Elem()) == scalar:
		for _, member := range indirect(v).Seq2() {
			if member = indirect(member); member.IsValid() {
				texts = append(texts, r.formatScalar(member, s))
			}
		}
	}
	return texts
}

func (r *record) formatScalar(v reflect.Value, s style) string {
	pointer := reflect.New(v.Type()) // it has all the methods
	pointer.Elem().Set(v)
	var text string
	switch value := pointer.Interface().(type) {
	case *time.Time:
		return formatTime(*value)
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
	if s == asNumber || s == byType && isNumber(v.Type()) {
		return r.localize(text)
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

// formatTime writes what the date inputs of HTML take, which is ISO in any locale.
func formatTime(t time.Time) string {
	_, offset := t.Zone()
	switch {
	case t.IsZero():
		return ""
	case offset != 0 || t.Nanosecond() != 0:
		return t.Format(time.RFC3339Nano)
	case t.Equal(t.Truncate(24 * time.Hour)):
		return t.Format(time.DateOnly)
	}
	return strings.TrimSuffix(t.Format("2006-01-02T15:04:05"), ":00")
}

// localize changes only the decimal sign, since a number format would round.
func (r *record) localize(number string) string {
	if !strings.Contains(number, ".") {
		return number
	}
	sample, _ := i18n.Format(r.locale, "{0,number}", 1.5)
	local := strings.Replace(number, ".", strings.TrimFunc(sample, unicode.IsDigit), 1)
	if _, err := i18n.ParseNumber(r.locale, local); err != nil || sample == "" {
		return number
	}
	return local
}
