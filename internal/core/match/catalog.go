package match

import (
	"cmp"
	"iter"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
)

// A Catalog holds the candidates of one container. Once its replacements are made, it is
// safe for concurrent use.
type Catalog struct {
	parent    *Catalog
	all       []*Candidate // with those that are left out
	index     *index
	replaced  []*Candidate
	shadows   map[*Candidate]*Candidate // what stands in for the parents' candidates
	diagnosed atomic.Int32
}

// NewCatalog returns a catalog that falls back on its parent, which may be nil.
func NewCatalog(all []*Candidate, parent *Catalog) *Catalog {
	return &Catalog{parent: parent, all: all, index: newIndex(all)}
}

// levels yields the catalog, and then each of its ancestors.
func (c *Catalog) levels(yield func(*Catalog) bool) {
	for level := c; level != nil && yield(level); {
		level = level.parent
	}
}

// Has reports whether the candidate is the catalog's own, rather than a parent's.
func (c *Catalog) Has(candidate *Candidate) bool {
	return candidate.Number < len(c.all) && c.all[candidate.Number] == candidate
}

func (c *Catalog) levelOf(candidate *Candidate) *Catalog {
	for !c.Has(candidate) {
		c = c.parent
	}
	return c
}

// Own returns the catalog's own candidates for a need, without the built-in ones. The
// caller must not change the result.
func (c *Catalog) Own(n Need) []*Candidate { return c.index.find(n) }

// Builtins returns the catalog's built-in candidates for a need.
func (c *Catalog) Builtins(n Need) []*Candidate { return n.filter(c.index.builtins) }

// Shadow adds a candidate that stands in for one of a parent's, which stays as it is.
// Its number must be the next.
func (c *Catalog) Shadow(inherited, by *Candidate) {
	if c.shadows == nil {
		c.shadows = map[*Candidate]*Candidate{}
	}
	c.shadows[inherited] = by
	c.Add(by)
}

// Add adds a candidate that no need finds by itself. Its number must be the next.
func (c *Catalog) Add(candidate *Candidate) { c.all = append(c.all, candidate) }

// shadowOf returns what c has put in the place of a parent's candidate, or else that.
func (c *Catalog) shadowOf(candidate *Candidate) *Candidate {
	if c.parent == nil {
		return candidate
	}
	candidate = c.parent.shadowOf(candidate)
	return cmp.Or(c.shadows[candidate], candidate)
}

// Replace records that a value of the given type has taken a candidate's place.
func (c *Catalog) Replace(candidate *Candidate, by reflect.Type) {
	if candidate.Replacement == nil {
		c.replaced = append(c.replaced, candidate)
	}
	candidate.Replacement, candidate.Filled = by, false
}

// Duplicates yields each candidate that takes an explicit name which an earlier one has.
// Private components of different modules never meet.
func (c *Catalog) Duplicates() iter.Seq2[*Candidate, *fault.Error] {
	return func(yield func(*Candidate, *fault.Error) bool) {
		for _, late := range keep(c.index.ordinary, func(other *Candidate) bool { return other.Named }) {
			for _, name := range late.Names {
				namesakes := c.index.byName[name]
				first := namesakes[slices.IndexFunc(namesakes, late.clashesWith)]
				if first != late && !yield(late, duplicate(name, first)) {
					return
				}
			}
		}
	}
}

// clashesWith reports whether c may not share a name with other. A named candidate
// clashes with itself.
func (c *Candidate) clashesWith(other *Candidate) bool {
	meet := other.Module == c.Module || !other.Private && !c.Private
	return other.Named && meet && (other.Type == c.Type || !other.TypedName && !c.TypedName)
}

func duplicate(name string, first *Candidate) *fault.Error {
	return fault.New(fault.ErrDuplicate, "the name %q is taken by %s", name, first.typeAndPlace()).
		Note("rename one of them, or use inject.Replace to put one in the place of the other")
}
