package config

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/registered"
)

// Converter registers the conversion from text to T, in place of any built-in
// one. It also serves *T, and the members of slices and maps. It runs during
// validation, and may run again for each instance. Of two for one type, the later
// wins, and a child app has its parent's.
func Converter[T any](parse func(string) (T, error)) inject.Registration {
	return inject.Module("", Layer, inject.Setting(converter{reflect.TypeFor[T](), erase(parse)}))
}

type converter struct {
	typ   reflect.Type
	parse parseFunc
}

type parseFunc = registered.ParseFunc

func erase[T any](parse func(string) (T, error)) parseFunc {
	return func(text string, target reflect.Value) error {
		return guard.Call(func() error {
			value, err := parse(text)
			if err == nil {
				target.Set(reflect.ValueOf(&value).Elem())
			}
			return err
		})
	}
}

// Converters turn text into values. They know
//
//   - strings, []byte, and any [encoding.TextUnmarshaler];
//   - booleans: true, yes, on or 1, and false, no, off or 0;
//   - numbers, decimal unless they begin with 0x, 0o or 0b, so 010 is ten;
//   - time.Duration, with a unit and with d for 24 hours; time.Time, as RFC 3339
//     or a part of it; *time.Location; fs.FileMode, in octal; [Size]; url.URL;
//   - pointers to these, slices written as a,b and maps written as a=1,b=2;
//   - what [Converter] registers.
//
// A field or parameter of type *Converters needs no registration. A nil one has
// the built-in conversions. They are safe for concurrent use.
type Converters registered.Table

func (c *Converters) table() *registered.Table { return (*registered.Table)(c) }

// Convert sets what target points to. If it fails, the target is as it was. The
// errors of the built-in conversions do not quote the text.
func (c *Converters) Convert(text string, target any) error {
	pointer := reflect.ValueOf(target)
	if pointer.Kind() != reflect.Pointer || pointer.IsNil() {
		return fmt.Errorf("the target of a conversion must be a non-nil pointer, and this is a %T", target)
	}
	value := reflect.New(pointer.Type().Elem()).Elem()
	if err := c.convert(text, value); err != nil {
		return err
	}
	pointer.Elem().Set(value)
	return nil
}

// IsScalar reports whether a value of type t is read from one text as a whole,
// rather than field by field or member by member.
func (c *Converters) IsScalar(t reflect.Type) bool {
	return c.parserFor(t) != nil || t.Kind() == reflect.Pointer && t.Name() == "" && c.IsScalar(t.Elem())
}

func (c *Converters) isStruct(t reflect.Type) bool {
	return names.Indirect(t).Kind() == reflect.Struct && !c.IsScalar(t)
}

// An advice is the error of a built-in conversion. It never holds the text.
type advice string

func (a advice) Error() string { return string(a) }

var unmarshalerType = reflect.TypeFor[encoding.TextUnmarshaler]()

func (c *Converters) parserFor(t reflect.Type) parseFunc {
	switch {
	case c.table().For(t) != nil:
		return c.table().For(t)
	case parsersByType[t] != nil:
		return parsersByType[t]
	case reflect.PointerTo(t).Implements(unmarshalerType):
		return unmarshal
	case t.Kind() == reflect.Slice && t.Elem() == reflect.TypeFor[byte]():
		return func(text string, target reflect.Value) error { target.SetBytes([]byte(text)); return nil }
	}
	return parserForKind(t)
}

func unmarshal(text string, target reflect.Value) error {
	unmarshaler, _ := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr())
	return guard.Call(func() error { return unmarshaler.UnmarshalText([]byte(strings.TrimSpace(text))) })
}

func (c *Converters) convert(text string, target reflect.Value) error {
	t := target.Type()
	if parse := c.parserFor(t); parse != nil {
		return parse(text, target)
	}
	switch t.Kind() {
	case reflect.Pointer:
		if strings.TrimSpace(text) == "" && t.Elem().Kind() != reflect.String {
			target.SetZero()
			return nil
		}
		if t.Elem() != t {
			target.Set(reflect.New(t.Elem()))
			return c.convert(text, target.Elem())
		}
	case reflect.Slice, reflect.Array:
		if t.Elem() != t {
			return c.convertList(splitList(text), target)
		}
	case reflect.Map:
		return c.convertMap(splitList(text), target)
	case reflect.Interface:
		if t.NumMethod() == 0 {
			target.Set(reflect.ValueOf(text))
			return nil
		}
	default:
	}
	if strings.HasSuffix(t.PkgPath(), "/config/resource") {
		return advice("nothing converts text to it: register resource.Module")
	}
	return advice("nothing converts text to it: register a config.Converter, or give it an UnmarshalText method")
}

func splitList(text string) []string {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	members := strings.Split(text, ",")
	for i := range members {
		members[i] = strings.TrimSpace(members[i])
	}
	return members
}

// resize makes room in a slice, or checks the room in an array.
func resize(list reflect.Value, length int) error {
	if list.Kind() == reflect.Slice {
		list.Set(reflect.MakeSlice(list.Type(), length, length))
	} else if list.Len() != length {
		return advice(fmt.Sprintf("it needs %d members, not %d", list.Len(), length))
	}
	return nil
}

func (c *Converters) convertList(members []string, target reflect.Value) error {
	if err := resize(target, len(members)); err != nil {
		return err
	}
	for i, member := range members {
		if err := c.convert(member, target.Index(i)); err != nil {
			return fmt.Errorf("member %d: %w", i+1, err)
		}
	}
	return nil
}

func (c *Converters) convertMap(pairs []string, target reflect.Value) error {
	t := target.Type()
	target.Set(reflect.MakeMapWithSize(t, len(pairs)))
	for i, pair := range pairs {
		key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		keyText, valueText, paired := strings.Cut(pair, "=")
		if !paired {
			return advice("write pairs, such as a=1,b=2")
		}
		if err := errors.Join(c.convert(strings.TrimSpace(keyText), key), c.convert(strings.TrimSpace(valueText), value)); err != nil {
			return fmt.Errorf("pair %d: %w", i+1, err)
		}
		target.SetMapIndex(key, value)
	}
	return nil
}
