package match

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

// maxDiagnosed is how many missing components one report looks into. Each look visits
// every component, and nobody reads that many.
const maxDiagnosed = 200

// BeginReport lets Missing look into as many needs again.
func (c *Catalog) BeginReport() { c.diagnosed.Store(0) }

// Missing explains why nothing answers n.
func (c *Catalog) Missing(n Need) *fault.Error {
	if n.isBareAny() {
		return missing("any matches only with a name or a qualifier").Note("add one, or ask for a narrower type")
	}
	if c.diagnosed.Add(1) > maxDiagnosed {
		return missing("nothing provides %s", n)
	}

	var typed, leftOut, mocks, others []*Candidate
	for level := range c.levels {
		for _, other := range level.all {
			switch {
			case other.LeftOut != "":
				leftOut = append(leftOut, other)
			case other.Builtin && level != c:
			case other.Answers != nil && n.judge(other) == otherSelector:
				mocks = append(mocks, other)
			case other.Answers != nil && shape.Fits(other.Type, n.Type):
			case shape.Fits(other.Type, n.Type):
				typed = append(typed, other)
			default:
				others = append(others, other)
			}
		}
	}
	err := n.noneOf(typed)
	for _, other := range capped(n.filter(leftOut)) {
		err.Note("%s is left out: %s", other, other.LeftOut)
	}
	for _, mock := range capped(mocks) {
		err.Note("%s %s", mock, n.whyNot(mock))
	}
	if len(typed) == 0 {
		n.noteNearMisses(err, others)
		n.noteSource(err)
	} else if n.Name == "" && len(n.Qualifiers) > 0 {
		n.noteNearMisses(err, keep(others, n.isQualified))
	}
	return err
}

func missing(format string, args ...any) *fault.Error {
	return fault.New(fault.ErrMissing, format, args...)
}

func (n Need) isQualified(c *Candidate) bool { return n.lacking(c) == "" }

// noneOf says why none of the components of the right type is a candidate.
func (n Need) noneOf(typed []*Candidate) *fault.Error {
	if len(typed) == 0 {
		return missing("nothing provides %s", n)
	}
	what := names.Type(n.Type)
	if shape.IsAny(n.Type) {
		what = "component"
	}
	named := keep(typed, func(c *Candidate) bool { return n.judge(c) != wrongName })
	if len(named) == 0 {
		err := n.noteCandidates(missing("no %s is named %q", what, n.Name), typed)
		if slices.ContainsFunc(typed, func(c *Candidate) bool { return slices.Contains(c.Qualifiers, n.Name) }) {
			return err.Note("%q is a qualifier: write %q, with a comma first", n.Name, ","+n.Name)
		}
		return err.Suggest(n.Name, words(typed, false))
	}

	for _, qualifier := range n.Qualifiers {
		if known := words(named, true); !slices.Contains(known, qualifier) {
			if n.Name != "" {
				what += fmt.Sprintf(" named %q", n.Name)
			}
			err := n.noteCandidates(missing("no %s has the qualifier %q", what, qualifier), named)
			return err.Suggest(qualifier, append(known, "optional"))
		}
	}
	qualified := keep(named, n.isQualified)
	if len(qualified) == 0 {
		return n.noteCandidates(missing("no %s has all of the qualifiers %s", what, strings.Join(n.Qualifiers, ", ")), named)
	}

	err := missing("no %s can be injected here", what)
	for _, c := range capped(qualified) {
		err.Note("%s %s", c, n.whyNot(c))
	}
	return err
}

func (n Need) noteCandidates(err *fault.Error, found []*Candidate) *fault.Error {
	if shape.IsAny(n.Type) && len(found) > maxListed {
		return err // every component is one, and a sample would mislead
	}
	return err.Note("candidates: %s", listed(found))
}

// words lists what a selector could call the components by.
func words(list []*Candidate, qualifiers bool) (found []string) {
	for _, c := range list {
		if qualifiers {
			found = append(found, c.Qualifiers...)
		}
		found = append(found, c.Names...)
	}
	return found
}

func (n Need) wrongType(c *Candidate) *fault.Error {
	err := fault.Invalid("the name %q belongs to %s, which is no %s", n.Name, c.typeAndPlace(), names.Type(n.Type))
	n.noteNearMisses(err, []*Candidate{c})
	return err
}

// MisspeltQualifier returns a qualifier of n that no component of its type has, not even one
// that is left out, and the one that was probably meant. Both are "" if there is no such pair.
func (c *Catalog) MisspeltQualifier(n Need) (qualifier, meant string) {
	var known []string
	for level := range c.levels {
		known = append(known, words(keep(level.all, func(other *Candidate) bool { return shape.Fits(other.Type, n.Type) }), true)...)
	}
	for _, qualifier := range n.Qualifiers {
		// v1 and v2, or region=eu and region=us, are two things and not a slip.
		others := slices.DeleteFunc(slices.Clone(known), func(word string) bool { return stem(word) == stem(qualifier) })
		if meant, near := spell.Nearest(qualifier, append(others, "optional")); near && !slices.Contains(known, qualifier) {
			return qualifier, meant
		}
	}
	return "", ""
}

func stem(word string) string {
	if key, value, paired := strings.Cut(word, "="); paired && len(value) <= 3 {
		return key
	}
	return strings.TrimRight(word, "0123456789")
}

// NearMember returns a component that would be in the empty collection that n asks for, but
// for a pointer or for how dig keeps groups, and says which.
func (c *Catalog) NearMember(n Need) (near *Candidate, why string) {
	for _, other := range c.index.ordinary {
		inGroup := other.Group != "" && slices.Contains(n.Qualifiers, other.Group)
		switch t := other.Type; {
		case other == n.From || n.isMakerOf(other) || !n.sees(other) || other.ByNameOnly || n.lacking(other) != "":
		case other.Group != "" && len(n.Qualifiers) == 0 && t == n.Type:
			return other, fmt.Sprintf("it is in the group %q: ask for that", other.Group)
		case inGroup && t == reflect.SliceOf(n.Type):
			return other, "it is one member, and a slice: add flatten to its group"
		case inGroup && shape.Fits(t, n.Type):
			return other, fmt.Sprintf("a group of dig's has one type: declare it as a %s", names.Type(n.Type))
		case other.Group != "" && !inGroup:
		case t == reflect.PointerTo(n.Type), n.Type == reflect.PointerTo(t),
			n.Type.Kind() == reflect.Interface && t.Kind() == reflect.Struct && !t.Implements(n.Type) && reflect.PointerTo(t).Implements(n.Type):
			return other, NearMiss(t, n.Type)
		}
	}
	return nil, ""
}
