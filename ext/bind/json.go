package bind

import (
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// JSON is the input of one JSON object, or of an array where the target is a list. It
// has the same names, allow-lists and conversions as a form, and is read the same in
// every locale. A type with an UnmarshalJSON method decodes itself. If a field of the
// target has the tag bind:",body", the whole document is that field's value.
//
// The reader is read to its end, so the caller must limit it. An empty one sets
// nothing in a struct, and is [ErrMalformed] for a list or a map.
func JSON(r io.Reader) Source { return Source(binding.JSON(r, false)) }

func (f *filling) setDocument(d *binding.Document) error {
	raw, err := load(d)
	if raw == nil && err == nil && (d.Strict || f.root.Kind() != reflect.Struct) {
		return malformed("the JSON is missing")
	} else if raw == nil {
		return err
	}
	f.strict = d.Strict
	switch p := f.binder.top(f.root.Type()); {
	case f.plan.body != nil:
		return f.setMember(p, f.plan.body.name, raw)
	case p.kind == list && raw[0] != '[':
		return malformed("the JSON must be an array")
	case p.kind != list && raw[0] != '{':
		return malformed("the JSON must be an object")
	case p.kind == object:
		return f.setMembers(p, raw)
	default:
		return f.setJSON(p, raw)
	}
}

func (f *filling) setMembers(p place, raw []byte) error {
	for i, members := 0, membersOf(raw); members.next(); i++ {
		segment := strconv.Itoa(i)
		if members.keyed {
			segment = string(unquote(members.key))
		}
		if err := f.setMember(p, segment, members.value); err != nil {
			return err
		}
	}
	return nil
}

func (f *filling) setMember(p place, segment string, raw []byte) error {
	next, err := f.binder.child(p, segment)
	if errors.Is(err, errNoField) || next.barred || next.kind == unbound {
		return nil
	}
	if err == nil {
		err = f.spend(1)
	}
	if err != nil {
		return err
	}
	return f.setJSON(next, raw)
}

func (f *filling) setJSON(p place, raw []byte) error {
	whole := p.isOpen() && f.binder.decodesItself(p)
	switch first := raw[0]; {
	case !whole && (first == '{' && (p.kind == object || p.kind == dictionary) || first == '[' && p.kind == list):
		// An array replaces its list, and an object is merged into what is there.
		var start reflect.Value
		if p.kind == list && p.isOpen() || !indirect(read(f.root, p.steps)).IsValid() {
			start = empty(p.typ)
		}
		if err := f.write(f.root, p.steps, start); err != nil {
			return err
		}
		return f.setMembers(p, raw)
	case !p.isOpen():
		return nil
	case first == 'n':
		if p.ignoresNull() {
			return f.write(f.root, p.steps, reflect.Value{})
		}
		return f.set(p, reflect.Zero(p.typ))
	case !utf8.Valid(raw): // package json would replace the bytes without a word
		return f.refuse(p, strings.Trim(string(raw), `"`))
	}
	text := string(unquote(raw))
	if whole {
		if value, ok := unmarshal(raw, p.typ); ok {
			return f.set(p, value, text)
		}
	} else if f.binder.takesText(p.typ) {
		if value, ok := f.parseJSON(raw[0], text, p.typ, p.style); ok {
			return f.set(p, value, text)
		}
	}
	return f.refuse(p, text)
}

// ignoresNull is true of a struct, since zeroing it would pass by its allow-list.
func (p place) ignoresNull() bool {
	return p.kind == object && p.typ.Kind() == reflect.Struct && nullableOf(p.typ) == nil
}

func unmarshal(raw []byte, t reflect.Type) (reflect.Value, bool) {
	value := reflect.New(t)
	return value.Elem(), guard.Call(func() error { return json.Unmarshal(raw, value.Interface()) }) == nil
}

// parseJSON reads the text of a value that begins with that byte.
func (f *filling) parseJSON(first byte, text string, t reflect.Type, s style) (reflect.Value, bool) {
	if first == '{' || first == '[' || f.strict && coerces(first, text, f.binder.valueType(t), s) {
		return reflect.Value{}, false
	}
	s.origin = binding.InJSONString
	switch base := names.Indirect(t); {
	case first != '"':
		s.origin = binding.InJSONLiteral
	case f.binder.hasOwnConversion(t):
	case f.strict && base.Kind() == reflect.Slice: // a named []byte, which package json writes as base64
		return unmarshal(strconv.AppendQuote(nil, text), t)
	case s.quoted && isQuotedJSON(text, base):
		s.quoted = false
		return f.parseJSON(text[0], string(unquote([]byte(text))), t, s)
	}
	return f.parse(text, t, s)
}

// isQuotedJSON reports whether a text is what package json writes under the option string,
// for one of the two types whose converters would take it amiss.
func isQuotedJSON(text string, t reflect.Type) bool {
	isString := t.Kind() == reflect.String && strings.HasPrefix(text, `"`) && strings.HasSuffix(text, `"`)
	return (isString || t == reflect.TypeFor[time.Duration]() && isPlainNumber(text)) && json.Valid([]byte(text))
}

// coerces reports whether a value is of another kind than JSON has for the type. A named
// number may have words of its own, as a duration does.
func coerces(first byte, text string, t reflect.Type, s style) bool {
	isBool := t.Kind() == reflect.Bool
	switch {
	case first == 't', first == 'f':
		return !isBool
	case first != '"':
		return !isNumber(t) && !s.number && t != reflect.TypeFor[json.Number]()
	case t.Kind() == reflect.String:
		return false
	case isBlank(text):
		return true
	case !isBool && !isNumber(t), s.quoted, reflect.PointerTo(t).Implements(textUnmarshalerType):
		return false
	}
	return isBool || t.PkgPath() == "" || isPlainNumber(text)
}

// decodesItself reports whether package json knows better than the converters.
func (b *Binder) decodesItself(p place) bool {
	t := names.Indirect(p.typ)
	if t == timeType || p.kind == object && b.shapeOf(t).allowed != nil {
		return false
	}
	return t.Kind() == reflect.Interface || t == reflect.TypeFor[[]byte]() ||
		reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]())
}
