package bind

import (
	"errors"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/names"
)

// parseTime reads a time.Time, or a type that is defined as one. A program, unlike a
// person, may pass by the field's layout and write RFC 3339.
func (r *record) parseTime(text string, t reflect.Type, s style) (reflect.Value, bool) {
	if s.format != "" {
		moment, err := time.Parse(s.format, strings.TrimSpace(text))
		if err == nil || s.origin == binding.InForm {
			return pointedTo(t, reflect.ValueOf(moment)), err == nil
		}
	}
	if names.Indirect(t) != timeType && r.binder.converters.IsScalar(t) {
		return r.binder.convert(text, t)
	}
	if value, ok := r.binder.convert(text, timeType); ok {
		return pointedTo(t, value), true
	}
	if s.plain || s.origin != binding.InForm {
		return reflect.Value{}, false
	}
	date, err := i18n.ParseDate(r.locale(), strings.TrimSpace(text))
	return pointedTo(t, reflect.ValueOf(date)), err == nil
}

// formatTime writes, unless there is a layout, what the date inputs of HTML take: ISO
// in any locale, with no zone and at most milliseconds. A time of day with no zone is
// read as UTC, so it is written in UTC.
func formatTime(t time.Time, layout string) string {
	_, offset := t.Zone()
	switch {
	case t.IsZero():
		return ""
	case layout != "" && hasClock(layout) && !hasZone(layout):
		return t.UTC().Format(layout)
	case layout != "":
		return t.Format(layout)
	case offset == 0 && t.Equal(t.Truncate(24*time.Hour)):
		return t.Format(time.DateOnly)
	}
	return strings.TrimSuffix(t.UTC().Format("2006-01-02T15:04:05.999"), ":00")
}

var sampleTime = time.Date(2026, time.December, 31, 13, 30, 0, 0, time.UTC)

func hasClock(layout string) bool {
	return sampleTime.Format(layout) != sampleTime.Add(time.Hour).Format(layout)
}

func hasZone(layout string) bool {
	return strings.Contains(layout, "Z07") || strings.Contains(layout, "-07")
}

// otherLayout finds the letters of Java's and of strftime's layouts.
var otherLayout = regexp.MustCompile(`(?i)yy|dd|mm|hh|%[a-z]`)

func checkLayout(layout string) error {
	text := sampleTime.Format(layout)
	read, err := time.Parse(layout, text)
	switch {
	case text == layout, otherLayout.MatchString(layout):
		return errors.New("write a layout of package time, such as 02.01.2006 or 2006-01-02T15:04")
	case strings.Contains(layout, "MST"):
		return errors.New("the abbreviation of a zone is ambiguous, so write its offset, as Z07:00")
	case err != nil || read.Format(layout) != text:
		return errors.New("what it writes cannot be read again")
	case hasClock(layout) && read.Hour() != sampleTime.Hour():
		return errors.New("it does not tell morning from afternoon: write the hour as 15, or add PM")
	}
	return nil
}
