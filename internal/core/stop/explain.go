package stop

import (
	"slices"

	walk "github.com/vernal-go/vernal/internal/graph"
)

// A Reason says why a worker waits for another.
type Reason struct {
	For       int
	Certainty Certainty
	// Path is the components through which that one may call this one, with both ends. It is the
	// one component if both belong to it.
	Path []int
}

// Reasons lists the nearest workers that a worker waits for.
func (s *Schedule) Reasons(worker int) (reasons []Reason) {
	earlier := map[int]bool{} // a guess that a phase has overridden is no wait
	for _, step := range slices.Concat(s.Rounds...) {
		if step.Node == worker {
			break
		}
		earlier[step.Node] = true
	}
	from := func(other int) int { return s.graph.nodes[other].Of }
	for _, other := range s.waits.nearest(worker, s.waits.before, func(int) bool { return true }) {
		for sure := Holds; earlier[other]; sure-- {
			if path := walk.Path(from(other), from(worker), s.graph.calledBy(sure)); path != nil {
				reasons = append(reasons, Reason{other, sure, path})
				break
			}
		}
	}
	return reasons
}

// RunnersBehind lists the nearest runners and servers that wait for a worker.
func (s *Schedule) RunnersBehind(worker int) []int {
	return s.waits.nearest(worker, s.waits.after, func(other int) bool { return s.graph.nodes[other].Kind != Service })
}

// nearest returns the wanted workers that lie next to a worker in one direction, in their order.
func (w *waits) nearest(worker int, next [][]int, wanted func(int) bool) (found []int) {
	isEnd := func(vertex int) bool { return vertex != worker && !w.isGate(vertex) && wanted(vertex) }
	onward := func(vertex int) []int {
		if isEnd(vertex) {
			return nil
		}
		// The gates around a group lead both to its workers and past them.
		if ends := slices.DeleteFunc(slices.Clone(next[vertex]), func(other int) bool { return !isEnd(other) }); w.isGate(vertex) && len(ends) > 0 {
			return ends
		}
		return next[vertex]
	}
	for _, vertex := range slices.Concat(walk.Groups([]int{worker}, onward)...) {
		if isEnd(vertex) {
			found = append(found, vertex)
		}
	}
	slices.Sort(found)
	return found
}
