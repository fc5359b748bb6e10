package config

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/url"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var parsersByType = map[reflect.Type]parseFunc{
	reflect.TypeFor[time.Duration]():  trimmed(erase(parseDuration)),
	reflect.TypeFor[time.Time]():      trimmed(erase(parseTime)),
	reflect.TypeFor[*time.Location](): trimmed(erase(parseLocation)),
	reflect.TypeFor[url.URL]():        trimmed(erase(parseURL)),
	reflect.TypeFor[fs.FileMode]():    trimmed(erase(parseFileMode)),
}

// trimmed forgives the spaces that a .properties file keeps at the end of a line.
func trimmed(parse parseFunc) parseFunc {
	return func(text string, target reflect.Value) error { return parse(strings.TrimSpace(text), target) }
}

func parserForKind(t reflect.Type) parseFunc {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.String:
		return func(text string, target reflect.Value) error { target.SetString(text); return nil }
	case t.Kind() == reflect.Bool:
		return trimmed(parseBool)
	case zero.CanInt(), zero.CanUint():
		return trimmed(parseInteger)
	case zero.CanFloat():
		return trimmed(parseFloat)
	}
	return nil
}

func parseBool(text string, target reflect.Value) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		target.SetBool(true)
	case "false", "no", "off", "0":
		target.SetBool(false)
	default:
		return advice("write true or false")
	}
	return nil
}

var decimal = regexp.MustCompile(`^[+-]?\d+(_\d+)*$`)

func parseInteger(text string, target reflect.Value) error {
	base, bits := 0, target.Type().Bits()
	if decimal.MatchString(text) { // not octal, whatever zeros it begins with
		base, text = 10, strings.ReplaceAll(text, "_", "")
	}
	signed, err := strconv.ParseInt(text, base, bits)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return advice("write a whole number")
	case target.CanInt() && err != nil:
		least := int64(-1) << (bits - 1)
		return advice(fmt.Sprintf("it must be between %d and %d", least, -(least + 1)))
	case target.CanInt():
		target.SetInt(signed)
		return nil
	}
	unsigned, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), base, bits)
	if err != nil {
		return advice(fmt.Sprintf("it must be between 0 and %d", uint64(math.MaxUint64)>>(64-bits)))
	}
	target.SetUint(unsigned)
	return nil
}

func parseFloat(text string, target reflect.Value) error {
	number, err := strconv.ParseFloat(text, target.Type().Bits())
	switch {
	case errors.Is(err, strconv.ErrRange):
		return advice("it is too large")
	case err != nil:
		return advice("write a number, such as 1.5")
	}
	target.SetFloat(number)
	return nil
}

var days = regexp.MustCompile(`^(\d{1,5})d([\d.].*)?$`)

func parseDuration(text string) (time.Duration, error) {
	var whole time.Duration
	if found := days.FindStringSubmatch(text); found != nil {
		count, _ := strconv.Atoi(found[1])
		whole, text = time.Duration(count)*24*time.Hour, "0s"+found[2]
	}
	rest, err := time.ParseDuration(text)
	if err != nil || whole > 0 && whole+rest < 0 {
		return 0, advice("write a unit, such as 5s; the units are ns, us, ms, s, m, h and d")
	}
	return whole + rest, nil
}

// parseTime takes a time without a zone as UTC, so that it is the same on every
// machine.
func parseTime(text string) (time.Time, error) {
	text = strings.ToUpper(strings.Replace(text, " ", "T", 1))
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if parsed, err := time.Parse(layout, text); err == nil {
			return parsed, nil
		}
	}
	return time.Time{}, advice("write a date, such as 2026-01-31, or a time, such as 2026-01-31T09:00:00Z")
}

func parseLocation(text string) (*time.Location, error) {
	location, err := time.LoadLocation(text)
	if err != nil {
		return nil, advice("write a time zone that this machine knows, such as Europe/Paris")
	}
	return location, nil
}

func parseURL(text string) (url.URL, error) {
	parsed, err := url.Parse(text)
	if err != nil {
		return url.URL{}, advice("write a URL, such as https://example.com/path, and escape its special characters")
	}
	return *parsed, nil
}

func parseFileMode(text string) (fs.FileMode, error) {
	mode, err := strconv.ParseUint(strings.TrimPrefix(text, "0o"), 8, 9)
	if err != nil {
		return 0, advice("write permissions in octal, such as 0644")
	}
	return fs.FileMode(mode), nil
}
