package icu

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A numberStyle is a named style, or a pattern such as #,##0.00.
type numberStyle struct {
	named                    string
	prefix, suffix           string // as in the pattern
	negative                 *numberStyle
	minWhole                 int
	minFraction, maxFraction int
	groups                   [2]int // the sizes of the last group and of the others
	shift                    int
}

var (
	plainNumber  = numberStyle{named: "decimal", minWhole: 1, maxFraction: 3}
	numberStyles = map[string]numberStyle{
		"":         plainNumber,
		"integer":  {named: "decimal", minWhole: 1},
		"percent":  {named: "percent", minWhole: 1, shift: 2},
		"currency": {named: "currency", minWhole: 1},
	}
	numberPattern = regexp.MustCompile(`^((?:'[^']*'|[^'#0-9,.@*])*)([#,]*[0,]*)(?:\.(0*)(#*))?((?:'[^']*'|[^'#0-9,.@*])*)$`)
	quotations    = regexp.MustCompile(`'[^']*'`)
)

func parseNumberStyle(text string) (numberStyle, error) {
	if style, ok := numberStyles[strings.ToLower(text)]; ok {
		return style, nil
	}
	positive, negative, twoParts := strings.Cut(text, ";")
	style, err := parseNumberPattern(positive)
	if twoParts && err == nil {
		var other numberStyle
		other, err = parseNumberPattern(negative)
		style.negative = &other
	}
	return style, err
}

func parseNumberPattern(text string) (numberStyle, error) {
	found := numberPattern.FindStringSubmatch(text)
	if found == nil || strings.Trim(found[2], ",")+found[3]+found[4] == "" || strings.HasPrefix(text, "::") {
		return numberStyle{}, fmt.Errorf("%q is no style of number: use integer, percent, currency, or a pattern such as #,##0.00", text)
	}
	style := numberStyle{
		prefix: found[1], suffix: found[5], minWhole: strings.Count(found[2], "0"),
		minFraction: len(found[3]), maxFraction: len(found[3]) + len(found[4]),
	}
	if groups := strings.Split(found[2], ","); len(groups) > 1 {
		style.groups = [2]int{len(groups[len(groups)-1]), len(groups[len(groups)-1])}
		if len(groups) > 2 {
			style.groups[1] = len(groups[len(groups)-2])
		}
	}
	if affixes := quotations.ReplaceAllString(style.prefix+style.suffix, ""); strings.Contains(affixes, "%") {
		style.shift = 2
	} else if strings.Contains(affixes, "‰") {
		style.shift = 3
	}
	return style, nil
}

// digits returns the digits that the style shows.
func (s numberStyle) digits(d decimal) (whole, fraction string) {
	d = d.shift(s.shift).round(s.maxFraction)
	whole, fraction = strings.TrimLeft(d.whole, "0"), strings.TrimRight(d.fraction, "0")
	fraction += strings.Repeat("0", max(s.minFraction-len(fraction), 0))
	whole = strings.Repeat("0", max(s.minWhole-len(whole), 0)) + whole
	if whole == "" && (fraction == "" || s.minFraction == 0) {
		whole = "0"
	}
	return whole, fraction
}

func (s numberStyle) format(l *Locale, d decimal) string {
	prefix, suffix := l.affix(s.prefix), l.affix(s.suffix)
	if s.named != "" {
		s.groups = l.groups
	}
	switch s.named {
	case "percent":
		prefix, suffix = l.percent[0], l.percent[1]
	case "currency":
		s.minFraction, s.maxFraction = l.cents, l.cents
		prefix, suffix, _ = strings.Cut(strings.Replace(l.calendar().Money, "¤", l.currency, 1), "#")
	}
	if d.negative && s.negative != nil {
		prefix, suffix = l.affix(s.negative.prefix), l.affix(s.negative.suffix)
	} else if d.negative {
		prefix = l.minus + prefix
	}
	if d.special != "" {
		return prefix + d.special + suffix
	}

	whole, fraction := s.digits(d)
	var groups []string
	for size := s.groups[0]; size > 0 && len(whole) > size; size = s.groups[1] {
		groups, whole = append(groups, l.localize(whole[len(whole)-size:])), whole[:len(whole)-size]
	}
	groups = append(groups, l.localize(whole))
	slices.Reverse(groups)
	if fraction != "" {
		suffix = l.point + l.localize(fraction) + suffix
	}
	return prefix + strings.Join(groups, l.separator) + suffix
}

// affix writes out what a pattern has before or after its digits.
func (l *Locale) affix(pattern string) string {
	pieces := strings.Split(pattern, "'")
	for i, piece := range pieces {
		if i%2 == 0 {
			pieces[i] = strings.ReplaceAll(piece, "¤", l.currency)
		} else if piece == "" {
			pieces[i] = "'"
		}
	}
	return strings.Join(pieces, "")
}

var groupedNumber = regexp.MustCompile(`^[+-]?(\d+|\d{1,3}(,\d{2,3})*,\d{3})?(\.\d+)?$`)

// ParseNumber returns a number that is written the locale's way as Go writes it.
// Separators must stand between whole groups: a German 1.5 is a mistake, not 15.
func (l *Locale) ParseNumber(text string) (string, error) {
	isBlank := func(mark string) bool { return strings.TrimSpace(mark) == "" }
	plain := strings.Map(func(r rune) rune {
		switch mark := string(r); {
		case mark == l.point:
			return '.'
		case mark == l.separator, isBlank(mark), r == '\'' && l.separator == "’":
			return ','
		case r == '.' && isBlank(l.separator): // it can mean nothing else, and keypads have it
			return '.'
		case r == '.' || r == ',':
			return '?'
		case r == '−':
			return '-'
		}
		return r
	}, l.delocalize(strings.TrimSpace(text)))
	if !groupedNumber.MatchString(plain) || strings.Trim(plain, "+-") == "" {
		return "", errors.New("write a number such as " + plainNumber.format(l, decimalOfText("1234.5")))
	}
	return strings.ReplaceAll(plain, ",", ""), nil
}
