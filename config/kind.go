package config

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/scopes"
	"github.com/vernal-go/vernal/tags"
)

// A kind is what definitions can be made of.
type kind struct {
	from *core.Part
	*core.Declaration
	Parameters []reflect.Type // of the constructor, without its context
	fields     []reflect.StructField
	names      []name // of the fields
}

func newKind(from *core.Part) *kind {
	k := &kind{from: from, Declaration: from.Producer}
	if k.Origin == core.FromConstructor {
		k.Parameters = slices.DeleteFunc(slices.Collect(k.Func.Type().Ins()), func(t reflect.Type) bool { return t == reflect.TypeFor[context.Context]() })
	}
	if t := k.Type; t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct {
		k.fields = reflect.VisibleFields(t.Elem())
	}
	for _, field := range k.fields {
		k.names = append(k.names, parseName(kebab(field.Name), false))
	}
	return k
}

// fieldAt returns which field a key goes on with, or -1, and how many parts lead to its end.
// The longest name wins, and then the exact spelling.
func (k *kind) fieldAt(c cursor) (field, passed int) {
	field = -1
	for i, name := range k.names {
		if end := c.name.follow(c.passed, name); end > max(passed, c.passed) || end == passed && field >= 0 && c.written(end-1) == k.fields[i].Name {
			field, passed = i, end
		}
	}
	return field, passed
}

func (f *definer) optionsOf(d *definition, k *kind) []inject.Option {
	opts := append(make([]inject.Option, 0, 4), inject.Name(d.name, d.aliases...))
	if len(d.qualifiers) > 0 {
		opts = append(opts, inject.Qualifier(d.qualifiers...))
	}
	if len(d.dependsOn) > 0 {
		opts = append(opts, inject.DependsOn(d.dependsOn...))
	}
	if d.order != nil {
		opts = append(opts, inject.Order(*d.order))
	}
	if d.scope.text != "" {
		opts = append(opts, f.scopeOf(d.scope))
	}
	line := d.lineage()
	return f.appendFields(f.appendArgs(opts, line, k), line, k)
}

// A setting is what one definition says of one field.
type setting struct {
	field int
	isRef bool
	keys  node
}

func (f *definer) appendFields(opts []inject.Option, line []*definition, k *kind) []inject.Option {
	var settings []setting
	for _, d := range line {
		for _, s := range f.settingsOf(d, k) {
			if s.isRef || !f.env.isPart(k.fields[s.field].Type, s.keys) {
				settings = slices.DeleteFunc(settings, func(earlier setting) bool { return earlier.field == s.field })
			}
			settings = append(settings, s)
		}
	}
	for _, s := range settings {
		switch field := k.fields[s.field]; {
		case s.isRef:
			opts = append(opts, inject.Field(field.Name, f.selectorAt(s.keys)))
		case f.env.isPart(field.Type, s.keys):
			p := patch{f.env, field, s.keys, field.Tag.Get(tags.Value) != ""}
			trial := p.try(k.Type)
			f.reportStrays(trial)
			opts = append(opts, inject.Attach(p), inject.Include(patcher), inject.Attach(unfit{f, errors.Join(trial.faults...)}))
		case !f.env.converters.reaches(field.Type):
			c := s.keys.cursors[0]
			f.fail(inject.ErrInvalid, "if it names a component, put it under refs", "%s (%s): nothing converts text to %s", c.key, c.origin, names.Type(field.Type))
		default:
			if f.env.converters.hasFields(field.Type) {
				f.reportStrays(f.env.try(s.keys, field.Type))
			}
			opts = append(opts, inject.Field(field.Name, "${"+s.keys.path+"}"))
		}
	}
	return opts
}

