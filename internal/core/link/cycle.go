package link

import (
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/core/fault"
	walk "github.com/vernal-go/vernal/internal/graph"
)

// A step is an edge with the node that it leaves.
type step[S any] struct {
	from int
	Edge[S]
}

// mergeCycles makes a unit of each field cycle, and returns those, and the other cycles as faults.
func (g *graph[S]) mergeCycles(all []int) (fieldCycles []Unit, faults []Fault) {
	groups, groupOf := g.groups(all)
	dropped := false
	for from := range g.nodes {
		g.nodes[from].Edges = slices.DeleteFunc(g.nodes[from].Edges, func(e Edge[S]) bool {
			closesCycle := e.Kind == Preferred && groupOf(e.To) == groupOf(from)
			dropped = dropped || closesCycle
			return closesCycle
		})
	}
	if dropped {
		groups, groupOf = g.groups(all)
	}

	g.units = make([]Unit, len(groups))
	for i, members := range groups {
		g.units[i].Members = members
		var unbreakable []step[S]
		for _, from := range members {
			for _, e := range g.nodes[from].Edges {
				if groupOf(e.To) != i {
					continue
				}
				g.units[i].Cyclic = true
				if e.Kind != Field || g.nodes[from].Scope != nil {
					unbreakable = append(unbreakable, step[S]{from, e})
				}
			}
		}
		faults = append(faults, g.describeAll(unbreakable)...)
		if g.units[i].Cyclic && len(unbreakable) == 0 {
			fieldCycles = append(fieldCycles, g.units[i])
		}
	}
	return fieldCycles, faults
}

// groups returns the sets of nodes that reach each other, and the function that finds a node's.
func (g *graph[S]) groups(all []int) (groups [][]int, groupOf func(node int) int) {
	groups = walk.Groups(all, g.neighbours)
	index := make([]int, len(g.nodes))
	for i, members := range groups {
		for _, node := range members {
			index[node] = i
		}
	}
	return groups, func(node int) int {
		if node >= len(index) {
			return -1
		}
		return index[node]
	}
}

// neighbours lists the nodes that a node has edges to.
func (g *graph[S]) neighbours(node int) []int {
	found := make([]int, 0, len(g.nodes[node].Edges))
	for _, e := range g.nodes[node].Edges {
		if e.To < len(g.nodes) {
			found = append(found, e.To)
		}
	}
	return found
}

// describeAll words enough short cycles to show each of the edges that no field cycle may have.
func (g *graph[S]) describeAll(unbreakable []step[S]) (found []Fault) {
	shown := map[[2]int]bool{}
	// The members of a group are in post-order, so backward begins where the walk did.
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
	return found
}

// cycleFrom returns a shortest cycle that begins with a step.
func (g *graph[S]) cycleFrom(first step[S]) []step[S] {
	cycle := []step[S]{first}
	path := walk.Path(first.To, first.from, g.neighbours)
	for i, from := range path[:len(path)-1] {
		edges := g.nodes[from].Edges
		cycle = append(cycle, step[S]{from, edges[slices.IndexFunc(edges, func(e Edge[S]) bool { return e.To == path[i+1] })]})
	}
	return cycle
}

func (g *graph[S]) describe(cycle []step[S]) *fault.Error {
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
