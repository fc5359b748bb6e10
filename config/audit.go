package config

import (
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
)

// An audit records what an app asks of its configuration while it is validated, for
// the warnings that compare that with what the configuration says.
type audit struct {
	mu       sync.Mutex
	closed   bool
	unset    []unsetKey
	strays   []strayOf
	profiles []string   // those that conditions name
	fixed    []unsetKey // once it is closed: the unset keys that others than live settings asked for
}

// A warner is whatever a warning is about: a point, a definition or the whole registry.
type warner interface{ Warn(error) }

// An unsetKey was asked for in vain, so that a default stood in.
type unsetKey struct {
	key   string
	tree  bool   // the keys below it were asked for too
	asker warner // nil if it is not known
}

type strayOf struct {
	stray
	owner warner
}

func (a *audit) noteUnset(key string, tree bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.closed {
		a.unset = append(a.unset, unsetKey{key: key, tree: tree})
	}
}

func (a *audit) noteProfiles(expression string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.profiles = append(a.profiles, strings.FieldsFunc(expression, endsProfileName)...)
}

// mark returns the present moment, for attribute.
func (a *audit) mark() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.unset)
}

// attribute says who has asked for the keys since a mark, and passed the strays by.
func (a *audit) attribute(since int, asker warner, strays []stray) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.closed {
		return
	}
	for i := since; i < len(a.unset); i++ {
		a.unset[i].asker = asker
	}
	for _, s := range strays {
		a.strays = append(a.strays, strayOf{s, asker})
	}
}

// findings returns the record of keys so far.
func (a *audit) findings() ([]unsetKey, []strayOf) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.unset, a.strays
}

// close ends the record of keys, so that it does not grow in a running app.
func (a *audit) close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, u := range a.unset {
		d, _ := u.asker.(*inject.Definition)
		if d == nil || !slices.ContainsFunc(inject.Attached[*binding](d), func(b *binding) bool { return b.live }) {
			a.fixed = append(a.fixed, u)
		}
	}
	a.closed, a.unset, a.strays = true, nil, nil
}

// hasFixedDefault reports whether something has taken a default for good, in the place of a key.
func (a *audit) hasFixedDefault(key name) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.ContainsFunc(a.fixed, func(u unsetKey) bool {
		passed := key.follow(0, parseName(u.key, false))
		return passed == len(key.cuts) || passed >= 0 && u.tree
	})
}
