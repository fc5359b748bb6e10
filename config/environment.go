package config

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sort"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// An Environment is an app's configuration. A field or parameter of type
// *Environment needs no registration. It is read once, during validation: see
// [BindLive] for settings that change. It is safe for concurrent use.
type Environment struct {
	entries    []*entry // the strongest first
	own        int      // how many of them are not the parent's
	byLetters  map[string][]*entry
	sorted     func() []int // the indexes of the entries, in the order of their letters
	scans      atomic.Int64
	profiles   []string
	converters *Converters
	audit      audit
	reloader   *Reloader // nil without live settings
	yielded    sync.Map  // from a *binding to the keys that it leaves to the program; see laterKeys
}

func (e *Environment) index(byStrength [][]*sheet, parent *Environment) {
	e.entries = nil
	for _, sheets := range slices.Backward(byStrength) {
		for _, s := range slices.Backward(sheets) {
			for _, found := range slices.Backward(s.entries) {
				e.entries = append(e.entries, found)
			}
		}
	}
	e.own = len(e.entries)
	if parent != nil {
		e.entries = append(e.entries, parent.entries...)
	}
	e.byLetters = make(map[string][]*entry, len(e.entries))
	for _, found := range e.entries {
		e.byLetters[found.name.letters] = append(e.byLetters[found.name.letters], found)
	}
	e.scans.Store(0)
	e.sorted = sync.OnceValue(func() []int {
		order := make([]int, len(e.entries))
		for i := range order {
			order[i] = i
		}
		slices.SortFunc(order, func(a, b int) int { return cmp.Compare(e.entries[a].name.letters, e.entries[b].name.letters) })
		return order
	})
}

// beginning returns at least the entries whose letters begin so, the strongest first.
// Most apps ask too seldom for sorting to pay.
func (e *Environment) beginning(letters string) (found []*entry) {
	const fewScans = 32
	if letters == "" || e.scans.Add(1) <= fewScans {
		return e.entries
	}
	order := e.sorted()
	from := sort.Search(len(order), func(i int) bool { return e.entries[order[i]].name.letters >= letters })
	count := sort.Search(len(order)-from, func(i int) bool { return !strings.HasPrefix(e.entries[order[from+i]].name.letters, letters) })
	for _, i := range slices.Sorted(slices.Values(order[from : from+count])) {
		found = append(found, e.entries[i])
	}
	return found
}

// find returns the strongest entry for a key, or nil.
func (e *Environment) find(key string) *entry {
	return e.findAmong(key, func(*entry) bool { return true })
}

func (e *Environment) findAmong(key string, wanted func(*entry) bool) *entry {
	want, n := parseName(key, false), node{path: key}
	for _, found := range e.byLetters[want.letters] {
		if found.answers(key, want) && wanted(found) {
			n.cursors = append(n.cursors, cursor{found, len(found.name.cuts)})
		}
	}
	n.markUsed()
	if len(n.cursors) == 0 {
		e.audit.noteUnset(key, false)
	}
	return n.leaf()
}

func (e *entry) answers(key string, parsed name) bool {
	return e.key == key || !e.exact && e.name.is(parsed)
}

// strongest returns the entry in effect for the key of another, or nil. That is no use of it.
func (e *Environment) strongest(asked *entry) *entry {
	for _, other := range e.byLetters[asked.name.letters] {
		if other.answers(asked.key, asked.name) {
			return other
		}
	}
	return nil
}

// peek is find for a hint, which must not make a misspelt key count as read.
func (e *Environment) peek(key string) *entry {
	return e.strongest(&entry{key: key, name: parseName(key, false)})
}

func (e *Environment) inEffect(asked *entry) bool { return e.strongest(asked) == asked }

// spelled returns the strongest entry that has the key letter for letter, if any does.
func (e *Environment) spelled(key string) []*entry {
	for _, found := range e.byLetters[parseName(key, false).letters] {
		if found.key == key {
			found.used.Store(true)
			return []*entry{found}
		}
	}
	return nil
}

// at returns the node of a key, with all that is below it.
func (e *Environment) at(key string) node {
	want, n := parseName(key, false), node{path: key}
	for _, found := range e.beginning(want.letters) {
		if found.key == key {
			n.cursors = append(n.cursors, cursor{found, len(found.name.cuts)})
		} else if passed := found.name.follow(0, want); passed >= 0 && !found.exact {
			n.cursors = append(n.cursors, cursor{found, passed})
		}
	}
	return n
}

// Lookup returns the value of a key as it is written, with its placeholders. The
// members of a list have keys such as hosts[0].
func (e *Environment) Lookup(key string) (raw string, ok bool) {
	if found := e.find(key); found != nil {
		return found.value, true
	}
	return "", false
}

