package lifecycle

import (
	"cmp"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/graph"
)

// inPhases puts services in the order of starting, and groups them by phase. A
// dependency is pulled forward into the phase of whatever needs it. What is only
// reached through a Provider comes first within a phase, but does not change
// phase.
func inPhases(all []*enrolled) [][]*enrolled {
	position := make(map[*inject.Definition]int, len(all))
	order := make([]*inject.Definition, 0, len(all))
	of := make(map[*inject.Definition][]*enrolled, len(all)) // a layer may add to a component's own
	for i, s := range all {
		of[s.definition] = append(of[s.definition], s)
		if len(of[s.definition]) == 1 {
			position[s.definition], order = i, append(order, s.definition)
		}
	}
	rank := func(d *inject.Definition) int { return position[d] }
	byPhase := func(a, b *inject.Definition) int { return cmp.Compare(all[position[a]].phase, all[position[b]].phase) }

	order = graph.Sort(order, everythingUsed, rank)
	slices.SortStableFunc(order, byPhase)
	preferred := make(map[*inject.Definition]int, len(all))
	for i, d := range order {
		preferred[d] = i
	}
	if len(order) > 0 && byPhase(order[0], order[len(order)-1]) != 0 {
		order = pullForward(order, preferred)
	}
	order = graph.Sort(order, prerequisites, func(d *inject.Definition) int { return preferred[d] })

	var phases [][]*enrolled
	end := len(order)
	for end > 0 {
		start, phase := end-1, all[position[order[end-1]]].phase
		for start > 0 && all[position[order[start-1]]].phase >= phase {
			start--
		}
		group := make([]*enrolled, 0, end-start)
		for _, d := range order[start:end] {
			group = append(group, of[d]...)
		}
		phases, end = append(phases, group), start
	}
	slices.Reverse(phases)
	return phases
}

// pullForward puts before each service those that it needs, in their own order.
func pullForward(order []*inject.Definition, preferred map[*inject.Definition]int) (pulled []*inject.Definition) {
	placed := map[*inject.Definition]bool{}
	var place func([]*inject.Definition)
	place = func(services []*inject.Definition) {
		for _, d := range services {
			if placed[d] {
				continue
			}
			placed[d] = true
			needed := slices.DeleteFunc(reachedFrom(d), func(other *inject.Definition) bool {
				_, isService := preferred[other]
				return !isService || placed[other]
			})
			slices.SortFunc(needed, func(a, b *inject.Definition) int { return preferred[a] - preferred[b] })
			place(needed)
			pulled = append(pulled, d)
		}
	}
	place(order)
	return pulled
}

// reachedFrom lists d and all that must exist before it does.
func reachedFrom(d *inject.Definition) []*inject.Definition {
	return slices.Concat(graph.Groups([]*inject.Definition{d}, prerequisites)...)
}
