package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/tags"
)

// Overrides lets keys of the form prefix.component.field set a field of a named
// component, whatever its tag or its constructor says:
//
//	config.Overrides("override") // --override.checkout.timeout=2s
//
// The component must be a pointer to a struct, from [inject.Struct] or from a constructor
// that declares that type. The field may be unexported, and has a type that settings
// convert to. Keys below a field that is a struct or a map change only what they name.
//
// A key that names no component, or no field of it, fails validation. With the
// prefix "", the keys that name no component are taken to be other settings.
func Overrides(prefix string) inject.Registration {
	prefix = strings.TrimSuffix(prefix, ".")
	return inject.Module("", Layer, patcher, inject.Edit(func(r *inject.Registry) error {
		var keys node
		r.AfterSelect(func() error {
			keys = EnvironmentOf(r).at(prefix).where(func(c cursor) bool { return !c.atEnd() })
			if prefix == "" {
				return nil
			}
			var components []string
			for _, d := range r.Definitions() {
				components = append(components, d.Names()...)
			}
			return unknown(keys, "component", components)
		})
		r.BeforeMatch(func(d *inject.Definition) error {
			if len(keys.cursors) == 0 || d.Builtin() || d.Origin() == inject.FromReplace {
				return nil
			}
			var errs []error
			for _, name := range d.Names() {
				errs = append(errs, override(r, d, keys.descend(name).where(func(c cursor) bool { return !c.atEnd() })))
			}
			return errors.Join(errs...)
		})
		return nil
	}))
}

func override(r *inject.Registry, d *inject.Definition, keys node) error {
	if len(keys.cursors) == 0 {
		return nil
	}
	var (
		fields []string
		errs   []error
		env    = EnvironmentOf(r)
	)
	if t := names.Indirect(d.Type()); t.Kind() == reflect.Struct {
		filled := d.Type() != t && d.Origin() != inject.FromInstance
		for _, f := range reflect.VisibleFields(t) {
			fields = append(fields, kebab(f.Name))
			found := keys.descend(kebab(f.Name))
			switch {
			case len(found.cursors) == 0:
			case filled && env.isPart(f.Type, found):
				p := patch{env, f, found, f.Tag.Get(tags.Value) != "" || inject.Attached[*binding](d) != nil}
				r.Apply(d, inject.Attach(p))
				tried := p.try(d.Type())
				env.audit.attribute(env.audit.mark(), d, tried.strays)
				errs = append(errs, tried.faults...)
			default:
				r.Apply(d, inject.Field(f.Name, "${"+found.path+"}"))
			}
		}
	}
	return errors.Join(append(errs, unknown(keys, "field", fields))...)
}

// unknown faults the keys that go on with none of the known names. The process's
// environment has too many strangers to be held to that.
func unknown(keys node, what string, known []string) error {
	if len(keys.cursors) == 0 {
		return nil
	}
	parsed := parseNames(known)
	var errs []error
	for _, c := range slices.Backward(keys.cursors) {
		if c.sheet.ambient || followsAny(c, parsed) {
			continue
		}
		fault := &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("%s (%s) overrides the %s %q, and there is none", c.key, c.origin, what, c.written(c.passed))}
		if meant, ok := spell.Nearest(c.written(c.passed), known); ok {
			fault.Notes = []string{fmt.Sprintf("did you mean %q?", meant)}
		}
		errs = append(errs, fault)
	}
	return errors.Join(errs...)
}
