// Package match finds the components that a field, a parameter or a lookup gets, or says
// why there are none. The rules are the same for all three, and stand in rules.go.
package match

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

// Traits are what a registration says about how its component is found.
type Traits struct {
	Names      []string // the name, then the aliases
	Qualifiers []string
	Order      rank.Rank
	Named      bool // the name is not the default one
	Primary    bool
	ByNameOnly bool
	Private    bool
	Builtin    bool
	Answers    *Answers // nil unless it is a mock

	// Of a constructor's several results:
	TypedName bool   // the name is unique only within the type
	Group     string // it is found only with this qualifier
	OutField  bool   // it is a field of a dig.Out
	Flattened bool   // its instance is a slice of members
}

// A Module is the boundary of private components. Its address is its identity, and each
// container has one without a name for what is in no other.
type Module struct {
	Name  string
	Outer *Module
}

func (m *Module) isWithin(outer *Module) bool {
	return m != nil && (m == outer || m.Outer.isWithin(outer))
}

// A Candidate is a component, as far as matching is concerned.
type Candidate struct {
	*Traits
	Number      int          // its index in its Catalog, which is the order of registration
	Type        reflect.Type // what it offers
	Replacement reflect.Type // the type of what has replaced it, or nil
	Filled      bool         // it points to a struct whose fields the container fills
	Call        fmt.Stringer // the call of which it is one result among several, or nil
	Module      *Module
	Place       fmt.Stringer
	LeftOut     string // why it is not in the container
}

// Name returns the candidate's first name.
func (c *Candidate) Name() string { return c.Names[0] }

// String returns the name and the place.
func (c *Candidate) String() string { return fmt.Sprintf("%s (%s)", c.Name(), c.Place) }

func (c *Candidate) typeAndPlace() string {
	return fmt.Sprintf("%s (%s)", names.Type(c.Type), c.Place)
}

// isKeyed reports whether a dig.Out has given the candidate a name or a group.
func (c *Candidate) isKeyed() bool { return c.Group != "" || c.TypedName && c.ByNameOnly }

// Forwards reports whether the candidate is a t only by embedding an injected one.
func (c *Candidate) Forwards(t reflect.Type) bool {
	return c.Filled && shape.Forwards(c.Type.Elem(), t)
}

// keep filters a list, and copies it only if something goes.
func keep(list []*Candidate, wanted func(*Candidate) bool) []*Candidate {
	for i, c := range list {
		if wanted(c) {
			continue
		}
		kept := slices.Clip(list[:i])
		for _, c := range list[i+1:] {
			if wanted(c) {
				kept = append(kept, c)
			}
		}
		return kept
	}
	return list
}

// maxListed is how many components an error names in one list.
const maxListed = 10

func capped(list []*Candidate) []*Candidate { return list[:min(len(list), maxListed)] }

func listed(list []*Candidate) string {
	var texts []string
	for _, c := range capped(list) {
		text := c.Name()
		if len(c.Qualifiers) > 0 {
			text += " [" + strings.Join(c.Qualifiers, ", ") + "]"
		}
		texts = append(texts, fmt.Sprintf("%s (%s)", text, c.Place))
	}
	if rest := len(list) - len(texts); rest > 0 {
		texts = append(texts, fmt.Sprintf("and %d more", rest))
	}
	return strings.Join(texts, ", ")
}
