package bind

import (
	"cmp"
	"fmt"
	"mime/multipart"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
)

// A shape is what input can reach of a struct type.
type shape struct {
	fields  []*field
	byName  map[string]*field // in lower case
	allowed gate              // nil without an allow-list
	body    *field            // has the option body
	faults  []error
}

type field struct {
	name   string
	index  []int
	typ    reflect.Type
	style  style
	goName string
}

// A kind is what binding makes of a type.
type kind int

const (
	unbound kind = iota
	scalar
	file
	object
	list
	dictionary
)

var fileType = reflect.TypeFor[multipart.FileHeader]()

func (b *Binder) kindOf(t reflect.Type) kind {
	switch base := names.Indirect(t); {
	case base == fileType: // never an object, or a form could forge its size
		return file
	case b.converters.IsScalar(t), isTime(base), base.Kind() == reflect.Interface && base.NumMethod() == 0:
		return scalar
	case base.Kind() == reflect.Struct:
		return object
	case base.Kind() == reflect.Slice, base.Kind() == reflect.Array:
		return list
	case base.Kind() == reflect.Map && b.converters.IsScalar(base.Key()) && base.Key().Kind() != reflect.Pointer:
		return dictionary
	}
	return unbound
}

// takesText reports whether one text can set a value of type t.
func (b *Binder) takesText(t reflect.Type) bool {
	k := b.kindOf(t)
	return k == scalar || k == object && nullableOf(t) != nil && b.kindOf(b.valueType(t)) == scalar
}

func (b *Binder) shapeOf(t reflect.Type) *shape {
	cached, ok := b.shapes.Load(t)
	if !ok {
		s := &shape{byName: map[string]*field{}}
		b.gather(s, t, nil, []reflect.Type{t})
		s.findBody()
		s.readAllowList(t)
		cached, _ = b.shapes.LoadOrStore(t, s)
	}
	s, _ := cached.(*shape)
	return s
}

// gather adds the fields of t, which is embedded at index within the types around.
func (b *Binder) gather(s *shape, t reflect.Type, index []int, around []reflect.Type) {
	for f := range t.Fields() {
		name, options, hidden := readTag(f)
		at, inner := slices.Concat(index, f.Index), names.Indirect(f.Type)
		switch {
		case hidden:
		case b.isPromoted(f):
			// An unexported pointer cannot be allocated.
			if (f.IsExported() || f.Type == inner) && !slices.Contains(around, inner) {
				b.gather(s, inner, at, append(slices.Clip(around), inner))
			}
		case f.IsExported():
			added := &field{name: name, index: at, typ: f.Type, goName: names.Type(t) + "." + f.Name}
			var err error
			added.style, err = b.readStyle(options, f.Type)
			if err != nil {
				s.faults = append(s.faults, fmt.Errorf("%s: %w", added.goName, err))
			}
			added.style.quoted = slices.Contains(strings.Split(f.Tag.Get("json"), ",")[1:], "string")
			s.add(added)
		case f.Tag.Get("bind") != "" || f.Tag.Get("validate") != "":
			s.faults = append(s.faults, fmt.Errorf("%s.%s has a tag, but is neither bound nor validated: export it", names.Type(t), f.Name))
		}
	}
}

// add lets the shallower of two fields with one name win, as Go does.
func (s *shape) add(f *field) {
	key := strings.ToLower(f.name)
	switch other := s.byName[key]; {
	case other == nil:
		s.byName[key], s.fields = f, append(s.fields, f)
	case len(f.index) < len(other.index):
		*other = *f
	case len(f.index) == len(other.index):
		s.faults = append(s.faults, fmt.Errorf("%s and %s are both bound as %q: rename one with a bind tag", other.goName, f.goName, f.name))
	}
}

func (s *shape) findBody() {
	for _, f := range s.fields {
		if f.style.body && s.body != nil {
			s.faults = append(s.faults, fmt.Errorf("%s and %s both have the option body, and one field takes all of it", s.body.goName, f.goName))
		} else if f.style.body {
			s.body = f
		}
	}
}

func (s *shape) names() []string {
	all := make([]string, len(s.fields))
	for i, f := range s.fields {
		all[i] = f.name
	}
	return all
}

// isPromoted reports whether the fields of f count as those of its struct.
func (b *Binder) isPromoted(f reflect.StructField) bool {
	return f.Anonymous && taggedName(f) == "" && b.kindOf(f.Type) == object
}

func taggedName(f reflect.StructField) string {
	own, _, _ := strings.Cut(f.Tag.Get("bind"), ",")
	json, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	return cmp.Or(own, json)
}

func readTag(f reflect.StructField) (name, options string, hidden bool) {
	_, options, _ = strings.Cut(f.Tag.Get("bind"), ",")
	name = taggedName(f)
	if name != "" && name != "-" {
		return name, options, false
	}
	return names.Decapitalize(f.Name), options, name == "-"
}
