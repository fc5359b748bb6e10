package config

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/secret"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/tags"
)

// A binder fills one value from a node, and goes on past faults to find them all.
type binder struct {
	env            *Environment
	faults         []error
	bound          int     // how many configured values it has taken
	strays         []stray // keys that it has passed by
	depth, structs int
	work           int // of all expansions, in bytes

	patching bool // the target has its values, so none is required or has a default
	partial  bool // it is to get more, so it cannot be judged yet
}

const (
	stepCost  = 100 // what one placeholder counts for
	maxFaults = 100
)

// A stray is a key below a struct that has no field for it.
type stray struct {
	cursor
	path   string
	fields *fieldKeys
}

// fieldKeys lists the fields of a struct, with those of the structs that it embeds.
type fieldKeys struct {
	keys       []string
	unexported []string // by name
}

func (e *Environment) bindNode(n node, target any) []error {
	b := binder{env: e}
	b.bind(n, reflect.ValueOf(target).Elem(), "")
	return b.faults
}

// fail records a fault of the field, which is "" for the value as a whole.
func (b *binder) fail(field string, err error) {
	fault := inject.Error{Kind: inject.ErrInvalid, Err: err}
	if own, ok := err.(*inject.Error); ok { //nolint:errorlint // a wrapped Error keeps its wrapper's words
		fault = *own
	}
	fault.Subject = field
	b.faults = append(b.faults, &fault)
}

func (b *binder) bind(n node, target reflect.Value, field string) {
	if len(b.faults) >= maxFaults || b.work > maxWork && len(b.faults) > 0 {
		return
	}
	b.depth++
	if b.depth > maxNesting {
		b.fail(field, fmt.Errorf("%s nests deeper than the limit of %d", shorten(n.path), maxNesting))
		return
	}
	defer func() { b.depth-- }()

	switch t := target.Type(); {
	case b.env.converters.isStruct(t) && t.Kind() == reflect.Struct:
		b.bindStruct(n, target, field)
	case len(n.cursors) == 0:
	case t.Kind() == reflect.Slice && b.env.converters.table().For(t) != nil:
		b.bindList(n, target, field)
	case b.env.converters.IsScalar(t):
		b.bindScalar(n, target, field)
	case t.Kind() == reflect.Pointer:
		b.bindPointer(n, target, field)
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		b.bindList(n, target, field)
	case t.Kind() == reflect.Map:
		b.bindMap(n, target, field)
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		b.bindAny(n, target, field)
	default:
		b.bindScalar(n, target, field) // which says that nothing converts to it
	}
}

func (b *binder) bindScalar(n node, target reflect.Value, field string) {
	leaf := n.leaf()
	n.where(cursor.atEnd).markUsed()
	below := n.where(func(c cursor) bool { return !c.atEnd() && !c.sheet.variables })
	switch {
	case len(below.cursors) > 0 && (leaf == nil || below.cursors[0] == n.cursors[0] && n.cursors[0].index() >= 0 && n.cursors[0].sheet != leaf.sheet):
		first := below.cursors[len(below.cursors)-1]
		b.bound++
		b.fail(field, fmt.Errorf("%s must be one value of type %s, and has keys below it, such as %s (%s)",
			n.path, names.Type(target.Type()), shownKey(first.key), first.origin))
	case leaf == nil, leaf.hollow && b.env.converters.IsScalar(target.Type()):
	default:
		b.bound++
		x := b.env.newExpansion()
		text, err := x.valueOf(leaf)
		b.work += x.size + x.steps*stepCost
		if b.work > maxWork && err == nil {
			err = fmt.Errorf("%s (%s): the placeholders of these settings grow beyond the limit of %d MiB in all", leaf.key, leaf.origin, maxWork>>20)
		}
		if err == nil {
			err = x.convert(text, target, field)
		}
		if err != nil {
			b.fail(field, err)
		}
	}
}

// convert sets the target to a resolved text, or says where that text is from.
func (x *expansion) convert(text string, target reflect.Value, field string) error {
	err := x.env.converters.convert(text, target)
	if len(x.used) == 1 && x.used[0].flag && names.Indirect(target.Type()).Kind() == reflect.String {
		err = advice("write --key=value")
	}
	if err == nil {
		return nil
	}
	hidden := x.isSecret() || secret.HasCredentials(text) || secret.IsName(field[strings.LastIndex(field, ".")+1:])
	if hidden {
		err = withhold(err)
	}
	return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("%s, which is no %s: %w", x.describe(text, hidden), names.Type(target.Type()), err)}
}

// bindPointer leaves a pointer nil unless something below it is configured.
func (b *binder) bindPointer(n node, target reflect.Value, field string) {
	value, bound, faults := reflect.New(target.Type().Elem()), b.bound, len(b.faults)
	if !target.IsNil() {
		value.Elem().Set(target.Elem())
	} else {
		defer b.afresh()()
	}
	b.bind(n, value.Elem(), field)
	if b.bound > bound {
		target.Set(value)
	} else {
		b.faults = b.faults[:faults]
	}
}

