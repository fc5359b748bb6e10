package lifecycle

import (
	"cmp"
	"slices"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/graph"
)

// inPhases puts services in the order of starting, and groups them by phase. A
// dependency is pulled forward into the phase of whatever needs it. What is only
// reached through a Provider comes first within a phase, but does not change
// phase.
func inPhases(all []*service) [][]*service {
	position := make(map[*core.Node]int, len(all))
	order := make([]*core.Node, 0, len(all))
	of := make(map[*core.Node][]*service, len(all)) // a layer may add to a component's own
	for i, s := range all {
		of[s.node] = append(of[s.node], s)
		if len(of[s.node]) == 1 {
			position[s.node], order = i, append(order, s.node)
		}
	}
	rank := func(n *core.Node) int { return position[n] }
	byPhase := func(a, b *core.Node) int { return cmp.Compare(all[position[a]].phase, all[position[b]].phase) }

	order = graph.Sort(order, (*core.Node).Uses, rank)
	slices.SortStableFunc(order, byPhase)
	preferred := make(map[*core.Node]int, len(all))
	for i, n := range order {
		preferred[n] = i
	}
	if len(order) > 0 && byPhase(order[0], order[len(order)-1]) != 0 {
		order = pullForward(order, preferred)
	}
	order = graph.Sort(order, (*core.Node).Prerequisites, func(n *core.Node) int { return preferred[n] })

	var phases [][]*service
	end := len(order)
	for end > 0 {
		start, phase := end-1, all[position[order[end-1]]].phase
		for start > 0 && all[position[order[start-1]]].phase >= phase {
			start--
		}
		group := make([]*service, 0, end-start)
		for _, n := range order[start:end] {
			group = append(group, of[n]...)
		}
		phases, end = append(phases, group), start
	}
	slices.Reverse(phases)
	return phases
}

// pullForward puts before each service those that it needs, in their own order.
func pullForward(order []*core.Node, preferred map[*core.Node]int) (pulled []*core.Node) {
	placed := map[*core.Node]bool{}
	// What lies behind a node whose services are all placed needs no second look.
	done := map[*core.Node]bool{}
	open := func(n *core.Node) []*core.Node {
		return slices.DeleteFunc(n.Prerequisites(), func(other *core.Node) bool { return done[other] })
	}
	var place func([]*core.Node)
	place = func(services []*core.Node) {
		for _, n := range services {
			if placed[n] {
				continue
			}
			placed[n] = true
			reached := slices.Concat(graph.Groups([]*core.Node{n}, open)...)
			needed := slices.DeleteFunc(slices.Clone(reached), func(other *core.Node) bool {
				_, isService := preferred[other]
				return !isService || placed[other]
			})
			slices.SortFunc(needed, func(a, b *core.Node) int { return preferred[a] - preferred[b] })
			place(needed)
			pulled = append(pulled, n)
			for _, other := range reached {
				done[other] = true
			}
		}
	}
	place(order)
	return pulled
}

// reachedFrom lists n and all that must exist before it does.
func reachedFrom(n *core.Node) []*core.Node {
	return slices.Concat(graph.Groups([]*core.Node{n}, (*core.Node).Prerequisites)...)
}