func (f *definer) settingsOf(d *definition, k *kind) (settings []setting) {
	for _, key := range []int{valuesKey, refsKey} {
		for _, c := range d.keys[key].cursors {
			field, passed := k.fieldAt(c)
			if field < 0 {
				f.strayField(c, k)
				continue
			}
			isRef, below := key == refsKey, cursor{c.entry, passed}
			at := slices.IndexFunc(settings, func(s setting) bool { return s.field == field })
			switch {
			case at < 0:
				settings = append(settings, setting{field, isRef, node{d.keys[key].pathTo(kebab(k.fields[field].Name)), []cursor{below}}})
			case settings[at].isRef == isRef:
				settings[at].keys.cursors = append(settings[at].keys.cursors, below)
			default:
				other := settings[at].keys.cursors[0]
				f.fail(inject.ErrInvalid, "remove one of them", "%s (%s) and %s (%s) set the same field", other.key, other.origin, c.key, c.origin)
			}
		}
	}
	slices.Reverse(settings) // faults read best in the order of the file
	return settings
}

func (f *definer) strayField(c cursor, k *kind) {
	switch {
	case c.atEnd() && c.value == "":
	case c.atEnd():
		f.fail(inject.ErrInvalid, "", "%s is one value (%s), and must be fields by name", c.key, c.origin)
	case k.Type.Kind() != reflect.Pointer || k.Type.Elem().Kind() != reflect.Struct:
		f.fail(inject.ErrInvalid, "give its constructor args, or let that return a pointer to a struct",
			"%s (%s): the kind is a %s, whose fields cannot be set", shownKey(c.key), c.origin, names.Type(k.Type))
	default:
		var known []string
		for _, field := range k.fields {
			known = append(known, field.Name)
		}
		written := shownKey(c.written(c.passed))
		f.fail(inject.ErrInvalid, choices(strings.ReplaceAll(written, "-", ""), known),
			"%s (%s): %s has no field %s", shownKey(c.key), c.origin, names.Type(k.Type.Elem()), written)
	}
}

// try fills a scratch value. Its faults are left to the point that is filled.
func (e *Environment) try(n node, t reflect.Type) *binder {
	b := &binder{env: e}
	b.bind(n, reflect.New(t).Elem(), "")
	return b
}

// unfit is the attachment that holds the faults in a component's values. They count only if
// the component does, since one that is left out may lack its secrets.
type unfit struct {
	from *definer
	err  error
}

func (f *definer) checkValues(d *inject.Definition) error {
	var errs []error
	for _, u := range inject.Attached[unfit](d) {
		if u.from == f && d.Origin() != inject.FromReplace {
			errs = append(errs, u.err)
		}
	}
	return errors.Join(errs...)
}

// reportStrays reports the keys that a trial has passed by.
func (f *definer) reportStrays(b *binder) {
	for _, s := range b.strays {
		f.fail(inject.ErrInvalid, choices(kebab(s.written(s.passed)), s.fields.keys), "the key %s (%s) matches no field", shownKey(s.key), s.origin)
	}
}

// selectorAt returns the selector that a key holds. A faulty one skips the field.
func (f *definer) selectorAt(n node) string {
	var text string
	errs := f.env.bindNode(n, &text)
	if _, err := tags.ParseSelector(text); err != nil {
		c := n.cursors[0]
		if c.isSecret() || c.shell != nil || strings.Contains(c.value, "${") {
			err = withhold(err)
		}
		errs = append(errs, &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("%s (%s) is no selector: %w", c.key, c.origin, err)})
	}
	f.report(errs...)
	if len(errs) > 0 {
		return "-"
	}
	return text
}