// afresh suspends patching for a value that is made here, until the result is called.
func (b *binder) afresh() (resume func()) {
	patching := b.patching
	b.patching = false
	return func() { b.patching = patching }
}

type validator interface{ Validate() error }

func (b *binder) bindStruct(n node, target reflect.Value, field string) {
	b.structs++
	defer func() { b.structs-- }()
	faults := len(b.faults)
	var fields fieldKeys
	b.bindFields(n, target, field, &fields)
	keys := fields.keys

	known := parseNames(keys)
	for _, c := range n.cursors {
		switch {
		case c.atEnd() && (c.sheet.variables || c.value == ""):
			c.used.Store(true)
		case c.atEnd():
			b.bound++
			b.fail(field, fmt.Errorf("%s is one value (%s), and must be keys below it, such as %s", c.key, c.origin, n.pathTo(append(keys, "name")[0])))
		case !followsAny(c, known):
			b.strays = append(b.strays, stray{c, n.path, &fields})
		}
	}

	if v, ok := reflect.TypeAssert[validator](target.Addr()); ok && len(b.faults) == faults && !b.partial {
		if err := guard.Call(v.Validate); err != nil {
			b.fail(field, fmt.Errorf("the settings under %q are not valid: %w", n.path, err))
		}
	}
}

func followsAny(c cursor, known []name) bool {
	for _, key := range known {
		if c.name.follow(c.passed, key) >= 0 {
			return true
		}
	}
	return false
}

// bindFields binds the fields of a struct and of those that it embeds, and lists
// their keys.
func (b *binder) bindFields(n node, target reflect.Value, holder string, fields *fieldKeys) {
	for f, value := range target.Fields() {
		key, options, renamed := keyOf(f)
		if tag, _ := tags.Parse(string(f.Tag)); tag.Key != "" || key == "-" {
			if tag.Key == tags.Value && b.structs > 1 {
				b.fail(holder+"."+f.Name, errors.New(`a value tag has no effect within a nested struct: use default:"..."`))
			}
			continue
		}
		if f.Anonymous && !renamed && b.env.converters.isStruct(f.Type) {
			b.bindEmbedded(n, value, holder, fields)
			continue
		}
		if !f.IsExported() {
			fields.unexported = append(fields.unexported, f.Name)
			continue
		}
		fields.keys = append(fields.keys, key)
		field := strings.TrimPrefix(holder+"."+f.Name, ".")
		if options != "" && options != "required" {
			b.fail(field, fmt.Errorf(`the config tag has the option %q, and the only one is "required"`, options))
		}
		b.bindField(n.descend(key), value, field, f.Tag, options == "required")
	}
}

// keyOf returns a field's key, the options in its config tag, and whether that tag
// names the key.
func keyOf(f reflect.StructField) (key, options string, renamed bool) {
	key, options, _ = strings.Cut(f.Tag.Get("config"), ",")
	if key == "" {
		return kebab(f.Name), options, false
	}
	return key, options, true
}

func (b *binder) bindEmbedded(n node, value reflect.Value, holder string, fields *fieldKeys) {
	if value.Kind() == reflect.Pointer {
		if !value.CanSet() || b.depth >= maxNesting {
			return
		}
		own := reflect.New(value.Type().Elem())
		if !value.IsNil() {
			own.Elem().Set(value.Elem())
		}
		value.Set(own)
		value = value.Elem()
	}
	b.depth++
	b.bindFields(n, value, holder, fields)
	b.depth--
}

func (b *binder) bindField(n node, value reflect.Value, field string, tag reflect.StructTag, required bool) {
	bound := b.bound
	b.bind(n, value, field)
	if b.bound > bound || len(b.faults) >= maxFaults || b.patching {
		return
	}
	if !b.env.converters.isStruct(value.Type()) || value.Kind() == reflect.Pointer {
		b.env.audit.noteUnset(n.path, !b.env.converters.IsScalar(value.Type()))
	}
	text, hasDefault := tag.Lookup("default")
	if !hasDefault {
		if required && !b.partial {
			fault := b.env.missing(n.path)
			if strings.HasPrefix(fault.Notes[0], "set it") {
				fault.Notes = []string{"the field is required"}
			}
			b.fail(field, fault)
		}
		return
	}
	x := b.env.newExpansion()
	x.defaults = []string{n.path}
	template, err := placeholder.ParseValue(text)
	if err == nil {
		text, err = x.text(template)
	}
	if err == nil {
		err = x.convert(text, value, field)
	}
	if err != nil {
		b.fail(field, err)
	}
}
