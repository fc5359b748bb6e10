package match

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

// Explain has a line for each component of the need's type, the winners first, that says
// why it won or lost.
func (c *Catalog) Explain(n Need, got Result) (lines []string) {
	if got.Form != Single && n.form() != None {
		n = n.ofMembers()
	}
	var losers []*Candidate
	for level := range c.levels {
		losers = append(losers, keep(level.all, func(other *Candidate) bool {
			relevant := !shape.IsAny(n.Type) || n.judge(other) == eligible
			return relevant && shape.Fits(other.Type, n.Type) && !slices.Contains(got.Winners, other) && (!other.Builtin || level == c)
		})...)
	}
	rivals := keep(n.filter(losers), func(other *Candidate) bool { return other.LeftOut == "" })
	for i, winner := range got.Winners {
		if got.Form == Single {
			lines = append(lines, fmt.Sprintf("won:  %s %s", winner, c.whyWon(n, winner, rivals)))
		} else {
			lines = append(lines, fmt.Sprintf("won:  %s is member %d", winner, i+1))
		}
	}
	for _, loser := range losers {
		lines = append(lines, fmt.Sprintf("lost: %s %s", loser, c.whyLost(n, loser, got.Winners)))
	}
	return lines
}

func (c *Catalog) whyWon(n Need, winner *Candidate, rivals []*Candidate) string {
	isEqual := func(other *Candidate) bool { return !other.Builtin && c.levelOf(other) == c.levelOf(winner) }
	switch contested := len(rivals) > 0; {
	case winner.Answers != nil:
		return "is a mock"
	case winner == n.From:
		return "is the component itself, as a last resort"
	case !contested && n.Name != "":
		return fmt.Sprintf("is named %q", n.Name)
	case !contested && len(n.Qualifiers) > 0:
		return "alone has " + strings.Join(n.Qualifiers, " and ")
	case !contested:
		return "is the only candidate"
	case !slices.ContainsFunc(rivals, isEqual):
		return "is the nearest candidate"
	case winner.Primary:
		return "is primary"
	case winner.Private:
		return "is the module's own"
	case n.isExact(winner) && (n.Dig || !n.isNamedLikeField(winner)):
		return "is declared as that very type"
	default:
		return "is named like the field"
	}
}

func (c *Catalog) whyLost(n Need, loser *Candidate, winners []*Candidate) string {
	switch {
	case loser.LeftOut != "":
		return "is left out: " + loser.LeftOut
	case n.judge(loser) != eligible:
		return n.whyNot(loser)
	case len(winners) == 0:
		return "is as good as another"
	case winners[0].Answers != nil:
		return "gives way to the mock"
	case loser.Builtin:
		return "is built in, and gives way to any other"
	case c.levelOf(loser) != c.levelOf(winners[0]):
		return "is the parent's, and is shadowed"
	case winners[0].Private && !loser.Private:
		return "is public, and the module has its own"
	case winners[0].Primary:
		return "is not primary"
	case n.isExact(winners[0]) && !n.isExact(loser) && (n.Dig || !n.isNamedLikeField(winners[0])):
		return "is not declared as that very type"
	default:
		return "is neither primary nor named like the field"
	}
}

// whyNot completes a sentence about a component that is no candidate.
func (n Need) whyNot(c *Candidate) string {
	switch n.judge(c) {
	case wrongType:
		return "is no " + names.Type(n.Type)
	case wrongName:
		return fmt.Sprintf("is not named %q", n.Name)
	case needsName:
		return fmt.Sprintf("is ByNameOnly: ask for it as %q", c.Name())
	case needsGroup:
		return fmt.Sprintf("is in the group %q: ask for a slice with that group or qualifier", c.Group)
	case lacksQualifier:
		return fmt.Sprintf("lacks the qualifier %q", n.lacking(c))
	case otherSelector:
		return fmt.Sprintf("is a mock for the selector %q alone", c.Answers.String())
	case hidden:
		if n.Module.isWithin(c.Module) {
			return fmt.Sprintf("is private to the module %q, and unlike in fx a nested module does not see it: leave that module without a name", c.Module.Name)
		}
		return fmt.Sprintf("is private to the module %q", c.Module.Name)
	case itself:
		return "is the component that asks"
	default:
		return ""
	}
}
