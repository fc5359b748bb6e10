package link

import (
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/graph"
)

// A step is an edge with the node that it leaves.
type step struct {
	from int
	Edge
}

// edgesWithin counts the edges among members, and lists those that rule out allocating
// all members first and injecting them afterwards.
func (g *Graph) edgesWithin(members []int) (count int, unbreakable []step) {
	sorted := members
	if len(members) > 1 {
		sorted = slices.Sorted(slices.Values(members))
	}
	for _, node := range members {
		for _, e := range g.nodes[node].Edges {
			if _, isMember := slices.BinarySearch(sorted, e.To); !isMember {
				continue
			}
			count++
			if e.Kind != Field || g.nodes[node].Scope != nil {
				unbreakable = append(unbreakable, step{node, e})
			}
		}
	}
	return count, unbreakable
}

// cycles describes each loop as short cycles, enough of them to show each edge that no
// field cycle may have.
func (g *Graph) cycles() (found []Fault) {
	shown := map[[2]int]bool{}
	for _, members := range g.loops {
		_, unbreakable := g.edgesWithin(members)
		// The members are in post-order, so backward begins where the walk did.
		for _, first := range slices.Backward(unbreakable) {
			if shown[[2]int{first.from, first.To}] {
				continue
			}
			cycle := g.cycleFrom(first)
			for _, s := range cycle {
				shown[[2]int{s.from, s.To}] = true
			}
			found = append(found, Fault{first.from, g.describe(cycle)})
		}
	}
	return found
}

// cycleFrom returns a shortest cycle that begins with a step.
func (g *Graph) cycleFrom(first step) []step {
	cycle := []step{first}
	path := graph.Path(first.To, first.from, g.neighbours)
	for i, from := range path[:len(path)-1] {
		edges := g.nodes[from].Edges
		cycle = append(cycle, step{from, edges[slices.IndexFunc(edges, func(e Edge) bool { return e.To == path[i+1] })]})
	}
	return cycle
}

func (g *Graph) describe(cycle []step) *fault.Error {
	first := g.nodes[cycle[0].from]
	var cause, cure string
	switch cycle[0].Kind {
	case Field:
		cause, cure = "only singletons may form a field cycle, and its scope is "+first.Scope.String(), "make one link an inject.Provider"
	case Parameter:
		cause, cure = "a cycle runs through its constructor", "make one link an inject.Provider, or inject all of them as fields"
	case Required:
		cause, cure = "a cycle runs through what it needs in order to be built", "make one link an inject.Provider"
	case DependsOn:
		cause, cure = "a cycle runs through its DependsOn", "remove the DependsOn, or make another link an inject.Provider"
	}
	chain := []string{first.Name}
	for _, s := range cycle {
		chain = append(chain, g.nodes[s.To].Name)
	}
	err := fault.New(fault.ErrCycle, "%s: %s", cause, strings.Join(chain, " → "))
	for _, s := range cycle {
		err.Note("%s (%s) needs %s", s.Via, g.nodes[s.from].Place, g.nodes[s.To].Name)
	}
	return err.Note("%s", cure)
}
