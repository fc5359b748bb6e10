package icu

import (
	_ "embed"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"
)

// A Locale is how one language and region write numbers and dates.
type Locale struct {
	tag language.Tag

	digits                  []rune
	point, separator, minus string
	groups                  [2]int
	percent                 [2]string // before and after
	currency                string
	cents                   int
	millionsAreMany         bool
	cardinal, ordinal       rule // nil where x/text has the rule
	calendar                func() *calendar
}

var locales Cache[*Locale]

// LocaleOf returns the locale of a tag.
func LocaleOf(tag language.Tag) *Locale {
	return locales.Get(tag.String(), func() *Locale { return newLocale(tag) })
}

// newLocale reads the symbols off numbers that x/text writes, since it exports none.
func newLocale(tag language.Tag) *Locale {
	printer := message.NewPrinter(tag)
	l := &Locale{tag: tag, calendar: sync.OnceValue(func() *calendar { return calendarOf(tag) })}
	for digit := range 10 {
		l.digits = append(l.digits, []rune(printer.Sprint(number.Decimal(digit)))[0])
	}
	isDigit := func(r rune) bool { return slices.Contains(l.digits, r) }
	sample := printer.Sprint(number.Decimal(-1234567890.5))
	marks := strings.FieldsFunc(sample, isDigit)
	runs := strings.FieldsFunc(sample, func(r rune) bool { return !isDigit(r) })
	l.minus, l.point = marks[0], marks[len(runs)-1]
	if n := len(runs); n > 3 {
		l.separator, l.groups = marks[1], [2]int{len([]rune(runs[n-2])), len([]rune(runs[n-3]))}
	}
	l.percent[0], l.percent[1], _ = strings.Cut(printer.Sprint(number.Percent(0.01)), string(l.digits[1]))

	unit, _ := currency.FromTag(tag)
	if code := unit.String(); code == "HRK" || code == "BGN" { // x/text's data is older than their euros
		unit = currency.EUR
	}
	l.currency = printer.Sprint(currency.Symbol(unit))
	l.cents, _ = currency.Standard.Rounding(unit)

	// CLDR gave these a form for millions after the version that x/text has.
	base, _ := tag.Base()
	l.millionsAreMany = slices.Contains([]string{"ca", "es", "fr", "it", "lld", "pt", "scn", "vec"}, base.String())
	l.cardinal, l.ordinal = newerCardinal(base.String()), newerOrdinal(base.String())
	return l
}

func (l *Locale) localize(digits string) string {
	return strings.Map(func(r rune) rune { return l.digits[r-'0'] }, digits)
}

// delocalize gives a text ASCII digits, and drops its marks of direction.
func (l *Locale) delocalize(text string) string {
	return strings.Map(func(r rune) rune {
		if at := slices.Index(l.digits, r); at >= 0 {
			return rune("0123456789"[at])
		} else if unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, text)
}

// A calendar is a locale's names and patterns for Gregorian dates. See calendars.js.
type calendar struct {
	Months, ShortMonths, AloneMonths []string
	Days, ShortDays, Periods         []string
	Dates, Times                     map[string]string // by style
	Money                            string
}

//go:embed calendars.json
var calendarData []byte

var calendars = sync.OnceValue(func() (all map[string]*calendar) {
	if err := json.Unmarshal(calendarData, &all); err != nil {
		panic("icu: calendars.json is damaged: " + err.Error())
	}
	return all
})

// calendarOf returns the nearest calendar. A language without one gets ISO 8601,
// which nobody misreads.
func calendarOf(tag language.Tag) *calendar {
	base, script, region := tag.Raw()
	for tag, _ = language.Compose(base, script, region); !tag.IsRoot(); tag = tag.Parent() {
		name := tag.String()
		if nearest, ok := map[string]string{"en-001": "en-GB", "zh-Hant-HK": "zh-HK"}[name]; ok {
			name = nearest
		}
		if found := calendars()[name]; found != nil {
			return found
		}
	}
	iso := *calendars()["en"]
	iso.Dates = map[string]string{"short": "y-MM-dd", "medium": "y-MM-dd", "long": "y-MM-dd", "full": "y-MM-dd"}
	iso.Times = map[string]string{"short": "HH:mm", "medium": "HH:mm:ss", "long": "HH:mm:ss z", "full": "HH:mm:ss z"}
	return &iso
}
