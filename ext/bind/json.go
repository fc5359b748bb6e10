package bind

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// JSON is the input of one JSON object. It has the same names, allow-lists and
// conversions as a form, and is read the same in every locale. A type with an
// UnmarshalJSON method decodes itself.
//
// The reader is read to its end, so the caller must limit it. An empty one sets
// nothing.
func JSON(r io.Reader) Source {
	return Source{func(f *filling) error {
		data, err := io.ReadAll(r)
		if err != nil {
			return fmt.Errorf("reading JSON: %w", err)
		}
		data = bytes.TrimPrefix(data, []byte("\ufeff"))
		if len(bytes.TrimSpace(data)) == 0 {
			return nil
		}
		if nestsDeeper(data, maxDepth) {
			return malformed("the input is more than %d deep", maxDepth)
		}
		var document json.RawMessage
		if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, &document)); ok {
			return malformed("the JSON is broken at byte %d", syntax.Offset)
		}
		if !bytes.HasPrefix(document, []byte("{")) {
			return malformed("the JSON must be an object")
		}
		return f.setMembers(top(f.root.Type()), document)
	}}
}

func nestsDeeper(data []byte, limit int) bool {
	depth, quoted := 0, false
	for i := 0; i < len(data) && depth <= limit; i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{', c == '[':
			depth++
		case c == '}', c == ']':
			depth--
		}
	}
	return depth > limit
}

// setMembers binds the members of an object or an array that is known to be valid.
func (f *filling) setMembers(p place, raw json.RawMessage) error {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for i := 0; decoder.More(); i++ {
		segment := strconv.Itoa(i)
		if p.kind != list {
			key, err := decoder.Token()
			if err != nil {
				return err
			}
			segment, _ = key.(string)
		}
		var member json.RawMessage
		if err := decoder.Decode(&member); err != nil {
			return err
		}
		next, err := f.binder.child(p, segment)
		if errors.Is(err, errNoField) || next.barred || next.kind == unbound {
			continue
		}
		if err == nil {
			err = f.spend(1)
		}
		if err == nil {
			err = f.setJSON(next, member)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *filling) setJSON(p place, raw json.RawMessage) error {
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
		if p.kind == object && p.typ.Kind() == reflect.Struct && nullableOf(p.typ) == nil { // zeroing it would pass by its allow-list
			return f.write(f.root, p.steps, reflect.Value{})
		}
		return f.set(p, reflect.Zero(p.typ))
	}
	text := string(raw)
	if !utf8.Valid(raw) { // package json would replace the bytes without a word
		return f.refuse(p, strings.Trim(text, `"`))
	}
	_ = json.Unmarshal(raw, &text) // what is no string stays as it is written
	if whole {
		value := reflect.New(p.typ)
		if guard.Call(func() error { return json.Unmarshal(raw, value.Interface()) }) == nil {
			return f.set(p, value.Elem(), text)
		}
	} else if f.binder.takesText(p.typ) && raw[0] != '{' && raw[0] != '[' {
		if p.style.origin = inJSONString; raw[0] != '"' {
			p.style.origin = inJSONLiteral
		}
		if value, ok := f.parse(text, p.typ, p.style); ok {
			return f.set(p, value, text)
		}
	}
	return f.refuse(p, text)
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