// Resolve replaces the placeholders in text. A key that is not set and has no
// default is [inject.ErrMissing], and one that needs itself is [inject.ErrCycle].
func (e *Environment) Resolve(text string) (string, error) {
	template, err := placeholder.ParseValue(text)
	if err != nil {
		return "", &inject.Error{Kind: inject.ErrInvalid, Err: err}
	}
	return e.newExpansion().text(template)
}

// Get returns the value of a key as a T, as a field with the tag value:"${key}"
// would get it. T may be a struct, a slice or a map, filled as by [Bind].
func Get[T any](e *Environment, key string) (T, error) {
	var value, none T
	n := e.at(key)
	if len(n.cursors) == 0 && !e.converters.isStruct(reflect.TypeFor[T]()) {
		e.audit.noteUnset(key, false)
		return none, e.missing(key)
	}
	if errs := e.bindNode(n, &value); len(errs) > 0 {
		return none, errors.Join(errs...)
	}
	return value, nil
}

// Profiles returns the active profiles.
func (e *Environment) Profiles() []string { return slices.Clone(e.profiles) }

// Converters returns the app's conversions from text.
func (e *Environment) Converters() *Converters { return e.converters }

// Properties returns the value in effect for each key, sorted by key. An
// environment variable is listed only if the app has asked for it, or if it
// overrides another source. Live settings are listed as they are at present.
func (e *Environment) Properties() []Property {
	var listed []Property
	if e.reloader == nil {
		listed = e.list(func(*entry) bool { return true })
	} else {
		present := e.reloader.current.Load().env
		follows := func(found *entry) bool {
			first, last := e.strongest(found), present.strongest(found)
			return (first == nil || !first.used.Load()) && (first != nil && first.live || last != nil && last.live)
		}
		listed = append(e.list(func(found *entry) bool { return !follows(found) }), present.list(follows)...)
	}
	slices.SortFunc(listed, func(a, b Property) int { return cmp.Compare(a.Key, b.Key) })
	return listed
}

func (e *Environment) list(wanted func(*entry) bool) (listed []Property) {
	for _, alike := range e.byLetters {
		for i, found := range alike {
			same := func(other *entry) bool { return other.exact == found.exact && other.name.is(found.name) }
			stronger := func(other *entry) bool { return same(other) && (other.sheet != found.sheet || other.key == found.key) }
			if slices.ContainsFunc(alike[:i], stronger) || !wanted(found) {
				continue
			}
			p := Property{Key: found.key, Origin: found.origin}
			p.Value, p.Secret = found.listing()
			if at := slices.IndexFunc(alike, func(other *entry) bool { return same(other) && !other.sheet.ambient }); at >= 0 {
				if found.sheet.ambient {
					p.Key = alike[at].key
				}
				p.Secret = p.Secret || alike[at].secret
			} else if !found.isRead() {
				continue
			}
			listed = append(listed, p)
		}
	}
	return listed
}

// missing explains that a key is not set.
func (e *Environment) missing(key string) *inject.Error {
	fault := &inject.Error{Kind: inject.ErrMissing, Err: fmt.Errorf("the key %q is not set", shorten(key))}
	var keys []string
	for _, found := range e.entries {
		if !found.sheet.ambient {
			keys = append(keys, found.key)
		}
	}
	note := fmt.Sprintf("set it, or give it a default, as in ${%s:…}", shorten(key))
	if below := e.at(key).where(func(c cursor) bool { return !c.sheet.ambient && !c.atEnd() }); len(below.cursors) > 0 && key != "" {
		note = fmt.Sprintf("it has no value of its own, only keys below it, such as %s (%s)", shownKey(below.cursors[0].key), below.cursors[0].origin)
	} else if meant, ok := nearestKey(key, keys); ok && e.peek(meant) != e.peek(key) {
		note = fmt.Sprintf("did you mean %q (%s)?", meant, e.peek(meant).origin)
	}
	fault.Notes = []string{note}
	return fault
}

// nearestKey is spell.Nearest, but a long shared prefix does not make db.host near
// to db.port.
func nearestKey(key string, keys []string) (string, bool) {
	meant, ok := spell.Nearest(key, keys)
	shared := 0
	for i := 0; ok && i < min(len(key), len(meant)) && key[i] == meant[i]; i++ {
		if key[i] == '.' {
			shared = i + 1
		}
	}
	if ok {
		_, ok = spell.Nearest(key[shared:], []string{meant[shared:]})
	}
	return meant, ok
}
