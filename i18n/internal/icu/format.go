package icu

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/feature/plural"
)

// Values gives the arguments of a message, each by its name, and by its number
// unless that is -1.
type Values func(name string, index int) (value any, ok bool, err error)

// Format fills the pattern in. As in ICU, an argument that is not given stays {name}.
func (p Pattern) Format(l *Locale, values Values) (string, error) {
	f := formatter{locale: l, values: values}
	if err := f.write(p, decimal{}); err != nil {
		return "", err
	}
	return f.out.String(), nil
}

type formatter struct {
	out    strings.Builder
	locale *Locale
	values Values
}

func (f *formatter) write(p Pattern, count decimal) error {
	for _, piece := range p {
		switch {
		case piece.argument != nil:
			if err := f.argument(piece.argument); err != nil {
				return err
			}
		case piece.text == "":
			f.out.WriteString(plainNumber.format(f.locale, count))
		default:
			f.out.WriteString(piece.text)
		}
	}
	return nil
}

func (f *formatter) argument(a *argument) error {
	value, given, err := f.values(a.name, a.index)
	if err != nil {
		return err
	}
	number, isNumber := decimalOf(value)
	moment, isTime := value.(time.Time)
	switch {
	case !given:
		f.out.WriteString("{" + a.name + "}")
	case a.kind == "select":
		return f.write(a.named(fmt.Sprint(value)), decimal{})
	case value == nil:
		f.out.WriteString("null")
	case a.kind == "":
		f.out.WriteString(f.plain(value))
	case a.kind == "date" || a.kind == "time":
		if !isTime {
			return fmt.Errorf("{%s,%s} takes a time.Time, and is given a %T", a.name, a.kind, value)
		}
		f.out.WriteString(a.date.format(f.locale, a.kind, moment))
	case !isNumber:
		return fmt.Errorf("{%s,%s} takes a number, and is given a %T", a.name, a.kind, value)
	case a.kind == "number":
		f.out.WriteString(a.number.format(f.locale, number))
	case a.kind == "choice":
		return f.write(a.chosen(number.float()), decimal{})
	default:
		count := number.minus(a.offset)
		return f.write(a.plural(f.locale, number, count), count)
	}
	return nil
}

// plain writes an argument that has no type. A number with a String method, such as
// a time.Duration, knows better how to be written.
func (f *formatter) plain(value any) string {
	if moment, ok := value.(time.Time); ok {
		short := dateStyle{named: "short"}
		return short.format(f.locale, "date", moment) + ", " + short.format(f.locale, "time", moment)
	}
	_, speaks := value.(fmt.Stringer)
	if number, ok := decimalOf(value); ok && (!speaks || isNumeral(value)) {
		return plainNumber.format(f.locale, number)
	}
	return fmt.Sprint(value)
}

func (a *argument) named(word string) Pattern {
	at := slices.IndexFunc(a.cases, func(b branch) bool { return b.word == word })
	if at < 0 {
		return a.named("other")
	}
	return a.cases[at].pattern
}

func (a *argument) chosen(number float64) Pattern {
	chosen := a.cases[0]
	for _, b := range a.cases[1:] {
		if reached := number > b.number || b.word == "#" && number == b.number; !reached {
			break
		}
		chosen = b
	}
	return chosen.pattern
}

var formNames = map[plural.Form]string{plural.Zero: "zero", plural.One: "one", plural.Two: "two", plural.Few: "few", plural.Many: "many", plural.Other: "other"}

func (a *argument) plural(l *Locale, number, count decimal) Pattern {
	for _, b := range a.cases {
		if b.word == "=" && b.number == number.float() {
			return b.pattern
		}
	}
	// The form goes with the digits that the reader sees: "1.0 stars", but "1 star".
	style := plainNumber
	for _, piece := range a.named("other") {
		if shown := piece.argument; shown != nil && shown.name == a.name && shown.kind == "number" {
			style = shown.number
			break
		}
	}
	if count.special != "" {
		return a.named("other")
	}
	whole, fraction := style.digits(count)
	trimmed := strings.TrimRight(fraction, "0")
	o := operands{operand(whole), len(fraction), operand(fraction), operand(trimmed)}
	rules, newer := plural.Cardinal, l.cardinal
	if a.kind == "selectordinal" {
		rules, newer = plural.Ordinal, l.ordinal
	} else if l.millionsAreMany && o.v == 0 && o.i != 0 && o.i%1_000_000 == 0 {
		return a.named("many")
	}
	// A pattern that lacks the newer form was written for the older rule.
	if newer != nil {
		if word := cmp.Or(newer(o), "other"); slices.ContainsFunc(a.cases, func(b branch) bool { return b.word == word }) {
			return a.named(word)
		}
	}
	return a.named(formNames[rules.MatchPlural(l.tag, o.i, o.v, len(trimmed), o.f, o.t)])
}

// operand returns the last seven digits, which are all that a plural rule reads, and
// keeps a longer number from looking small.
func operand(digits string) (n int) {
	for _, digit := range []byte(digits) {
		n = n*10 + int(digit-'0')
		if n >= 10_000_000 {
			n = n%10_000_000 + 10_000_000
		}
	}
	return n
}
