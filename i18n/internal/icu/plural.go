package icu

import (
	"cmp"
	"slices"
)

// The operands of a plural rule, by their names in Unicode's TR 35.
type operands struct {
	i    int // the whole part
	v    int // how many digits the fraction has
	f, t int // the fraction, with and without its trailing zeros
}

// is reports whether the number equals one of some whole ones.
func (o operands) is(numbers ...int) bool { return o.f == 0 && slices.Contains(numbers, o.i) }

// ends reports whether the number is whole, and its last two digits lie in a range.
func (o operands) ends(from, to int) bool { return o.f == 0 && from <= o.i%100 && o.i%100 <= to }

func (o operands) isOne() bool { return o.i == 1 && o.v == 0 }

// A rule returns a form, or "" for other.
type rule func(operands) string

func form(name string, holds bool) string {
	if holds {
		return name
	}
	return ""
}

func endsInOne(n int) bool { return n%10 == 1 && n%100 != 11 }

// newerCardinal returns the rule of CLDR 48 for a language, where x/text's CLDR 32 has
// another or none. No library offers the newer rules by themselves.
func newerCardinal(language string) rule {
	switch language {
	case "an", "bal", "mr":
		return func(o operands) string { return form("one", o.is(1)) }
	case "ia", "ie", "lij", "lld", "sc", "scn", "vec":
		return func(o operands) string { return form("one", o.isOne()) }
	case "bho", "csw":
		return func(o operands) string { return form("one", o.is(0, 1)) }
	case "doi", "kok", "pcm":
		return func(o operands) string { return form("one", o.i == 0 || o.is(1)) }
	case "blo", "cv":
		return func(o operands) string { return cmp.Or(form("zero", o.is(0)), form("one", o.is(1))) }
	case "sat":
		return func(o operands) string { return cmp.Or(form("one", o.is(1)), form("two", o.is(2))) }
	case "is":
		return func(o operands) string { return form("one", o.t == 0 && endsInOne(o.i) || endsInOne(o.t)) }
	case "mk":
		return func(o operands) string { return form("one", o.v == 0 && endsInOne(o.i) || endsInOne(o.f)) }
	case "ceb":
		return func(o operands) string {
			return form("one", !slices.Contains([]int{4, 6, 9}, o.f%10) && (o.v > 0 || !slices.Contains([]int{4, 6, 9}, o.i%10)))
		}
	case "he":
		return func(o operands) string {
			return cmp.Or(form("one", o.isOne() || o.i == 0 && o.v > 0), form("two", o.i == 2 && o.v == 0))
		}
	case "mt":
		return func(o operands) string {
			return cmp.Or(form("one", o.is(1)), form("two", o.is(2)), form("few", o.is(0) || o.ends(3, 10)), form("many", o.ends(11, 19)))
		}
	}
	return nil
}

func newerOrdinal(language string) rule {
	switch language {
	case "bal":
		return func(o operands) string { return form("one", o.is(1)) }
	case "gd":
		return func(o operands) string {
			return cmp.Or(form("one", o.is(1, 11)), form("two", o.is(2, 12)), form("few", o.is(3, 13)))
		}
	case "kok":
		return func(o operands) string {
			return cmp.Or(form("one", o.is(1)), form("two", o.is(2, 3)), form("few", o.is(4)))
		}
	case "lld", "sc", "vec":
		return func(o operands) string { return form("many", o.is(8, 11, 80, 800)) }
	case "lij", "scn":
		return func(o operands) string { return form("many", o.is(8, 11) || o.f == 0 && (o.i/10 == 8 || o.i/100 == 8)) }
	}
	return nil
}
