package bind

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

// A place is where a path leads within a target. It is worked out from types
// alone, so that a path which leads nowhere changes nothing.
type place struct {
	typ    reflect.Type
	kind   kind
	path   string // in its one canonical spelling
	steps  []step
	style  style
	gates  []gate // the allow-lists that allow only parts of it
	barred bool   // an allow-list allows none of it
}

// A step is to a field, or else to a key, or else to an index.
type step struct {
	field *field
	key   reflect.Value
	index int
}

// errNoField means that a path leads nowhere. Input is full of those: buttons,
// tokens and tracking parameters.
var errNoField = errors.New("no such field")

// top is the whole of a target. A struct has its fields bound, even if it has a conversion.
func (b *Binder) top(t reflect.Type) place {
	if t.Kind() == reflect.Struct {
		return place{typ: t, kind: object}
	}
	return place{typ: t, kind: b.kindOf(t)}
}

// isOpen reports whether input may set the whole of the place.
func (p place) isOpen() bool { return !p.barred && len(p.gates) == 0 }

func (b *Binder) child(p place, segment string) (place, error) {
	next, gates, t := p, p.gates, names.Indirect(p.typ)
	var s step
	switch p.kind {
	case object:
		shape := b.shapeOf(t)
		s.field = shape.byName[strings.ToLower(segment)]
		if s.field == nil {
			return p, errNoField
		}
		if shape.allowed != nil {
			gates = append(slices.Clip(gates), shape.allowed)
		}
		segment = s.field.name
		next.typ, next.style, next.path = s.field.typ, s.field.style, join(p.path, segment)
	case list:
		index, err := strconv.ParseUint(segment, 10, 31)
		s.index = int(index)
		if err != nil {
			return p, malformed("%s takes an index, such as [0]", p.path)
		}
		if t.Kind() == reflect.Array && s.index >= t.Len() {
			return p, malformed("%s has only %d members", p.path, t.Len())
		}
		segment = strconv.Itoa(s.index)
		next.typ, next.path = t.Elem(), p.path+"["+segment+"]"
	case dictionary:
		var ok bool
		s.key, ok = b.convert(segment, t.Key())
		if !ok || !s.key.Comparable() {
			return p, malformed("%s has a key that does not fit", p.path)
		}
		segment = fmt.Sprint(s.key)
		next.typ, next.path = t.Elem(), p.path+"["+segment+"]"
	default:
		return p, errNoField
	}
	if len(p.steps) == maxDepth {
		return p, malformed("the input is more than %d deep", maxDepth)
	}
	if len(next.path) > maxLength {
		return p, malformed("the input has a path that is longer than %d bytes", maxLength)
	}
	gates, allowed := pass(gates, segment, p.kind == object)
	next.kind, next.steps = b.kindOf(next.typ), append(slices.Clip(p.steps), s)
	next.gates, next.barred = gates, p.barred || !allowed
	return next, nil
}

// locate follows a path that the programmer wrote, and explains where it fails.
func (b *Binder) locate(root reflect.Type, path string) (place, error) {
	if path == "" {
		return b.top(root), nil
	}
	cut := split
	if path[0] == '[' && root.Kind() != reflect.Struct {
		cut = splitSteps
	}
	segments, err := cut(path)
	if err != nil {
		return place{}, fmt.Errorf("%q is no path: %w", path, err)
	}
	return b.follow(root, segments)
}

func (b *Binder) follow(root reflect.Type, segments []string) (place, error) {
	p := b.top(root)
	for _, segment := range segments {
		next, err := b.child(p, segment)
		if errors.Is(err, errNoField) {
			return p, b.noField(p, segment)
		} else if err != nil {
			return p, errors.New(err.Error()) // not the sender's fault, so not ErrMalformed
		}
		p = next
	}
	return p, nil
}

func (b *Binder) noField(p place, segment string) error {
	t, hint := names.Indirect(p.typ), ""
	if p.kind == object {
		known := b.shapeOf(t).names()
		if meant, ok := spell.Nearest(segment, known); ok {
			hint = fmt.Sprintf("; did you mean %q?", meant)
		} else if len(known) > 0 {
			hint = "; it has " + strings.Join(known, ", ")
		}
	}
	return fmt.Errorf("%s has no field %q%s", names.Type(t), segment, hint)
}

// read returns the value at the end of the steps, or no value where there is a nil
// or a gap on the way.
func read(v reflect.Value, steps []step) reflect.Value {
	for _, s := range steps {
		v = indirect(v)
		switch {
		case !v.IsValid():
			return v
		case s.field != nil:
			v, _ = v.FieldByIndexErr(s.field.index)
		case s.key.IsValid():
			v = v.MapIndex(s.key)
		case s.index < v.Len():
			v = v.Index(s.index)
		default:
			return reflect.Value{}
		}
	}
	return v
}

func indirect(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer && v.Type().Name() == "" {
		v = v.Elem()
	}
	return v
}

// allocate is indirect for writing.
func allocate(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer && v.Type().Name() == "" {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = v.Elem()
	}
	return v
}
