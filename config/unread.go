package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/tags"
)

// An unread is a key that nothing has read, and that looks as if something should have.
type unread struct {
	*entry
	about   string // the key, or the part of it that is at fault
	owner   warner
	warning *inject.Error
}

// warnOfUnread warns of the keys that are set in vain. It is called once all is linked,
// and again with nil once all is constructed: a component that holds the Environment
// may read any key until then.
func (l *layer) warnOfUnread(linked []*inject.Definition) {
	unset, strays := l.env.audit.findings()
	found := slices.Concat(l.strayKeys(strays), l.misspeltKeys(unset), l.unmetDemands(), l.singleDashes(unset))
	if len(found) > 0 && slices.ContainsFunc(linked, holdsEnvironment) {
		return
	}
	l.env.audit.close()
	if len(found) > 0 {
		l.readLeftOut()
	}
	warned := map[string]bool{}
	for _, u := range found {
		place := fmt.Sprintf("%p %s", u.sheet, u.about)
		switch {
		case u.live, u.used.Swap(true), l.isMeant(u.name), warned[place], len(warned) == maxFaults:
		case u.sheet.ambient && !u.prefixed: // it may well be another program's
			l.registry.Logger().Info("vernal: " + u.warning.Err.Error() + ": " + u.warning.Notes[0])
		case u.owner == nil:
			u.warning.Subject, u.warning.Place = "configuration", u.sheet.place
			u.owner = l.registry
			fallthrough
		default:
			warned[place] = true
			u.owner.Warn(u.warning)
		}
	}
}

func holdsEnvironment(d *inject.Definition) bool {
	return !d.Builtin() && inject.Attached[*binding](d) == nil && slices.ContainsFunc(d.Dependencies(), func(need inject.Dependency) bool {
		return need.On.Type() == reflect.TypeFor[*Environment]()
	})
}

// readLeftOut marks the keys of the components that conditions have left out, since
// under another profile these are read.
func (l *layer) readLeftOut() {
	selected := map[*inject.Definition]bool{}
	for _, d := range l.registry.Definitions() {
		selected[d] = true
	}
	var read func(placeholder.Template)
	read = func(template placeholder.Template) {
		for _, part := range template {
			if key, err := l.env.newExpansion().text(part.Key); err == nil && key != "" {
				l.env.at(key).markUsed()
			}
			read(part.Default)
		}
	}
	for _, d := range l.declared {
		t := names.Indirect(d.Type())
		if selected[d] || t.Kind() != reflect.Struct {
			continue
		}
		for _, b := range inject.Attached[*binding](d) {
			_, _ = b.fill(l.env, reflect.New(b.typ).Elem()) // its faults are for when it is in
		}
		for _, f := range reflect.VisibleFields(t) {
			template, _ := placeholder.ParseTag(f.Tag.Get(tags.Value))
			read(template)
		}
	}
}

// strayKeys explains the keys below a bound struct that match no field of it.
func (l *layer) strayKeys(strays []strayOf) (found []unread) {
	for _, s := range slices.Backward(strays) {
		if s.isRead() || l.isBoundElsewhere(s.stray) {
			continue
		}
		about, cure := shownKey(s.key[:s.name.cuts[s.passed].to]), "remove it, or add a field for it"
		if s.sheet.variables {
			about = shownKey(s.key)
		}
		if field := s.unexportedField(); field != "" {
			cure = fmt.Sprintf("the field %s must be exported to be filled", field)
		} else if meant, ok := s.nearest(); ok && s.path != "" {
			cure = fmt.Sprintf("did you mean %q?", s.path+"."+meant)
		} else if s.path == "" || s.sheet.variables {
			continue // all other settings are at the root, and variables are shared with other programs
		}
		found = append(found, unread{s.entry, about, s.owner, warning(about, fmt.Errorf("the key %s (%s) matches no field", shownKey(s.key), s.origin), cure)})
	}
	return found
}

// isBoundElsewhere reports whether the key is below a longer prefix, whose binding
// has its own say.
func (l *layer) isBoundElsewhere(s stray) bool {
	return slices.ContainsFunc(l.prefixes, func(prefix name) bool { return s.name.follow(0, prefix) > s.passed })
}

// unexportedField returns the name of the field that the key would fill if it could.
func (s stray) unexportedField() string {
	for _, field := range s.fields.unexported {
		passed := s.name.follow(s.passed, parseName(kebab(field), false))
		if passed == len(s.name.cuts) || passed > s.passed && s.path != "" && !s.sheet.variables {
			return field
		}
	}
	return ""
}

func (s stray) nearest() (string, bool) {
	for last := s.passed; last < len(s.name.cuts); last++ {
		if !s.sheet.variables {
			if meant, ok := spell.Nearest(kebab(s.written(last)), s.fields.keys); ok {
				return meant, true
			}
		} else if at := slices.IndexFunc(s.fields.keys, func(key string) bool { return isSlip(s.written(last), key) }); at >= 0 {
			return s.fields.keys[at], true
		}
	}
	return "", false
}

// misspeltKeys pairs the keys that nothing has read with those that were asked for in
// vain, where the one is a slip of the other.
func (l *layer) misspeltKeys(unset []unsetKey) (found []unread) {
	var all, trees unsetKeys
	for _, u := range unset {
		if !strings.HasSuffix(u.key, "[0]") { // that is how a placeholder looks for a list
			all.add(u)
		}
		if u.tree {
			trees.add(u)
		}
	}
	for _, e := range slices.Backward(l.env.entries) {
		if e.isRead() || e.exact || e.hollow || e.sheet.ambient && !e.prefixed {
			continue
		}
		for i, cut := range slices.Backward(e.name.cuts) {
			among := &trees
			if rest := (cursor{e, i + 1}); rest.atEnd() || rest.index() >= 0 {
				among = &all
			}
			if u, ok := among.slipOf(e.key[:cut.to], l.env); ok {
				cause := fmt.Errorf("the key %s is not set, and nothing reads the key %s (%s)", u.key, shownKey(e.key), e.origin)
				about := shownKey(e.key[:cut.to])
				found = append(found, unread{e, about, u.asker, warning(about, cause, "one of the two is misspelt: spell them alike")})
				break
			}
		}
	}
	return found
}

type unsetKeys struct {
	keys    []unsetKey
	tallies []tally
}

func (set *unsetKeys) add(u unsetKey) {
	set.keys, set.tallies = append(set.keys, u), append(set.tallies, tallyOf(u.key))
}

// slipOf returns the key that another was meant to be.
func (set *unsetKeys) slipOf(typed string, e *Environment) (unsetKey, bool) {
	own := tallyOf(typed)
	for i, other := range set.tallies {
		if own.isNear(other) && isSlip(typed, set.keys[i].key) && len(e.at(set.keys[i].key).cursors) == 0 {
			return set.keys[i], true
		}
	}
	return unsetKey{}, false
}
