package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/spell"
)

// Define lets the configuration say which components exist. The program lists the kinds
// that may be made, each one [inject.Struct] or [inject.Provide], with any options:
//
//	config.Define("components", map[string]inject.Registration{
//		"gateway": inject.Struct[Gateway](),
//	})
//
// Each key below the prefix is then the name of a component:
//
//	components:
//	  europe:
//	    kind: gateway
//	    qualifiers: [card]
//	    primary: true
//	    values: {URL: "https://pay.example", Timeout: 5s} # fields, converted as settings are
//	    refs: {Audit: auditLog}                           # fields, by a selector
//	  backup: {parent: europe, primary: false, values: {URL: "https://spare.example"}}
//
// The other keys are args, aliases, order, lazy, scope, depends-on and abstract. A
// definition has all of its parent's but the aliases and abstract. An abstract one makes
// no component, and neither does a kind that no definition names.
//
// Definitions are merged from all sources, like any settings, and are read once.
func Define(prefix string, kinds map[string]inject.Registration) inject.Registration {
	prefix, kinds = strings.TrimSuffix(prefix, "."), maps.Clone(kinds)
	return inject.Module("", Layer, inject.Edit(func(r *inject.Registry) error {
		if prefix == "" {
			return errors.New("config.Define needs a prefix, such as \"components\"")
		}
		f := &definer{registry: r, env: EnvironmentOf(r), kinds: map[string]*kind{}, byLetters: map[string]*definition{}, reported: map[string]bool{}}
		f.readKinds(kinds)
		keys := f.env.at(prefix)
		f.read(keys)
		r.Add(f.registrations()...)
		r.BeforeMatch(f.checkValues)
		r.AfterSelect(func() error {
			if len(f.definitions) == 0 {
				EnvironmentOf(r).audit.noteUnset(prefix, true) // a file may have it misspelt
			}
			if len(EnvironmentOf(r).at(prefix).cursors) == len(keys.cursors) {
				return nil
			}
			return fmt.Errorf("the keys under %s change after config.Define has read them: list it after the inject.Edit or the condition that adds their source", prefix)
		})
		return errors.Join(f.faults...)
	}))
}

// A definer turns the keys below one prefix into registrations.
type definer struct {
	registry    *inject.Registry
	env         *Environment
	kinds       map[string]*kind // nil for one that is faulty
	scopes      map[string]inject.Option
	definitions []*definition
	byLetters   map[string]*definition

	faults   []error
	reported map[string]bool // a parent's fault shows in each child
}

func (f *definer) readKinds(kinds map[string]inject.Registration) {
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		f.kinds[name] = nil
		if from := core.PartOf(kinds[name]); from != nil && from.HasOneOutput() {
			f.kinds[name] = newKind(from)
			continue
		}
		f.fail(inject.ErrInvalid, "", "the kind %q must be one sound inject.Struct or inject.Provide, with one result", name)
	}
}

func (f *definer) fail(kind error, note, format string, args ...any) {
	fault := &inject.Error{Kind: kind, Err: fmt.Errorf(format, args...)}
	if note != "" {
		fault.Notes = []string{note}
	}
	f.report(fault)
}

func (f *definer) report(errs ...error) {
	for _, err := range errs {
		if fault, ok := err.(*inject.Error); ok && fault.Subject == "" { //nolint:errorlint // a wrapped Error keeps its wrapper's words
			fault.Subject = "config.Define"
		}
		if !f.reported[err.Error()] && len(f.faults) < maxFaults {
			f.reported[err.Error()], f.faults = true, append(f.faults, err)
		}
	}
}

// choices is the note for a word that is none of the known ones.
func choices(word string, known []string) string {
	const few = 12
	if meant, ok := spell.Nearest(word, known); ok {
		return fmt.Sprintf("did you mean %q?", meant)
	} else if len(known) == 0 || len(known) > few {
		return ""
	}
	return "the choices are: " + strings.Join(known, ", ")
}

func (f *definer) registrations() (made []inject.Registration) {
	for _, d := range f.definitions {
		if len(f.faults) == maxFaults {
			break
		}
		f.inherit(d, nil)
		if d.broken {
			continue
		}
		k, known := f.kinds[d.kind.text]
		switch {
		case d.kind.from == nil && !d.abstract:
			f.fail(inject.ErrMissing, f.cureForNoKind(d), "%s (%s) has no kind", d.path, d.origin)
		case d.kind.from != nil && !known:
			f.fail(inject.ErrMissing, choices(d.kind.text, slices.Sorted(maps.Keys(f.kinds))), "%s, and there is no such kind", d.kind)
		case k != nil:
			if opts := f.optionsOf(d, k); !d.abstract {
				made = append(made, k.from.Vary(d.origin, inject.Options(inject.Options(opts...), d.traits())))
			}
		}
	}
	return made
}

// traits returns the options for what the definition says of being primary and lazy.
func (d *definition) traits() inject.Option {
	choose := func(given *bool, yes, no inject.Option) inject.Option {
		switch {
		case given == nil:
			return inject.Options()
		case *given:
			return yes
		}
		return no
	}
	return inject.Options(choose(d.primary, inject.Primary(), inject.NotPrimary()), choose(d.lazy, inject.Lazy(), inject.Eager()))
}

func (f *definer) names() []string {
	all := make([]string, len(f.definitions))
	for i, d := range f.definitions {
		all[i] = d.name
	}
	return all
}

func (f *definer) cureForNoKind(d *definition) string {
	if meant, ok := spell.Nearest(d.name, f.names()); ok {
		return fmt.Sprintf("did you mean %q? If not, give it a kind or a parent", meant)
	}
	return "give it a kind or a parent, or write abstract: true"
}

const maxAncestors = 64

// inherit completes a definition from its ancestors. The heirs are those that wait for it.
func (f *definer) inherit(d *definition, heirs []*definition) {
	if d.parent.text == "" || d.inherited {
		return
	}
	parent := f.byLetters[parseName(d.parent.text, false).letters]
	heirs = append(heirs, d)
	switch at := slices.Index(heirs, parent); {
	case parent == nil:
		f.fail(inject.ErrMissing, choices(d.parent.text, f.names()), "%s, and there is no such definition", d.parent)
	case at >= 0:
		var chain []string
		for _, link := range heirs[at:] {
			chain = append(chain, fmt.Sprintf("%s (%s)", link.name, link.parent.from.origin))
		}
		f.fail(inject.ErrCycle, "", "parents form a cycle: %s → %s", strings.Join(chain, " → "), parent.name)
	case len(heirs) > maxAncestors || parent.ancestors >= maxAncestors:
		f.fail(inject.ErrInvalid, "", "%s, and parents nest deeper than the limit of %d", d.parent, maxAncestors)
	default:
		f.inherit(parent, heirs)
		if !parent.broken {
			d.takeFrom(parent)
			d.inherited = true
			return
		}
	}
	d.inherited, d.broken = true, true
}
