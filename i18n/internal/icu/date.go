package icu

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A dateStyle is a named style, or a pattern such as yyyy-MM-dd.
type dateStyle struct {
	named  string
	fields []dateField
}

// A dateField is a run of one letter, or else text.
type dateField struct {
	letter byte
	width  int
	text   string
}

const dateLetters = "yMLdDEaHhKkmsSzZX"

func parseDateStyle(text string) (dateStyle, error) {
	switch name := strings.ToLower(text); name {
	case "":
		return dateStyle{named: "medium"}, nil
	case "short", "medium", "long", "full":
		return dateStyle{named: name}, nil
	}
	fields := splitDatePattern(text)
	for _, f := range fields {
		if f.letter != 0 && strings.IndexByte(dateLetters, f.letter) < 0 || strings.HasPrefix(text, "::") {
			return dateStyle{}, fmt.Errorf("%q is no style of date: use short, medium, long, full, or a pattern of the letters %s", text, dateLetters)
		}
	}
	return dateStyle{fields: fields}, nil
}

func splitDatePattern(pattern string) (fields []dateField) {
	for quoting := false; pattern != ""; {
		c, width := pattern[0], 1
		switch {
		case strings.HasPrefix(pattern, "''"):
			fields, width = append(fields, dateField{text: "'"}), 2
		case c == '\'':
			quoting = !quoting
		case !quoting && c < unicode.MaxASCII && unicode.IsLetter(rune(c)):
			width = len(pattern) - len(strings.TrimLeft(pattern, pattern[:1]))
			fields = append(fields, dateField{letter: c, width: width})
		default:
			fields = append(fields, dateField{text: pattern[:1]})
		}
		pattern = pattern[width:]
	}
	return fields
}

// format writes a time in its own zone.
func (s dateStyle) format(l *Locale, kind string, t time.Time) string {
	if s.named != "" {
		patterns := l.calendar().Dates
		if kind == "time" {
			patterns = l.calendar().Times
		}
		s.fields = splitDatePattern(patterns[s.named])
	}
	var out strings.Builder
	for _, f := range s.fields {
		out.WriteString(f.format(l, t))
	}
	return out.String()
}

func (f dateField) format(l *Locale, t time.Time) string {
	c := l.calendar()
	switch {
	case f.letter == 0:
		return f.text
	case f.letter == 'M' && f.width > 3:
		return c.Months[t.Month()-1]
	case f.letter == 'L' && f.width > 3:
		return c.AloneMonths[t.Month()-1]
	case (f.letter == 'M' || f.letter == 'L') && f.width == 3:
		return c.ShortMonths[t.Month()-1]
	case f.letter == 'E' && f.width > 3:
		return c.Days[t.Weekday()]
	case f.letter == 'E':
		return c.ShortDays[t.Weekday()]
	case f.letter == 'a':
		return c.Periods[t.Hour()/12]
	case f.letter == 'z':
		return t.Format("MST")
	case f.letter == 'Z':
		return t.Format("-0700")
	case f.letter == 'X':
		return t.Format([]string{"Z07", "Z0700", "Z07:00"}[min(f.width, 3)-1])
	case f.letter == 'S':
		return l.localize((fmt.Sprintf("%09d", t.Nanosecond()) + strings.Repeat("0", f.width))[:f.width])
	}
	return l.localize(fmt.Sprintf("%0*d", f.width, max(f.number(t), 0)))
}

func (f dateField) number(t time.Time) int {
	if f.letter == 'y' && f.width == 2 {
		return t.Year() % 100
	}
	hour := t.Hour()
	return [...]int{t.Year(), int(t.Month()), int(t.Month()), t.Day(), t.YearDay(), hour, (hour+11)%12 + 1, hour % 12, (hour+23)%24 + 1, t.Minute(), t.Second()}[strings.IndexByte("yMLdDHhKkms", f.letter)]
}

// ParseDate reads a date as ISO 8601, or as numbers in the locale's order. The year
// has four digits: guessing a century is wrong for either birthdays or deadlines.
func (l *Locale) ParseDate(text string) (time.Time, error) {
	style := dateStyle{fields: splitDatePattern(l.calendar().Dates["short"])}
	var order []byte
	for i, f := range style.fields {
		if f.letter != 0 {
			order = append(order, f.letter)
		}
		if f.letter == 'y' {
			style.fields[i].width = 1
		}
	}
	numbers := strings.FieldsFunc(l.delocalize(text), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("./-", r) })
	if len(numbers) == 3 && len(order) == 3 {
		if len(numbers[0]) == 4 {
			order = []byte("yMd")
		}
		part := func(letter byte) string { return numbers[max(slices.Index(order, letter), 0)] }
		if _, err := strconv.ParseUint(strings.Join(numbers, ""), 10, 64); err == nil {
			if date, err := time.Parse("2006-1-2", part('y')+"-"+part('M')+"-"+part('d')); err == nil {
				return date, nil
			}
		}
	}
	return time.Time{}, errors.New("write a date such as " + style.format(l, "date", time.Date(2026, time.January, 31, 0, 0, 0, 0, time.UTC)))
}
