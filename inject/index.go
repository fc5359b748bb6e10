package inject

import (
	"reflect"
	"slices"
	"sync"
)

// scansBeforeIndexing is how many interfaces are matched by trying every type.
// Listing all methods costs about that many scans, and a unit test that needs
// three components of a thousand should not pay for it.
const scansBeforeIndexing = 16

// An index finds the candidates for a query without visiting every component.
// All of its lists are in registration order.
type index struct {
	definitions []*Definition
	builtins    []*Definition
	replaced    []*Definition
	byType      map[reflect.Type][]*Definition
	byName      map[string][]*Definition
	byQualifier map[string][]*Definition

	mu          sync.Mutex // child containers read the index too
	byInterface map[reflect.Type][]*Definition
	byMethod    map[method][]*Definition
}

type method struct {
	name      string
	signature reflect.Type // without the receiver
}

func newIndex(definitions []*Definition) *index {
	x := &index{
		definitions: make([]*Definition, 0, len(definitions)),
		byType:      make(map[reflect.Type][]*Definition, len(definitions)),
		byName:      make(map[string][]*Definition, len(definitions)),
		byQualifier: map[string][]*Definition{},
	}
	for _, d := range definitions {
		x.add(d)
	}
	return x
}

func (x *index) add(d *Definition) {
	x.definitions = append(x.definitions, d)
	if d.builtin {
		x.builtins = append(x.builtins, d)
		return
	}
	x.byInterface, x.byMethod = nil, nil
	x.byType[d.offers] = append(x.byType[d.offers], d)
	for _, name := range d.names {
		x.byName[name] = append(x.byName[name], d)
	}
	for _, qualifier := range d.qualifiers {
		if !slices.Contains(d.names, qualifier) {
			x.byQualifier[qualifier] = append(x.byQualifier[qualifier], d)
		}
	}
}

// find returns the candidates for q, starting from the shortest list that must
// hold them all. The caller must not change the result.
func (x *index) find(q query) []*Definition {
	if q.Name != "" {
		return q.filter(x.byName[q.Name])
	}
	pool := x.ofType(q.typ)
	for _, qualifier := range q.Qualifiers {
		if marked := x.marked(qualifier); len(marked) < len(pool) || isAny(q.typ) {
			pool = marked
		}
	}
	return q.filter(pool)
}

// marked returns the components that have a word as a qualifier or as a name.
func (x *index) marked(word string) []*Definition {
	qualified, named := x.byQualifier[word], x.byName[word]
	if len(named) == 0 {
		return qualified
	}
	both := slices.Concat(qualified, named)
	slices.SortFunc(both, func(a, b *Definition) int { return a.number - b.number })
	return both
}

// ofType returns the components that have the type t or implement it.
func (x *index) ofType(t reflect.Type) []*Definition {
	if t.Kind() != reflect.Interface || isAny(t) {
		return x.byType[t]
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	found, known := x.byInterface[t]
	if known {
		return found
	}
	for _, d := range x.suspects(t) {
		if !d.builtin && d.offers.Implements(t) {
			found = append(found, d)
		}
	}
	if x.byInterface == nil {
		x.byInterface = map[reflect.Type][]*Definition{}
	}
	x.byInterface[t] = found
	return found
}

// suspects returns the components that have the rarest of an interface's
// methods. Reflection cannot list unexported methods, so an interface with no
// others leaves every component a suspect.
func (x *index) suspects(iface reflect.Type) []*Definition {
	suspects := x.definitions
	if len(x.byInterface) < scansBeforeIndexing {
		return suspects
	}
	if x.byMethod == nil {
		x.byMethod = map[method][]*Definition{}
		listed := map[reflect.Type][]method{}
		for _, d := range x.definitions {
			if listed[d.offers] == nil {
				listed[d.offers] = methodsOf(d.offers)
			}
			for _, m := range listed[d.offers] {
				x.byMethod[m] = append(x.byMethod[m], d)
			}
		}
	}
	for _, m := range methodsOf(iface) {
		if having := x.byMethod[m]; len(having) < len(suspects) {
			suspects = having
		}
	}
	return suspects
}

// methodsOf lists the exported methods of t.
func methodsOf(t reflect.Type) []method {
	methods := make([]method, 0, t.NumMethod())
	for i := range t.NumMethod() {
		m := t.Method(i)
		if t.Kind() != reflect.Interface {
			m.Type = reflect.Zero(t).Method(i).Type()
		}
		if m.IsExported() {
			methods = append(methods, method{m.Name, m.Type})
		}
	}
	return methods
}

func isAny(t reflect.Type) bool { return t.Kind() == reflect.Interface && t.NumMethod() == 0 }

// fits reports whether a value of type have is a candidate for type want.
func fits(have, want reflect.Type) bool {
	return have == want || want.Kind() == reflect.Interface && have.Implements(want)
}

// checkDuplicates faults each component that takes an explicit name which an
// earlier one has. Private components of different modules never meet.
func (x *index) checkDuplicates() {
	for _, d := range x.definitions {
		if !d.named {
			continue
		}
		for _, name := range d.names {
			for _, other := range x.byName[name] {
				if other == d {
					break
				}
				if other.named && (other.module == d.module || !other.private && !d.private) {
					d.report(problem(ErrDuplicate, "the name %q is taken by %s", name, other.typeAndPlace()).
						note("rename one of them, or use inject.Replace to put one in the place of the other"))
					break
				}
			}
		}
	}
}
