package inject

import (
	"slices"

	"github.com/vernal-go/vernal/internal/graph"
)

// cyclesIn describes a tangle as short cycles, enough of them to show each edge
// that no field cycle may have.
func cyclesIn(members []*Definition) faults {
	isMember := setOf(members)
	next := func(d *Definition) []*Definition {
		return keep(d.prerequisites(), func(other *Definition) bool { return isMember[other] })
	}
	var found faults
	shown := map[[2]*Definition]bool{}
	_, unbreakable := edgesWithin(members)
	slices.Reverse(unbreakable) // members are in post-order; begin where the walk did
	for _, first := range unbreakable {
		from := first.via.consumer.definition
		if shown[[2]*Definition{from, first.to}] {
			continue
		}
		path := append([]*Definition{from}, graph.Path(first.to, from, next)...)
		fault := problem(ErrCycle, "%s: %s", cycleKind(first), listNames(path, " → ")).about(from)
		for i, d := range path[:len(path)-1] {
			shown[[2]*Definition{d, path[i+1]}] = true
			e := first
			if i > 0 {
				e = d.edgeTo(path[i+1])
			}
			fault.note("%s (%s) needs %s", e.via, d.place, e.to.Name())
		}
		found = append(found, fault.note("%s", cycleCure(first)))
	}
	return found
}

func (d *Definition) edgeTo(other *Definition) (found edge) {
	for e := range d.edges {
		if e.to == other && !e.deferred {
			return e
		}
	}
	return found
}

func cycleKind(e edge) string {
	switch e.via.role {
	case asField:
		return "only singletons may form a field cycle, and its scope is " + e.via.consumer.definition.scope.String()
	case asEarlier:
		return "a cycle runs through its DependsOn"
	case asRequired:
		return "a cycle runs through what it needs in order to be built"
	default:
		return "a cycle runs through its constructor"
	}
}

func cycleCure(e edge) string {
	switch e.via.role {
	case asEarlier:
		return "remove the DependsOn, or make another link an inject.Provider"
	case asParameter:
		return "make one link an inject.Provider, or inject all of them as fields"
	default:
		return "make one link an inject.Provider"
	}
}
