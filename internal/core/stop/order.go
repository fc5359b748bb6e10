package stop

import (
	"math"
	"slices"
)

// An ordering plays the stop through.
type ordering struct {
	*waits
	rounds [][]Step

	pending []int  // how many vertices before each are not done
	done    []bool // a worker has its step, or a gate is open
	step    []int  // in the round of each done vertex, the step after which it is done
	round   []int

	tried   []int // the lowest phase for which all that may go before a gate has gone
	floor   []int // see lowestPhaseBefore; math.MinInt until it is known
	visited []int // by which search a gate was last passed
	search  int
}

func (w *waits) order() [][]Step {
	n := len(w.before)
	o := &ordering{
		waits: w, rounds: [][]Step{nil}, pending: make([]int, n), done: make([]bool, n), step: make([]int, n), round: make([]int, n),
		tried: slices.Repeat([]int{math.MaxInt}, n), floor: slices.Repeat([]int{math.MinInt}, n), visited: make([]int, n),
	}
	for vertex := range n {
		o.pending[vertex] = len(w.before[vertex])
	}
	for vertex := len(w.nodes); vertex < n; vertex++ {
		if len(w.before[vertex]) == 0 {
			o.finish(vertex)
		}
	}
	for i, node := range w.nodes {
		if node.Kind == Service {
			o.pull(i, node.Phase)
		}
	}
	return slices.DeleteFunc(o.rounds, func(round []Step) bool { return len(round) == 0 })
}

// finish gives a vertex its place in the current round, and then each gate and runner that has
// been waiting only for that.
func (o *ordering) finish(first int) {
	o.done[first] = true
	for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
		o.place(queue[0])
		for _, next := range o.after[queue[0]] {
			o.pending[next]--
			if o.pending[next] == 0 && !o.done[next] && (o.isGate(next) || o.nodes[next].Kind != Service) {
				o.done[next] = true
				queue = append(queue, next)
			}
		}
	}
}

func (o *ordering) place(vertex int) {
	current := len(o.rounds) - 1
	var after []int
	for _, earlier := range o.before[vertex] {
		if o.done[earlier] && o.round[earlier] == current && o.step[earlier] >= 0 {
			after = append(after, o.step[earlier])
		}
	}
	slices.Sort(after)
	step := Step{Node: vertex, After: slices.Compact(after)}
	o.round[vertex] = current
	switch {
	case o.isGate(vertex) && len(step.After) == 0:
		o.step[vertex] = -1
		return
	case o.isGate(vertex) && len(step.After) == 1:
		o.step[vertex] = step.After[0]
		return
	case o.isGate(vertex):
		step.Node = -1
	}
	o.step[vertex] = len(o.rounds[current])
	o.rounds[current] = append(o.rounds[current], step)
	if !o.isGate(vertex) && o.nodes[vertex].Kind == Service {
		o.rounds = append(o.rounds, nil)
	}
}

// pull stops a worker now, on behalf of a service of the given phase, and before it all that it
// waits for. It passes by a guess that would put a service of a lower phase first.
func (o *ordering) pull(worker, phase int) {
	if o.nodes[worker].Kind == Service {
		phase = o.nodes[worker].Phase
	}
	var passed []int
	for frontier := []int{worker}; len(frontier) > 0 && !o.done[worker]; {
		var nearest []int
		nearest, frontier, passed = o.nearest(frontier, phase, passed)
		for _, other := range nearest {
			o.pull(other, phase)
		}
	}
	if !o.done[worker] {
		for _, gate := range passed {
			o.tried[gate] = min(o.tried[gate], phase)
		}
		o.rounds = append(o.rounds, nil)
		o.finish(worker)
	}
}

// nearest searches back from some vertices for the workers that are to go first, and returns them in
// their own order. It stops at the gates that those wait behind, and returns these too. It adds the
// gates that it has passed to a list.
func (o *ordering) nearest(from []int, phase int, passed []int) (workers, behind, _ []int) {
	o.search++
	for stack := slices.Clone(from); len(stack) > 0; {
		vertex := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, earlier := range o.before[vertex] {
			switch {
			case o.done[earlier]:
			case !o.isGate(earlier):
				if !o.isGate(vertex) || o.view[vertex] == Calls || o.lowestPhaseBefore(earlier) >= phase {
					workers = append(workers, earlier)
				}
			case o.visited[earlier] == o.search || o.view[earlier] < Calls && o.tried[earlier] <= phase:
			case o.passes[earlier] && o.isGate(vertex):
				o.visited[earlier] = o.search
				behind, passed = append(behind, earlier), append(passed, earlier)
			default:
				o.visited[earlier] = o.search
				stack, passed = append(stack, earlier), append(passed, earlier)
			}
		}
	}
	slices.Sort(workers)
	return slices.Compact(workers), behind, passed
}

// lowestPhaseBefore returns the phase of a service. For anything else it is the lowest among the
// nearest services that it is sure to wait for.
func (o *ordering) lowestPhaseBefore(vertex int) int {
	switch {
	case o.done[vertex]:
		return math.MaxInt
	case !o.isGate(vertex) && o.nodes[vertex].Kind == Service:
		return o.nodes[vertex].Phase
	case o.floor[vertex] != math.MinInt:
		return o.floor[vertex]
	}
	// Those behind a worker count by way of that worker.
	hasWorkers := slices.ContainsFunc(o.before[vertex], func(earlier int) bool { return !o.isGate(earlier) })
	lowest := math.MaxInt
	for _, earlier := range o.before[vertex] {
		if !o.isGate(earlier) || o.view[earlier] == Calls && !hasWorkers {
			lowest = min(lowest, o.lowestPhaseBefore(earlier))
		}
	}
	o.floor[vertex] = lowest
	return lowest
}
