package bind

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"math/big"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/names"
)

func (r *record) parseNumber(text string, t reflect.Type, s style) (reflect.Value, bool) {
	base := names.Indirect(t)
	switch {
	case s.origin == binding.InJSONLiteral && (base == reflect.TypeFor[time.Duration]() || base == reflect.TypeFor[fs.FileMode]()):
		// Package json writes these as bare numbers, and not as the converters read them.
		value := reflect.New(t)
		return value.Elem(), json.Unmarshal([]byte(text), value.Interface()) == nil
	case s.origin != binding.InForm:
	case s.format != "":
		number, ok := pattern{r.localeOf(s), s.format}.read(text)
		text = number
		if !ok {
			return reflect.Value{}, false
		}
	case !s.plain:
		number, err := i18n.ParseNumber(r.locale(), text)
		switch {
		case err == nil && !groupsZero(text, number):
			text = number
		case err == nil || s.number || base.PkgPath() == "": // a named type may have words, as a duration does
			return reflect.Value{}, false
		}
	}
	return r.binder.convert(text, t)
}

// isPlainNumber reports whether a text is a number as programs write it.
func isPlainNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return !errors.Is(err, strconv.ErrSyntax)
}

// isGoLiteral reports whether a text such as 0x1f or 3_1 became a number only because
// settings may be written so. A type's own conversion may take what it likes.
func (b *Binder) isGoLiteral(text string, t reflect.Type) bool {
	base := names.Indirect(t)
	if !isNumber(base) || !strings.ContainsAny(text, "_xXoObB") {
		return false
	}
	return base != reflect.TypeFor[time.Duration]() && base != reflect.TypeFor[fs.FileMode]() && !b.hasOwnConversion(t)
}

// mayBeSeveral reports whether a text for one member of a list may be a program's way to
// write several numbers. The locale would take 100,200 for one.
func (b *Binder) mayBeSeveral(text string, member reflect.Type, s style) bool {
	return s.origin == binding.InScript && strings.Contains(text, ",") && isNumber(b.valueType(member)) && !b.hasOwnConversion(member)
}

// groupsZero reports whether a text that was read as that number has a separator after
// a first group that begins with zero. Whoever types a German 0.250 does not mean 250.
func groupsZero(text, number string) bool {
	whole, _, _ := strings.Cut(strings.TrimLeft(number, "+-"), ".")
	if !strings.HasPrefix(whole, "0") {
		return false
	}
	return len([]rune(strings.FieldsFunc(text, isNoDigit)[0])) < len(whole)
}

func isNoDigit(r rune) bool { return !unicode.IsDigit(r) }

func (r *record) localeOf(s style) language.Tag {
	if s.plain {
		return language.English
	}
	return r.locale()
}

// formatNumber changes only the decimal sign, unless the field has a pattern, since
// a pattern rounds.
func (r *record) formatNumber(number string, s style) string {
	if s.format != "" {
		text, _ := pattern{r.localeOf(s), s.format}.write(number)
		return cmp.Or(text, number)
	}
	if s.plain || !strings.Contains(number, ".") {
		return number
	}
	sample, _ := i18n.Format(r.locale(), "{0,number}", 1.5)
	local := strings.Replace(number, ".", strings.TrimFunc(sample, unicode.IsDigit), 1)
	if _, err := i18n.ParseNumber(r.locale(), local); err != nil || sample == "" {
		return number
	}
	return local
}

// A pattern is a style of number as messages have it, such as #,##0.00 or percent, in
// one locale. It takes and gives numbers as Go writes them.
type pattern struct {
	locale language.Tag
	style  string
}

func (p pattern) write(number string) (string, error) {
	return i18n.Format(p.locale, "{0,number,"+p.style+"}", json.Number(number))
}

// parts returns what the pattern writes for a number: the digits, and what is around them.
func (p pattern) parts(number string) (before, digits, after string) {
	text, _ := p.write(number)
	digits = strings.TrimFunc(text, isNoDigit)
	before, after, _ = strings.Cut(text, digits)
	return trim(before), digits, trim(after)
}

func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Bidi_Control, r) })
}

// read lets the typist leave out the unit, the separators and the noughts at the end.
func (p pattern) read(text string) (number string, ok bool) {
	before, one, after := p.parts("1")
	minusBefore, _, minusAfter := p.parts("-1")
	text = trim(text)
	rest, hasBefore := strings.CutPrefix(text, minusBefore)
	if rest, hasAfter := strings.CutSuffix(rest, minusAfter); hasBefore && hasAfter && minusBefore+minusAfter != before+after {
		text = "-" + trim(rest)
	} else {
		text = strings.TrimSuffix(strings.TrimPrefix(text, before), after)
	}
	number, err := i18n.ParseNumber(p.locale, text)
	if err != nil || groupsZero(text, number) || len(number) > maxLength {
		return "", false
	}
	unit, _ := i18n.ParseNumber(p.locale, one) // 100 for a percentage
	scale, err := strconv.ParseFloat(unit, 64)
	value, ok := new(big.Rat).SetString(number)
	if !ok || err != nil || scale < 1 {
		return "", false
	}
	places, _ := value.Quo(value, big.NewRat(int64(scale), 1)).FloatPrec()
	return value.FloatString(places), true
}

func checkPattern(style string) error {
	p := pattern{language.English, style}
	for _, number := range []string{"1", "-25", "1234567"} {
		text, err := p.write(number)
		if err != nil || strings.ContainsAny(style, "{}") {
			return errors.New("write integer, percent, currency, or a pattern such as #,##0.00")
		}
		if read, _ := p.read(text); read != number {
			return errors.New("what it writes cannot be read again")
		}
	}
	return nil
}
