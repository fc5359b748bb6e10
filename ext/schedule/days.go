package schedule

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A dayRule says whether a job fires on a day. It stands for L, W or #, which no set of
// numbers can express.
type dayRule func(time.Time) bool

// rule parses a member of a field, and returns nil if that has no L, W or #.
func (f field) rule(member string) (dayRule, error) {
	text := strings.ToUpper(member)
	switch {
	case !f.isDay:
		return nil, nil
	case f.names == nil && strings.ContainsAny(text, "LW"):
		return ruleOfMonth(text)
	case f.names != nil && (strings.HasSuffix(text, "L") || strings.Contains(text, "#")):
		return f.ruleOfWeek(text)
	}
	return nil, nil
}

func ruleOfMonth(text string) (dayRule, error) {
	day, weekday := strings.CutSuffix(text, "W")
	if day == "L" {
		day = "L-0"
	}
	day, fromEnd := strings.CutPrefix(day, "L-")
	number, err := strconv.Atoi(day)
	if err != nil || number < 0 || fromEnd && number > 30 || !fromEnd && (number < 1 || number > 31) {
		return nil, fmt.Errorf("%q is none of L, L-1 to L-30, LW, L-1W to L-30W, and 1W to 31W", text)
	}
	return func(t time.Time) bool {
		wanted, last := number, lastDay(t)
		if fromEnd {
			wanted = last - wanted
		}
		if weekday && 1 <= wanted && wanted <= last {
			wanted = nearestWeekday(t.AddDate(0, 0, wanted-t.Day()))
		}
		return t.Day() == wanted
	}, nil
}

func lastDay(t time.Time) int { return time.Date(t.Year(), t.Month()+1, 0, 0, 0, 0, 0, time.UTC).Day() }

// nearestWeekday never leaves the month.
func nearestWeekday(t time.Time) int {
	switch day := t.Day(); {
	case t.Weekday() == time.Saturday && day == 1:
		return day + 2
	case t.Weekday() == time.Saturday:
		return day - 1
	case t.Weekday() == time.Sunday && day == lastDay(t):
		return day - 2
	case t.Weekday() == time.Sunday:
		return day + 1
	default:
		return day
	}
}

func (f field) ruleOfWeek(text string) (dayRule, error) {
	if text == "L" {
		return func(t time.Time) bool { return t.Weekday() == time.Saturday }, nil
	}
	day, nth, counted := strings.Cut(text, "#")
	if !counted {
		day = strings.TrimSuffix(text, "L")
	}
	number, err := f.value(day)
	week := slices.Index([]string{"1", "2", "3", "4", "5"}, nth)
	if err != nil || counted && week < 0 {
		return nil, fmt.Errorf("%q must be one day with L, or with #1 to #5, as in FRIL or FRI#2", text)
	}
	return func(t time.Time) bool {
		inWeek := counted && (t.Day()-1)/7 == week || !counted && t.Day()+7 > lastDay(t)
		return inWeek && t.Weekday() == time.Weekday(number%7)
	}, nil
}

// allows reports whether a day fits the fields that have rules.
func (c *calendar) allows(t time.Time) bool {
	return !slices.ContainsFunc(c.days, func(rules []dayRule) bool {
		return !slices.ContainsFunc(rules, func(fits dayRule) bool { return fits(t) })
	})
}

// ruleOf returns the rule for a set of the field's values.
func (f field) ruleOf(set uint64) dayRule {
	if f.names == nil {
		return func(t time.Time) bool { return set>>t.Day()&1 == 1 }
	}
	return func(t time.Time) bool { return (set|set>>7)>>t.Weekday()&1 == 1 }
}
