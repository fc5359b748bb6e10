package match

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A Need asks for components.
type Need struct {
	tags.Selector
	Type   reflect.Type
	From   *Candidate   // who asks, if a component does
	Call   fmt.Stringer // the call that asks, if one does
	Module *Module      // whose private components it sees
	Field  string       // the name of the field that asks

	Parameter   bool // a constructor's parameter asks
	MayBeEmpty  bool // a collection needs no member
	Provider    bool // Type is an inject.Provider
	SeesPrivate bool
	NoOutField  bool // the fields of a dig.Out are no candidates
	NoMock      bool // nor are mocks
	Members     bool // it asks for all that fit
	Dig         bool // a field of a dig.In asks: its name or group is explicit, and no slice is a collection unasked
}

// String says what is asked for, such as: shop.Store named "disk".
func (n Need) String() string {
	text := names.Type(n.Type)
	if n.Name != "" {
		text += fmt.Sprintf(" named %q", n.Name)
	}
	if len(n.Qualifiers) > 0 {
		text += " [" + strings.Join(n.Qualifiers, ", ") + "]"
	}
	return text
}

// A verdict says whether a component is a candidate, or the first reason why not.
type verdict int

const (
	eligible verdict = iota
	wrongType
	wrongName
	needsName
	needsGroup
	lacksQualifier
	otherSelector
	hidden
	itself
)

func (n Need) judge(c *Candidate) verdict {
	switch {
	case c.Answers != nil:
		return n.judgeMock(c)
	case !shape.Fits(c.Type, n.Type), n.isBareAny(), n.NoOutField && c.OutField, n.Dig && c.isKeyed() && c.Type != n.Type:
		return wrongType
	case n.Name != "" && (!slices.Contains(c.Names, n.Name) || n.Dig && !c.Named):
		return wrongName
	case n.Name == "" && c.ByNameOnly:
		return needsName
	case c.Group != "" && !slices.Contains(n.Qualifiers, c.Group), c.Flattened && !n.Members:
		return needsGroup
	case n.lacking(c) != "":
		return lacksQualifier
	case !n.sees(c):
		return hidden
	case c == n.From, n.isMakerOf(c) && !n.Dig:
		return itself
	}
	return eligible
}

func (n Need) isMakerOf(c *Candidate) bool { return c.Call != nil && c.Call == n.Call }

// isBareAny reports whether the need would match everything, which counts as nothing.
func (n Need) isBareAny() bool {
	return n.Name == "" && len(n.Qualifiers) == 0 && shape.IsAny(n.Type) && !n.Dig
}

// lacking returns the first qualifier that c does not have. Names count as qualifiers.
func (n Need) lacking(c *Candidate) string {
	for _, qualifier := range n.Qualifiers {
		if !slices.Contains(c.Qualifiers, qualifier) && (n.Dig || !slices.Contains(c.Names, qualifier)) {
			return qualifier
		}
	}
	return ""
}

func (n Need) sees(c *Candidate) bool {
	return !c.Private || n.SeesPrivate || n.Module == c.Module
}

func (n Need) filter(pool []*Candidate) []*Candidate {
	return keep(pool, func(c *Candidate) bool { return n.judge(c) == eligible })
}

// form returns the kind of collection that the need's type is, or else None.
func (n Need) form() Form {
	switch t := n.Type; {
	case n.Dig && len(n.Qualifiers) == 0:
	case t.Kind() == reflect.Slice:
		return Slice
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		return Map
	}
	return None
}

// ofMembers returns the need for the members of a collection.
func (n Need) ofMembers() Need {
	n.Type, n.Members = n.Type.Elem(), true
	return n
}
