package match

import (
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/tags"
)

// Answers says which needs a mock answers. It comes before any component for those, and is no
// candidate for any other.
type Answers struct {
	tags.Selector
	// Interfaces is set if it also answers for each interface with methods that its type has.
	Interfaces bool
}

// IsSelective reports whether it answers only the needs with its selector.
func (a *Answers) IsSelective() bool { return a.Name != "" || len(a.Qualifiers) > 0 }

func (n Need) judgeMock(c *Candidate) verdict {
	a := c.Answers
	switch {
	case c.Type != n.Type && (!a.Interfaces || shape.IsAny(n.Type) || !shape.Fits(c.Type, n.Type)), n.NoMock:
		return wrongType
	case a.IsSelective() && (a.Name != n.Name || !slices.Equal(slices.Sorted(slices.Values(a.Qualifiers)), slices.Sorted(slices.Values(n.Qualifiers)))):
		return otherSelector
	}
	return eligible
}

// mocksFor returns the mocks that answer a need: those with its selector, or else those with none.
func (c *Catalog) mocksFor(n Need) []*Candidate {
	found := n.filter(c.index.mocks)
	if selective := keep(found, func(mock *Candidate) bool { return mock.Answers.IsSelective() }); len(selective) > 0 {
		return selective
	}
	return found
}

// mocked returns the one mock that answers a need, or none.
func (c *Catalog) mocked(n Need) ([]*Candidate, *fault.Error) {
	found := c.mocksFor(n)
	if len(found) <= 1 {
		return found, nil
	}
	if alike := keep(found, func(mock *Candidate) bool { return strings.EqualFold(mock.Name(), n.Field) }); len(alike) == 1 {
		return alike, nil
	}
	err := fault.New(fault.ErrAmbiguous, "%d mocks answer %s", len(found), n).Note("candidates: %s", listed(found))
	if n.Field != "" {
		return nil, err.Note("name the field of one %s, or give the others the selectors of their needs", n.Field)
	}
	return nil, err.Note("give the others the selectors of their needs")
}
