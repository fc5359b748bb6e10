package match

import (
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/internal/core/shape"
)

// scansBeforeIndexing is how many interfaces are matched by trying every type.
// Listing all methods costs about that many scans, and a unit test that needs
// three components of a thousand should not pay for it.
const scansBeforeIndexing = 16

// An index finds the candidates for a need without visiting every component.
// All of its lists are in registration order.
type index struct {
	ordinary    []*Candidate
	builtins    []*Candidate
	mocks       []*Candidate
	byType      map[reflect.Type][]*Candidate
	byName      map[string][]*Candidate
	byQualifier map[string][]*Candidate

	mu          sync.Mutex // child containers read the index too
	byInterface map[reflect.Type][]*Candidate
	byMethod    map[shape.Method][]*Candidate
}

func newIndex(all []*Candidate) *index {
	x := &index{
		ordinary:    make([]*Candidate, 0, len(all)),
		byType:      make(map[reflect.Type][]*Candidate, len(all)),
		byName:      make(map[string][]*Candidate, len(all)),
		byQualifier: map[string][]*Candidate{},
		byInterface: map[reflect.Type][]*Candidate{},
	}
	for _, c := range all {
		switch {
		case c.LeftOut != "":
		case c.Answers != nil:
			x.mocks = append(x.mocks, c)
		case c.Builtin:
			x.builtins = append(x.builtins, c)
		default:
			x.add(c)
		}
	}
	return x
}

func (x *index) add(c *Candidate) {
	x.ordinary = append(x.ordinary, c)
	alone := slices.Clip(x.ordinary[len(x.ordinary)-1:]) // most lists have one member, and need no memory of their own
	extended := func(list []*Candidate) []*Candidate {
		if list == nil {
			return alone
		}
		return append(list, c)
	}
	x.byType[c.Type] = extended(x.byType[c.Type])
	for _, name := range c.Names {
		x.byName[name] = extended(x.byName[name])
	}
	for _, qualifier := range c.Qualifiers {
		if !slices.Contains(c.Names, qualifier) {
			x.byQualifier[qualifier] = append(x.byQualifier[qualifier], c)
		}
	}
}

// find returns the candidates for n, starting from the shortest list that must
// hold them all. The caller must not change the result.
func (x *index) find(n Need) []*Candidate {
	if n.Name != "" {
		return n.filter(x.byName[n.Name])
	}
	pool := x.ofType(n.Type)
	for _, qualifier := range n.Qualifiers {
		if marked := x.marked(qualifier); len(marked) < len(pool) || shape.IsAny(n.Type) {
			pool = marked
		}
	}
	return n.filter(pool)
}

// marked returns the components that have a word as a qualifier or as a name.
func (x *index) marked(word string) []*Candidate {
	qualified, named := x.byQualifier[word], x.byName[word]
	if len(named) == 0 {
		return qualified
	}
	both := slices.Concat(qualified, named)
	slices.SortFunc(both, func(a, b *Candidate) int { return a.Number - b.Number })
	return both
}

// ofType returns the components that have the type t or implement it.
func (x *index) ofType(t reflect.Type) []*Candidate {
	if t.Kind() != reflect.Interface || shape.IsAny(t) {
		return x.byType[t]
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	found, known := x.byInterface[t]
	if !known {
		found = keep(x.suspects(t), func(c *Candidate) bool { return c.Type.Implements(t) })
		x.byInterface[t] = found
	}
	return found
}

// suspects returns the components that have the rarest of an interface's
// methods. Reflection cannot list unexported methods, so an interface with no
// others leaves every component a suspect.
func (x *index) suspects(iface reflect.Type) []*Candidate {
	suspects := x.ordinary
	if len(x.byInterface) < scansBeforeIndexing {
		return suspects
	}
	if x.byMethod == nil {
		x.indexMethods()
	}
	for _, m := range shape.Methods(iface) {
		if having := x.byMethod[m]; len(having) < len(suspects) {
			suspects = having
		}
	}
	return suspects
}

func (x *index) indexMethods() {
	x.byMethod = map[shape.Method][]*Candidate{}
	methods := map[reflect.Type][]shape.Method{}
	for _, c := range x.ordinary {
		if methods[c.Type] == nil {
			methods[c.Type] = shape.Methods(c.Type)
		}
		for _, m := range methods[c.Type] {
			x.byMethod[m] = append(x.byMethod[m], c)
		}
	}
}
