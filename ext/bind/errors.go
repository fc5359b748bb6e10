package bind

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
)

// TypeMismatch is the code of a text that does not convert to its field's type.
// The code of a failed validate tag is the name of its rule, such as "required".
const TypeMismatch = "typeMismatch"

// A FieldError is one reason why input was rejected.
type FieldError struct {
	Object   string // the name of the target's type, decapitalised: order
	Field    string // the path, such as lines[0].count, or "" for the whole target
	Type     string // such as int, time.Time, list, map or file
	Code     string
	Args     []any  // the rule's parameter, or what was given to Reject
	Rejected string // the bytes that were sent, which need not be UTF-8

	fallback    string
	layout      string // of a time that did not convert
	translation translation
}

// Error is in English. It leaves out the rejected text, which may be a secret.
func (e *FieldError) Error() string {
	var noBundles *i18n.Source
	message, err := noBundles.Resolve(language.English, e.inEnglish())
	if err != nil || e.fallback == "" {
		message = e.Code
	}
	if subject := cmp.Or(e.Field, e.Object); subject != "" {
		return subject + ": " + message
	}
	return message
}

// Text returns the message, for [i18n.Source.Resolve]. It tries the codes
//
//	code.object.field
//	code.field
//	code.type
//	code
//
// and falls back to the validator's translation for the locale of the binding, or
// else to English. A field such as lines[0].count is tried as written,
// then as lines.count, and for code.field lastly as count.
//
// The message has Args as {0} and so on, the text as {rejected}, and as {field}
// the message label.object.field or label.field, or else the field's name.
func (e *FieldError) Text() i18n.Text {
	text := e.inEnglish()
	if before, after, ok := e.translated(); ok {
		text.Default = "{beforeField}{field}{afterField}"
		text.Args = append(text.Args, i18n.Named{"beforeField": before, "afterField": after})
	}
	return text
}

func (e *FieldError) inEnglish() i18n.Text {
	bare := withoutIndexes(e.Field)
	last := bare[strings.LastIndex(bare, ".")+1:]
	codes := func(prefix string, rest ...string) []string {
		var all []string
		if e.Object != "" {
			all = append(all, join(e.Object, e.Field), join(e.Object, bare))
		}
		all = slices.DeleteFunc(slices.Concat(all, []string{e.Field, bare, last}, rest), func(s string) bool { return s == "" })
		for i := range all {
			all[i] = prefix + "." + all[i]
		}
		return slices.Compact(all)
	}
	// A path may hold a visitor's map key, so it is an argument and never a pattern.
	label := i18n.Text{Codes: codes("label"), Default: "{0}", Args: []any{cmp.Or(last, e.Object)}}
	return i18n.Text{
		Codes:   append(codes(e.Code, e.Type), e.Code),
		Args:    append(slices.Clip(e.Args), i18n.Named{"field": label, "rejected": printable(e.Rejected)}),
		Default: cmp.Or(e.fallback, "is not valid"),
	}
}

// printable replaces the bytes that would make a page invalid.
func printable(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// Errors are the reasons why input was rejected: first the texts that did not
// convert, then the validate tags in the order of their fields, then what
// validators found.
type Errors []*FieldError

func (e Errors) Error() string {
	lines := make([]string, len(e))
	for i, fault := range e {
		lines[i] = fault.Error()
	}
	return strings.Join(lines, "; ")
}

var (
	fallbacks = map[string]string{
		"required": "is required",
		"notblank": "is required",
		"email":    "must be an email address",
		"url":      "must be a URL",
		"http_url": "must be a URL",
		"uuid":     "must be a UUID",
		"alpha":    "may have only letters",
		"alphanum": "may have only letters and digits",
		"numeric":  "must be a number",
		"number":   "may have only digits",
		"unique":   "must have no duplicates",
		"oneof":    "must be one of: {0}",
		"eq":       "must be {0}",
		"ne":       "must not be {0}",
		"eqfield":  "must be the same as {0}",
		"nefield":  "must differ from {0}",
		"maxsize":  "must be no larger than {0}",
	}
	bounds = map[string]string{
		"min": "at least", "gte": "at least", "gt": "more than",
		"max": "at most", "lte": "at most", "lt": "less than", "len": "exactly",
	}
)

// fallbackFor returns the English pattern for a code, or "".
func fallbackFor(code string, t reflect.Type) string {
	bound := bounds[code]
	switch kind := t.Kind(); {
	case code == TypeMismatch:
		return mismatchFor(t)
	case strings.HasPrefix(code, "required_"):
		return fallbacks["required"]
	case bound == "":
		return fallbacks[code]
	case kind == reflect.String:
		return "must have " + bound + " {0, plural, one {# character} other {# characters}}"
	case kind == reflect.Slice, kind == reflect.Array, kind == reflect.Map:
		return "must have " + bound + " {0, plural, one {# item} other {# items}}"
	case isNumber(t):
		return "must be " + bound + " {0}"
	}
	return ""
}

func mismatchFor(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case isTime(t):
		return "must be a date"
	case t == reflect.TypeFor[time.Duration]():
		return "must be a duration, such as 5m"
	case t == fileType:
		return "must be one file"
	case t.PkgPath() != "":
	case zero.CanInt(), zero.CanUint():
		return "must be a whole number in range"
	case zero.CanFloat():
		return "must be a number"
	case t.Kind() == reflect.Bool:
		return "must be true or false"
	}
	return "is not valid"
}
