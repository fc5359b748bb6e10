package schedule

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

const maxSpec = 1024

// Parse reads a cron spec of six fields: second, minute, hour, day of month, month
// and day of week.
//
//	0 0 9-17 * * MON-FRI             on the hour, in office hours
//	0 */15 * * * *                   each quarter of an hour
//	CRON_TZ=Europe/Paris 0 0 6 1 * ? at six in Paris, on the first of the month
//
// A field is a list of values, ranges and *, each with an optional /step. Sunday is 0
// or 7, and ? is * in the two fields for days. As in Spring, a day must fit both of
// those. @yearly, @monthly, @weekly, @daily and @hourly stand for whole specs. A spec
// that can never fire, such as one for 30 February, is an error.
//
// As in Quartz, the day of month may be L for the last, L-3 for three days before it, 15W
// for the weekday nearest the 15th, or LW. The day of week may be FRIL or 5L for the last
// Friday of the month, or FRI#2 for the second.
//
// Without CRON_TZ, the schedule follows the zone of the time that it is given.
func Parse(spec string) (Schedule, error) {
	if len(spec) > maxSpec {
		return nil, fmt.Errorf("a cron spec may have %d bytes, and this one has %d", maxSpec, len(spec))
	}
	c, err := parse(strings.Fields(spec))
	if err != nil {
		return nil, fmt.Errorf("cron spec %q: %w", spec, err)
	}
	return c, nil
}

func parse(words []string) (*calendar, error) {
	c := &calendar{wall: cron.SpecSchedule{Location: time.UTC}}
	if len(words) > 0 {
		if key, name, ok := strings.Cut(words[0], "="); ok && (key == "CRON_TZ" || key == "TZ") {
			var err error
			c.zone, err = time.LoadLocation(name)
			if err != nil || name == "" {
				return nil, fmt.Errorf("the time zone %q is unknown: write a name such as Europe/Paris, and import time/tzdata if the system has no zones", name)
			}
			words = words[1:]
		}
	}
	if len(words) == 1 {
		words = strings.Fields(expand(words[0]))
	}
	switch len(words) {
	case len(fields):
	case len(fields) - 1:
		return nil, fmt.Errorf("it has 5 fields and needs 6, with the second first: did you mean %q?", "0 "+strings.Join(words, " "))
	default:
		return nil, fmt.Errorf("it needs 6 fields (second, minute, hour, day of month, month, day of week), and has %d", len(words))
	}

	w := &c.wall
	for i, set := range []*uint64{&w.Second, &w.Minute, &w.Hour, &w.Dom, &w.Month, &w.Dow} {
		values, rules, err := fields[i].parse(words[i])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", fields[i].name, err)
		}
		*set = values
		if len(rules) > 0 {
			*set, c.days = 1<<(fields[i].max+1)-1, append(c.days, append(rules, fields[i].ruleOf(values)))
		}
	}
	w.Dow |= w.Dow>>7 | bothDays // 7 is Sunday too
	if c.search(time.Unix(0, 0)).IsZero() {
		return nil, errors.New("it never fires, since none of its months has such a day")
	}
	return c, nil
}

func expand(macro string) string {
	switch strings.ToLower(macro) {
	case "@yearly", "@annually":
		return "0 0 0 1 1 *"
	case "@monthly":
		return "0 0 0 1 * *"
	case "@weekly":
		return "0 0 0 * * 0"
	case "@daily", "@midnight":
		return "0 0 0 * * *"
	case "@hourly":
		return "0 0 * * * *"
	}
	return macro
}

// A field is one of the six. The parser of robfig/cron is of no use for them: it
// refuses 7 for Sunday, accepts "," and "*-5", and does not say which field is wrong.
type field struct {
	name     string
	min, max int
	names    []string // of the values from min on
	isDay    bool
}

var fields = [...]field{
	{name: "second", max: 59},
	{name: "minute", max: 59},
	{name: "hour", max: 23},
	// Spring 4 counts from a day 0 that never comes, so */10 is the 10th, 20th and 30th.
	{name: "day of month", max: 31, isDay: true},
	{name: "month", min: 1, max: 12, names: strings.Fields("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC")},
	{name: "day of week", max: 7, names: strings.Fields("SUN MON TUE WED THU FRI SAT"), isDay: true},
}

// parse returns the field's values as a set of bits, and its rules.
func (f field) parse(text string) (set uint64, rules []dayRule, err error) {
	if text == "?" && f.isDay {
		text = "*"
	}
	for member := range strings.SplitSeq(text, ",") {
		if rule, err := f.rule(member); err != nil {
			return 0, nil, err
		} else if rule != nil {
			rules = append(rules, rule)
			continue
		}
		span, stepText, stepped := strings.Cut(member, "/")
		first, last, err := f.span(span, stepped)
		if err != nil {
			return 0, nil, err
		}
		step := int64(1)
		if stepped {
			step, err = strconv.ParseInt(stepText, 10, 32)
			if err != nil || step < 1 {
				return 0, nil, fmt.Errorf("the step in %q must be a number above 0", member)
			}
		}
		for value := int64(first); value <= int64(last); value += step {
			set |= 1 << value
		}
	}
	return set, rules, nil
}

func (f field) span(text string, stepped bool) (first, last int, err error) {
	if text == "*" {
		return f.min, f.max, nil
	}
	from, to, isRange := strings.Cut(text, "-")
	first, err = f.value(from)
	switch {
	case err != nil:
		return 0, 0, err
	case !isRange && stepped:
		return first, f.max, nil
	case !isRange:
		return first, first, nil
	}
	last, err = f.value(to)
	if err != nil || first <= last {
		return first, last, err
	}
	if f.isDay && f.names != nil && last == 0 {
		return 0, 0, fmt.Errorf("the range %q runs backwards: to end on Sunday, write %s-7", text, from)
	}
	return 0, 0, fmt.Errorf("the range %q runs backwards: write two ranges with a comma", text)
}

func (f field) value(text string) (int, error) {
	if at := slices.Index(f.names, strings.ToUpper(text)); at >= 0 {
		return f.min + at, nil
	}
	value, err := strconv.Atoi(text)
	switch {
	case err == nil && f.min <= value && value <= f.max:
		return value, nil
	case text == "?":
		return 0, errors.New("? can only be the whole day of month or day of week")
	case f.names != nil:
		return 0, fmt.Errorf("%q is not one of %d to %d, or %s to %s", text, f.min, f.max, f.names[0], f.names[len(f.names)-1])
	case f.isDay:
		return 0, fmt.Errorf("%q is not one of 1 to %d", text, f.max)
	}
	return 0, fmt.Errorf("%q is not one of %d to %d", text, f.min, f.max)
}
