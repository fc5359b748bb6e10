package match_test

import (
	"bytes"
	"io"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/tags"
)

type place string

func (p place) String() string { return string(p) }

// catalog has a *bytes.Buffer for each of the traits.
func catalog(parent *match.Catalog, traits ...match.Traits) *match.Catalog {
	all, module := make([]*match.Candidate, len(traits)), &match.Module{}
	for i := range traits {
		all[i] = &match.Candidate{Traits: &traits[i], Number: i, Type: reflect.TypeFor[*bytes.Buffer](), Module: module, Place: place("here")}
	}
	return match.NewCatalog(all, parent)
}

func named(name string, qualifiers ...string) match.Traits {
	return match.Traits{Names: []string{name}, Named: true, Qualifiers: qualifiers}
}

func winners(t *testing.T, c *match.Catalog, n match.Need) (found []string) {
	result, failed := c.Match(n)
	require.Nil(t, failed)
	for _, winner := range result.Winners {
		found = append(found, winner.Name())
	}
	return found
}

var writer, writers = reflect.TypeFor[io.Writer](), reflect.TypeFor[[]io.Writer]()

func TestANeedIsNarrowedToItsWinners(t *testing.T) {
	c := catalog(nil, named("disk", "slow"), named("tape", "slow"), named("memory", "fast"))
	assert.Equal(t, []string{"tape"}, winners(t, c, match.Need{Type: writer, Selector: tags.Selector{Name: "tape"}}))
	assert.Equal(t, []string{"disk"}, winners(t, c, match.Need{Type: writer, Field: "Disk"}))
	assert.Equal(t, []string{"disk", "tape"}, winners(t, c, match.Need{Type: writers, Selector: tags.Selector{Qualifiers: []string{"slow"}}}))
}

func TestANeedWithoutAWinnerIsExplained(t *testing.T) {
	c := catalog(nil, named("disk"), named("tape"))
	_, failed := c.Match(match.Need{Type: writer})
	assert.ErrorIs(t, failed, fault.ErrAmbiguous)
	_, failed = c.Match(match.Need{Type: writer, Selector: tags.Selector{Name: "dsik"}})
	assert.ErrorIs(t, failed, fault.ErrMissing)
	assert.Contains(t, failed.Notes, `did you mean "disk"?`)
}

func TestAChildHidesItsParentsNamesakes(t *testing.T) {
	c := catalog(catalog(nil, named("disk"), named("tape")), named("tape"))
	assert.Equal(t, []string{"tape"}, winners(t, c, match.Need{Type: writer}))
	assert.Equal(t, []string{"tape", "disk"}, winners(t, c, match.Need{Type: writers}))
}
