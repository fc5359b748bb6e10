package bind

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/internal/names"
)

// A style says how the numbers and dates of a field are written.
type style struct {
	plain  bool   // never by locale
	number bool   // a number, whatever the type
	quoted bool   // its json tag has the option string
	body   bool   // the field is the whole of a JSON document
	format string // the layout of a time, or the pattern of a number
	origin binding.Origin
}

// readStyle reads the options in the bind tag of a field of type t. The format comes
// last, since it may have commas.
func (b *Binder) readStyle(options string, t reflect.Type) (s style, err error) {
	flags, format, formatted := strings.Cut(","+options, ",format=")
	for flag := range strings.SplitSeq(flags, ",") {
		switch flag {
		case "":
		case "plain":
			s.plain = true
		case "number":
			s.number = true
		case "body":
			s.body = true
		default:
			return s, fmt.Errorf("the bind tag has the option %q, and may have plain, number, body or format=", flag)
		}
	}
	if !formatted {
		return s, nil
	}
	member, _ := b.memberOf(t)
	member = b.valueType(member)
	switch {
	case format == "":
		err = errors.New("it is empty")
	case strings.HasSuffix(format, ",plain"), strings.HasSuffix(format, ",number"):
		err = errors.New("it takes the rest of the tag, so put the other options before it")
	case isTime(member):
		err = checkLayout(format)
	case s.number || isNumber(member) && member != reflect.TypeFor[time.Duration]():
		err = checkPattern(format)
	default:
		err = fmt.Errorf("%s is no time and no number; for a decimal type, put the option number before it", names.Type(member))
	}
	s.format = format
	if err != nil {
		return s, fmt.Errorf("the format %q does not serve: %w", format, err)
	}
	return s, nil
}