// appendArgs merges arguments by position, so that a child or a variable can change one.
func (f *definer) appendArgs(opts []inject.Option, line []*definition, k *kind) []inject.Option {
	var args []string
	for _, d := range line {
		all := d.keys[argsKey]
		for _, c := range all.cursors {
			if c.index() >= len(k.Parameters) {
				f.fail(inject.ErrInvalid, "a context takes no argument", "%s (%s) is one too many: the kind has %d parameters", c.key, c.origin, len(k.Parameters))
			} else if c.index() < 0 && (!c.atEnd() || c.value != "") {
				f.fail(inject.ErrInvalid, "", "%s (%s) must be a list, with a member for each parameter", all.path, c.origin)
			}
		}
		for i := 0; i < len(k.Parameters) && len(all.cursors) > 0; i++ {
			given := all.descend(fmt.Sprintf("[%d]", i))
			n := given.where(func(c cursor) bool { return !c.hollow || !c.atEnd() })
			if len(n.cursors) == 0 {
				continue
			}
			if args == nil {
				args = make([]string, max(len(k.Parameters), len(k.Args)))
				copy(args, k.Args)
			}
			args[i] = f.argument(n, k.Parameters[i])
			if top := given.cursors[0]; top != n.cursors[0] && strings.HasPrefix(args[i], "${") {
				f.fail(inject.ErrInvalid, "repeat the value, or set only the others, each by a key such as args[1]",
					"%s (%s) is empty, and would blank the value that %s gives", top.key, top.origin, n.cursors[0].origin)
			}
		}
	}
	if args == nil {
		return opts
	}
	return append(opts, inject.Args(args...))
}

// argument is a value where text converts to the parameter's type, and otherwise a
// selector. {ref: name} is always a selector.
func (f *definer) argument(n node, t reflect.Type) string {
	if ref := n.descend("ref"); len(ref.cursors) > 0 && ref.cursors[0].entry == n.cursors[0].entry && ref.cursors[0].atEnd() {
		return f.selectorAt(ref)
	}
	if c := f.env.converters; n.cursors[0].atEnd() && (!c.reaches(t) || c.hasFields(t) || t.Kind() == reflect.Interface) {
		return f.selectorAt(n)
	}
	f.reportStrays(f.env.try(n, t))
	return "${" + n.path + "}"
}

// member returns what pointers, lists and maps of the type hold in the end.
func (c *Converters) member(t reflect.Type) reflect.Type {
	containers := []reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map}
	for depth := 0; depth < maxNesting && !c.IsScalar(t) && slices.Contains(containers, t.Kind()); depth++ {
		t = t.Elem()
	}
	return t
}

func (c *Converters) hasFields(t reflect.Type) bool { return c.isStruct(c.member(t)) }

// reaches reports whether settings can fill a value of the type.
func (c *Converters) reaches(t reflect.Type) bool {
	t = c.member(t)
	return c.IsScalar(t) || t.Kind() == reflect.Struct || t.Kind() == reflect.Interface && t.NumMethod() == 0
}

// scopeOf finds a scope among the usual ones and those that the program mentions.
func (f *definer) scopeOf(w word) inject.Option {
	if f.scopes == nil {
		f.scopes = map[string]inject.Option{"singleton": inject.InScope(nil)}
		for _, usual := range []inject.Scope{scopes.Prototype, scopes.Request, scopes.Session} {
			f.offerScope(usual)
		}
		for _, d := range f.registry.Definitions() {
			f.offerScope(d.Scope())
		}
		for _, k := range f.kinds {
			if k != nil && k.Scope != nil {
				f.offerScope(k.Scope.Given())
			}
		}
		for _, s := range inject.Settings[namedScope](f.registry) {
			f.scopes[s.String()] = s
		}
	}
	if found := f.scopes[strings.ToLower(w.text)]; found != nil {
		return found
	} else if found := f.scopes[w.text]; found != nil {
		return found
	}
	note := choices(w.text, slices.Sorted(maps.Keys(f.scopes))) + "\nto offer a scope of your own, register it with inject.Setting"
	f.fail(inject.ErrMissing, note, "%s, and the program has no such scope", w)
	return inject.Options()
}

func (f *definer) offerScope(offered any) {
	if s, ok := offered.(inject.Scope); ok {
		f.scopes[s.String()] = inject.InScope(s)
	}
}

// A namedScope is a *scope.Scope.
type namedScope interface {
	inject.Option
	fmt.Stringer
}
