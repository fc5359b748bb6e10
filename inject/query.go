package inject

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
	"github.com/vernal-go/vernal/tags"
)

// A query asks for components of one type. This file holds the rules by which
// it is answered, the same for fields, parameters and lookups.
type query struct {
	tags.Selector
	typ         reflect.Type
	from        *Definition // who asks, if a component does
	field       string      // the name of the field that asks
	seesPrivate bool
}

// A verdict says whether a component is a candidate, or the first reason why not.
type verdict int

const (
	candidate verdict = iota
	wrongType
	wrongName
	needsName
	lacksQualifier
	hidden
	itself
)

func (q query) judge(d *Definition) verdict {
	switch {
	case !fits(d.offers, q.typ), isAny(q.typ) && q.Name == "" && len(q.Qualifiers) == 0:
		return wrongType
	case q.Name != "" && !slices.Contains(d.names, q.Name):
		return wrongName
	case q.Name == "" && d.byNameOnly:
		return needsName
	case q.lacking(d) != "":
		return lacksQualifier
	case !q.sees(d):
		return hidden
	case d == q.from:
		return itself
	}
	return candidate
}

// lacking returns the first qualifier that d does not have. Names count as
// qualifiers.
func (q query) lacking(d *Definition) string {
	for _, qualifier := range q.Qualifiers {
		if !slices.Contains(d.qualifiers, qualifier) && !slices.Contains(d.names, qualifier) {
			return qualifier
		}
	}
	return ""
}

func (q query) sees(d *Definition) bool {
	return !d.private || q.seesPrivate || q.from != nil && q.from.container == d.container && q.from.module == d.module
}

func (q query) filter(pool []*Definition) []*Definition {
	return keep(pool, func(d *Definition) bool { return q.judge(d) == candidate })
}

// keep filters a list, and copies it only if something goes.
func keep(list []*Definition, wanted func(*Definition) bool) []*Definition {
	for i, d := range list {
		if wanted(d) {
			continue
		}
		kept := slices.Clip(list[:i])
		for _, d := range list[i+1:] {
			if wanted(d) {
				kept = append(kept, d)
			}
		}
		return kept
	}
	return list
}

// one returns the component that answers q, or neither a component nor a fault
// if there is none. It leaves out the asker, which is only a last resort.
func (c *Container) one(q query) (*Definition, *Error) {
	for level := c; level != nil; level = level.parent {
		found := level.index.find(q)
		if len(found) == 0 {
			continue
		}
		// Embedding an injected events.Publisher does not make a component the publisher.
		if own := keep(found, func(d *Definition) bool { return !d.forwards(q.typ) }); len(own) == 0 && len(q.filter(c.index.builtins)) > 0 {
			continue
		}
		d, fault := q.choose(found)
		return c.shadowOf(d), fault
	}
	if found := q.filter(c.index.builtins); len(found) > 0 {
		return q.choose(found)
	}
	// A test may ask for its mock by the mock's own type.
	mocks := keep(c.index.replaced, func(d *Definition) bool {
		asOriginal := q
		asOriginal.typ = d.offers
		return d.typ == q.typ && asOriginal.judge(d) == candidate
	})
	if len(mocks) > 0 {
		return q.choose(mocks)
	}
	return nil, nil
}

// shadowOf returns what c has put in the place of a parent's component, or else d.
func (c *Container) shadowOf(d *Definition) *Definition {
	if c.parent == nil {
		return d
	}
	d = c.parent.shadowOf(d)
	return cmp.Or(c.shadows[d], d)
}

// choose picks the winner among the candidates for a single value.
func (q query) choose(found []*Definition) (*Definition, *Error) {
	if len(found) == 1 {
		return found[0], nil
	}
	if own := keep(found, func(d *Definition) bool { return d.private }); len(own) > 0 && len(own) < len(found) {
		return q.choose(own)
	}
	switch primaries := keep(found, func(d *Definition) bool { return d.primary }); {
	case len(primaries) == 1:
		return primaries[0], nil
	case len(primaries) > 1:
		return nil, q.rivalPrimaries(primaries)
	}
	if q.field != "" {
		name := names.Decapitalize(q.field)
		if alike := keep(found, func(d *Definition) bool { return slices.Contains(d.names, name) }); len(alike) == 1 {
			return alike[0], nil
		}
	}
	if q.Name != "" && !q.seesPrivate && !slices.ContainsFunc(found, func(d *Definition) bool { return !d.named }) {
		// The name is a duplicate. The last to take it carries that fault, and
		// a second error would add nothing.
		return found[len(found)-1], nil
	}
	return nil, q.ambiguous(found)
}

// all returns the members of a collection, in order. A parent's component is among
// them unless a nearer one has its name. Default names count only within one type.
func (c *Container) all(q query) []*Definition {
	members := slices.Clone(c.index.find(q))
	for level := c.parent; level != nil; level = level.parent {
		nearer := map[string][]*Definition{}
		for _, d := range members {
			for _, name := range d.names {
				nearer[name] = append(nearer[name], d)
			}
		}
		for _, d := range level.index.find(q) {
			if !slices.ContainsFunc(nearer[d.Name()], func(other *Definition) bool { return other.named || d.named || other.offers == d.offers }) {
				members = append(members, c.shadowOf(d))
			}
		}
	}
	slices.SortStableFunc(members, func(a, b *Definition) int { return rank.Compare(a.order, b.order) })
	return members
}

// misnamed returns the component that has the name which q asks for, if that
// name belongs to other types only.
func (c *Container) misnamed(q query) *Definition {
	var wrong *Definition
	for level := c; level != nil && q.Name != ""; level = level.parent {
		for _, d := range level.index.byName[q.Name] {
			if fits(d.offers, q.typ) {
				return nil
			}
			if wrong == nil && q.sees(d) {
				wrong = d
			}
		}
	}
	return wrong
}
