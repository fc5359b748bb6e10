package stop

import (
	"slices"

	walk "github.com/vernal-go/vernal/internal/graph"
)

// waits says who waits for whom, as a graph without cycles. Its first vertices are the nodes, and
// the others are gates, which open once all before them are done. Through gates, n callers of one
// component that calls n others need 2n edges, and not n².
//
// A path is as sure as its least sure edge, and a worker waits for another if the surest path from
// that one is surer than any path back. The gates of each view say that for the paths of at least
// one certainty, so that a guess can be told from the rest.
type waits struct {
	*graph
	before, after [][]int
	view          []Certainty // of each gate; Calls for all that is no guess
	passes        []bool      // the gate lies before workers whose waits are behind it too

	within []int // for each component, the gate into the group that is being divided
}

func (g *graph) waits() *waits {
	n := len(g.nodes)
	w := &waits{graph: g, before: make([][]int, n), after: make([][]int, n), view: make([]Certainty, n), passes: make([]bool, n), within: make([]int, n)}
	for _, view := range []Certainty{Calls, Publishes, Invoked} {
		hasGuess := func(edges []Edge) bool {
			return slices.ContainsFunc(edges, func(e Edge) bool { return e.Certainty == view })
		}
		if view == Calls || slices.ContainsFunc(g.out, hasGuess) {
			w.divide(g.components, view, w.newGate(view), w.newGate(view))
		}
	}
	for i, node := range g.nodes {
		if node.Kind != Runner && node.Kind != Server {
			continue
		}
		for _, part := range g.parts[node.Of] {
			if g.nodes[part].Kind == Service { // a component's runners stop before its service
				w.link(i, part)
			}
		}
	}
	return w
}

func (w *waits) newGate(view Certainty) int {
	w.before, w.after = append(w.before, nil), append(w.after, nil)
	w.view, w.passes = append(w.view, view), append(w.passes, false)
	return len(w.view) - 1
}

func (w *waits) isGate(vertex int) bool { return vertex >= len(w.nodes) }

func (w *waits) link(first, then int) {
	w.before[then] = append(w.before[then], first)
	w.after[first] = append(w.after[first], then)
}

// divide orders components that lie between two gates by their edges of at least one certainty.
// Those that still reach each other are divided in turn, by the edges that are surer.
func (w *waits) divide(members []int, least Certainty, enter, exit int) {
	for _, member := range members {
		w.within[member] = enter
	}
	calledBy := w.calledBy(least)
	inside := func(node int) []int {
		return slices.DeleteFunc(calledBy(node), func(other int) bool { return w.within[other] != enter })
	}
	groups := walk.Groups(members, inside)

	// Each group has a gate in, and the gate out is the next. Its callees come earlier in the list.
	gateInto := make(map[int]int, len(members))
	for _, group := range groups {
		in, out := w.newGate(w.view[enter]), w.newGate(w.view[enter])
		w.link(enter, in)
		w.link(in, out)
		w.link(out, exit)
		for _, member := range group {
			gateInto[member] = in
		}
		for _, member := range group {
			for _, called := range inside(member) {
				if gateInto[called] != in {
					w.link(out, gateInto[called])
				}
			}
		}
	}
	for _, group := range groups {
		in := gateInto[group[0]]
		if len(group) > 1 && least < Holds {
			w.divide(group, least+1, in, in+1)
			continue
		}
		for _, member := range group {
			w.placeWorkers(member, in, in+1)
		}
	}
}

func (w *waits) placeWorkers(component, in, out int) {
	for _, part := range w.parts[component] {
		if !w.nodes[part].isWorker() {
			continue
		}
		w.link(part, out)
		// By what Invoke may have done, a service does not wait: it stops after the runners anyway,
		// and among services in the reverse of their start.
		if w.view[in] > Invoked || w.nodes[part].Kind != Service {
			w.link(in, part)
			w.passes[in] = true
		}
	}
}
