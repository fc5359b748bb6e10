package config

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// An unbound is a singleton from inject.Struct that looks like one for config.Bind.
type unbound struct {
	definition *inject.Definition
	prefix     string // a guess, from the name of its type
	fields     []reflect.StructField
	instance   reflect.Value
}

// suspects are judged once the singletons are built, since a hook may fill their fields.
type suspects struct {
	mu    sync.Mutex
	built []*unbound
}

// isSeenTo reports whether a field's tag shows that the container or another library fills it.
func isSeenTo(f reflect.StructField) bool {
	if tag := string(f.Tag); strings.Contains(tag, `inject:"`) || strings.Contains(tag, `value:"`) {
		return true // without parsing, since most fields are such
	}
	return slices.ContainsFunc(tagKeys(f), func(key string) bool {
		return !slices.Contains([]string{"default", "config", "json", "yaml", "toml", "validate"}, key)
	})
}

// noteUnbound has a component watched if Bind would fill fields that the container leaves.
func (l *layer) noteUnbound(d *inject.Definition) {
	t := names.Indirect(d.Type())
	if d.Origin() != inject.FromStruct || d.Builtin() || d.Scope() != nil || t.Kind() != reflect.Struct {
		return
	}
	var u *unbound
	for i := range t.NumField() {
		f := t.Field(i)
		if !f.IsExported() || isSeenTo(f) || !l.env.converters.reaches(f.Type) {
			continue
		}
		if u == nil {
			u = &unbound{definition: d, prefix: guessPrefix(t)}
		}
		if key, _, _ := keyOf(f); key != "-" && (hasBindingTag(f) || l.keyFor(u, f) != nil) {
			u.fields = append(u.fields, f)
		}
	}
	if u == nil || len(u.fields) == 0 {
		return
	}
	d.Initialize(func(_ context.Context, instance any, _ bool) (func(context.Context) error, error) {
		l.suspects.mu.Lock()
		defer l.suspects.mu.Unlock()
		u.instance, l.suspects.built = reflect.Indirect(reflect.ValueOf(instance)), append(l.suspects.built, u)
		return nil, nil
	})
}

func guessPrefix(t reflect.Type) string {
	prefix := kebab(t.Name())
	for _, suffix := range []string{"-config", "-settings", "-options", "-properties"} {
		prefix = strings.TrimSuffix(prefix, suffix)
	}
	return prefix
}

// hasBindingTag leaves out a default that the field has anyway.
func hasBindingTag(f reflect.StructField) bool {
	return f.Tag.Get("config") != "" || !slices.Contains([]string{"", "0", "0s", "false"}, f.Tag.Get("default"))
}

// keyFor returns an entry that nothing reads, and that a binding would fill the field from.
func (l *layer) keyFor(u *unbound, f reflect.StructField) *entry {
	if u.prefix == "" || l.registry.OnDemand() {
		return nil
	}
	key, _, _ := keyOf(f)
	for _, c := range l.env.at(u.prefix + "." + key).cursors {
		if !c.isRead() && (!c.sheet.variables || c.prefixed) && !l.isMeant(c.name) {
			return c.entry
		}
	}
	return nil
}

// warnOfUnbound warns of each suspect whose fields are all still zero.
func (l *layer) warnOfUnbound() {
	l.suspects.mu.Lock()
	built := slices.DeleteFunc(slices.Clone(l.suspects.built), func(u *unbound) bool {
		return slices.ContainsFunc(u.fields, func(f reflect.StructField) bool { return !u.instance.FieldByIndex(f.Index).IsZero() })
	})
	l.suspects.mu.Unlock()
	if len(built) > 0 {
		l.readLeftOut()
	}
	for _, u := range built {
		for _, f := range u.fields {
			cause := fmt.Errorf("the tag of the field %s has no effect, since nothing binds the struct", f.Name)
			if e := l.keyFor(u, f); e != nil {
				cause = fmt.Errorf("the field %s stays empty and nothing reads the key %s (%s), since nothing binds the struct", f.Name, shownKey(e.key), e.origin)
			} else if !hasBindingTag(f) {
				continue
			}
			u.definition.Warn(&inject.Error{Kind: inject.ErrInvalid, Err: cause, Notes: []string{
				`register it with config.Bind in place of inject.Struct, or write value:"${key:default}"`,
				`if it is meant, tag the field with inject:"-"`,
			}})
			break
		}
	}
}
