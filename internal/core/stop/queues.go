package stop

import (
	"slices"

	walk "github.com/vernal-go/vernal/internal/graph"
)

// A Holder says how a component holds the executor.
type Holder uint8

// The ways to hold it.
const (
	NoHolder Holder = iota
	IndirectHolder
	DirectHolder
)

// holders finds the components that can submit tasks.
func (g *graph) holders() []Holder {
	holders := make([]Holder, len(g.nodes))
	var found []int
	for _, n := range g.nodes {
		if n.Kind != Work || n.Queue.Kind != Tasks {
			continue
		}
		for _, e := range g.in[n.Of] {
			if e.Certainty >= Calls && e.From != n.Of {
				holders[e.From] = DirectHolder
				found = append(found, e.From)
			}
		}
	}
	for ; len(found) > 0; found = found[1:] {
		for _, e := range g.in[found[0]] {
			if e.Certainty == Holds && holders[e.From] == NoHolder {
				holders[e.From] = IndirectHolder
				found = append(found, e.From)
			}
		}
	}
	return holders
}

// queuesBefore returns the function that says which queues have to run dry before a worker stops:
// all whose work may call it.
func (g *graph) queuesBefore(holders []Holder) func(worker Node) Queues {
	var opaque, tasks Queues
	reaching := make([]Queues, len(g.nodes))
	for i, n := range g.nodes {
		if n.Kind != Work {
			continue
		}
		reaching[i] = n.Queue.asSet()
		reaching[n.Of] = reaching[n.Of].union(reaching[i])
		switch n.Queue.Kind {
		case OpaqueEvents:
			opaque = opaque.union(reaching[i])
		case Tasks:
			tasks = tasks.union(reaching[i])
		}
	}
	var roots []int
	for i, holder := range holders {
		if holder != NoHolder { // a task may use whoever can submit it
			reaching[i] = reaching[i].union(tasks)
		}
		if reaching[i] != nil {
			roots = append(roots, i)
		}
	}
	for _, group := range slices.Backward(walk.Groups(roots, g.calledBy(Invoked))) {
		var all Queues
		for _, member := range group {
			all = all.union(reaching[member])
		}
		for _, member := range group {
			reaching[member] = all
			for _, e := range g.out[member] {
				reaching[e.To] = reaching[e.To].union(all)
			}
		}
	}

	return func(worker Node) Queues {
		queues, holder := reaching[worker.Of], holders[worker.Of]
		if worker.Kind == Service {
			queues = queues.union(opaque)
		}
		if holder == DirectHolder || holder == IndirectHolder && worker.Kind == Server {
			queues = queues.without(tasks) // its own stop may be what ends them
		}
		return queues
	}
}

// usedLate finds the components that may be called once the workers have stopped: by code of the
// destruction, or as another component's wrapper is closed.
func (g *graph) usedLate() []bool {
	const destruction = -1
	callers := make([][]int, len(g.nodes)) // two of them are enough to find another than oneself
	var reach func(component, caller int)
	reach = func(component, caller int) {
		if len(callers[component]) < 2 && !slices.Contains(callers[component], caller) {
			callers[component] = append(callers[component], caller)
			for _, e := range g.out[component] {
				reach(e.To, caller)
			}
		}
	}
	for _, n := range g.nodes {
		switch n.Kind {
		case Destruction:
			reach(n.Of, destruction)
		case Wrapper:
			reach(n.Of, n.Of)
		}
	}
	used := make([]bool, len(g.nodes))
	for i := range used {
		used[i] = slices.ContainsFunc(callers[i], func(caller int) bool { return caller != i })
	}
	return used
}
