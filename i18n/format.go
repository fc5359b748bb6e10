package i18n

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n/internal/icu"
)

// ErrSyntax means that a pattern is malformed.
var ErrSyntax = icu.ErrSyntax

// Named is an argument that gives a pattern its named arguments, as in {count}. It
// takes no number itself.
type Named = map[string]any

// Format fills in an ICU MessageFormat pattern:
//
//	{0}  {name}                            by number, or from a [Named] argument
//	{0,number}                             also integer, percent, currency, or #,##0.00
//	{0,date}  {0,time}                     also short, medium, long, full, or yyyy-MM-dd
//	{0,plural,=0{none} one{# item} other{# items}}    also with offset:1
//	{0,selectordinal,one{#st} two{#nd} few{#rd} other{#th}}
//	{0,select,cat{meow} other{...}}
//	{0,choice,0#none|1#one|1<many}
//	'{'  ''                                a brace, and an apostrophe
//
// A time is written in its own zone. An argument that is not given stays as {0}.
func Format(tag language.Tag, pattern string, args ...any) (string, error) {
	return (&rendering{tag: tag}).format(compiled(pattern), args)
}

// A compilation is a pattern, or why it is none.
type compilation struct {
	pattern icu.Pattern
	err     error
}

func compile(text string) compilation {
	pattern, err := icu.Compile(text)
	return compilation{pattern, err}
}

var compilations icu.Cache[compilation]

// compiled is compile for patterns that belong to no bundle.
func compiled(text string) compilation {
	const longestKept = 4 << 10
	if len(text) > longestKept {
		return compile(text)
	}
	return compilations.Get(text, func() compilation { return compile(text) })
}

// maxTexts is how many messages may go into one, as arguments.
const maxTexts = 1000

// A rendering makes one text for one reader.
type rendering struct {
	source *Source
	tag    language.Tag
	texts  int
}

var errTooManyTexts = fmt.Errorf("the arguments hold more than the limit of %d messages: does one hold itself?", maxTexts)

func (r *rendering) format(c compilation, args []any) (string, error) {
	if c.err != nil {
		return "", c.err
	}
	tag := r.tag
	if tag.IsRoot() { // which has no plurals
		tag = r.source.defaultLocale()
	}
	return c.pattern.Format(icu.LocaleOf(tag), func(name string, index int) (value any, ok bool, err error) {
		value, ok = argument(args, name, index)
		if text, isText := value.(Text); isText {
			r.texts++
			if r.texts > maxTexts {
				return nil, false, errTooManyTexts
			}
			value, err = r.resolve(text)
		}
		return value, ok, err
	})
}

func argument(args []any, name string, index int) (any, bool) {
	for _, arg := range args {
		if named, isNamed := arg.(Named); isNamed {
			if value, ok := named[name]; ok {
				return value, true
			}
			continue
		}
		if index == 0 {
			return arg, true
		}
		index--
	}
	return nil, false
}

// ParseNumber returns a number that a reader has typed as Go writes it, for strconv:
// the German "1.234,5" gives "1234.5". Its error shows the right form, not the text.
func ParseNumber(tag language.Tag, text string) (plain string, err error) {
	return icu.LocaleOf(tag).ParseNumber(text)
}

// ParseDate reads a date that a reader has typed, as 2026-01-31 or as numbers in the
// locale's order with a year of four digits. The result is midnight in UTC. Its error
// shows the right form, not the text.
func ParseDate(tag language.Tag, text string) (time.Time, error) {
	return icu.LocaleOf(tag).ParseDate(text)
}

// A placedError names the message in which an error arose, and not those around it.
type placedError struct {
	message *message
	err     error
}

func (e *placedError) Error() string { return fmt.Sprintf("%s: %v", e.message, e.err) }
func (e *placedError) Unwrap() error { return e.err }

func (m *message) failure(err error) error {
	if _, placed := errors.AsType[*placedError](err); placed || err == nil {
		return err
	}
	return &placedError{m, err}
}
