package web

import (
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/tags"
)

// A claim is a selector of a Use, which keeps middleware from being global. It is not
// matched by the container, since it holds even if its controller is left out or replaced.
type claim struct {
	tags.Selector
	controller *inject.Definition
	leftOut    bool                 // the controller is, or it is replaced
	own        []*inject.Definition // those of that name in the controller's module, which hide any other
}

func (c claim) covers(d *inject.Definition) bool {
	if len(c.own) > 0 && !slices.Contains(c.own, d) && d.Origin() != inject.FromReplace { // a child replaces by a definition of its own
		return false
	}
	return describes(c.Selector, d.Names(), d.Qualifiers())
}

// describes reports whether a component has the words of a selector, whatever its type and
// whoever may see it. Names count as qualifiers.
func describes(selector tags.Selector, names, qualifiers []string) bool {
	lacks := func(word string) bool { return !slices.Contains(names, word) && !slices.Contains(qualifiers, word) }
	return (selector.Name == "" || slices.Contains(names, selector.Name)) && !slices.ContainsFunc(selector.Qualifiers, lacks)
}

// claimsOn returns the claims of the uses that name the component, in this app and then in
// its parents.
func (l *layer) claimsOn(d *inject.Definition) (found []claim) {
	for ; l != nil; l = l.parent {
		for _, c := range l.claims {
			if c.covers(d) {
				found = append(found, c)
			}
		}
	}
	return found
}

func (l *layer) isClaimed(d *inject.Definition) bool { return len(l.claimsOn(d)) > 0 }

// A declaration is what a controller was registered with. A replacement has none of that.
type declaration struct {
	*inject.Definition
	uses   []use
	mounts []*mount
}

// noteControllers is called both before and after conditions and replacements have had their say.
func (l *layer) noteControllers(definitions []*inject.Definition) {
	for _, d := range definitions {
		c := declaration{d, inject.Attached[use](d), mountsOf(d)}
		if len(c.uses)+len(c.mounts) == 0 || isGuard(d) {
			continue
		}
		l.controllers = slices.DeleteFunc(l.controllers, func(earlier declaration) bool { return earlier.Definition == d })
		l.controllers = append(l.controllers, c)
	}
}

// stakeClaims is called once conditions and replacements have had their say.
func (l *layer) stakeClaims() {
	for _, c := range l.controllers {
		peers := l.active
		if !slices.Contains(l.active, c.Definition) {
			peers = l.declared
		}
		for _, u := range c.uses {
			selectors, _ := u.parse(config.EnvironmentOf(l.registry)) // selectMiddleware reports the faults
			for _, selector := range selectors {
				staked := claim{Selector: selector, controller: c.Definition, leftOut: len(l.byOwner[c.Definition]) == 0}
				for _, d := range peers {
					if d.Module() == c.Module() && slices.Contains(d.Names(), selector.Name) {
						staked.own = append(staked.own, d)
					}
				}
				l.claims = append(l.claims, staked)
			}
		}
	}
}
