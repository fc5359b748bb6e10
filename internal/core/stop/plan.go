// Package stop plans the end of an app's work. [Plan] is a pure function, and package lifecycle
// carries its result out.
//
// There is one rule: nothing stops while something that may call it is still working. Where two
// may call each other, the surer call counts, and in a tie neither waits (waits.go). Runners stop
// as soon as that allows, side by side. Services stop one by one whenever no runner can, and a
// call that is only guessed never overrides their phases (order.go). Before a worker stops, the
// queues that may call it run dry (queues.go).
package stop

import "slices"

// A Kind says what a node is.
type Kind uint8

// The kinds. A job, a runner, a server and a service are workers.
const (
	Component Kind = iota // it passes calls on; each other kind belongs to one
	Job                   // the function given to Exec, which belongs to none and stops first
	Runner
	Server
	Service
	Work        // a queue, whose work begins at its component
	Wrapper     // a decorator's wrapper that has to be closed
	Destruction // code that may run once all workers have stopped
)

// A Node is one part of an app. The services come in the order in which they would rather stop.
type Node struct {
	Kind  Kind
	Of    int    // its component
	Phase int    // of a service; the higher stops earlier
	Queue *Queue // of Work
}

func (n Node) isWorker() bool { return n.Kind == Runner || n.Kind == Server || n.Kind == Service }

// A Certainty says how sure it is that one component calls another.
type Certainty uint8

// The certainties. The first two are guesses.
const (
	Invoked   Certainty = iota // a function given to Invoke takes both, and may hand one to the other
	Publishes                  // it is the publisher, and the other listens
	Calls                      // through a Provider or a layer, or both come from one call
	Holds                      // in a field, or as a parameter
)

// An Edge says that one component, or the work in a queue, may call a component.
type Edge struct {
	From, To  int
	Certainty Certainty
}

// A Schedule is a planned stop.
type Schedule struct {
	// Rounds come one after the other. Each is the job, a service, or any number of runners.
	Rounds [][]Step

	graph *graph
	waits *waits
}

// A Step stops one worker. The steps of a round run side by side, as far as After allows.
type Step struct {
	Node  int   // the worker, or -1 for a step that only gathers waits
	After []int // earlier steps of the round
	// Queues run dry first.
	Queues Queues
	// Holder says whether the worker holds the executor.
	Holder Holder
	// ClosesWrappers is set if nothing can use its component's wrappers afterwards, so that they
	// can hand over what they hold while it still works.
	ClosesWrappers bool
}

// Plan returns the order in which the workers among the nodes are to stop. For a given number of
// phases it takes a time that is near linear in the nodes and edges.
func Plan(nodes []Node, edges []Edge) *Schedule {
	g := newGraph(nodes, edges)
	s := &Schedule{graph: g, waits: g.waits()}
	s.Rounds = s.waits.order()

	holders := g.holders()
	queues, usedLate := g.queuesBefore(holders), g.usedLate()
	for _, round := range s.Rounds {
		for i := range round {
			if step := &round[i]; step.Node >= 0 {
				worker := nodes[step.Node]
				step.Queues, step.Holder = queues(worker), holders[worker.Of]
				step.ClosesWrappers = !usedLate[worker.Of] && slices.ContainsFunc(g.parts[worker.Of], g.is(Wrapper))
			}
		}
	}
	if job := slices.IndexFunc(nodes, func(n Node) bool { return n.Kind == Job }); job >= 0 {
		s.Rounds = slices.Insert(s.Rounds, 0, []Step{{Node: job}})
	}
	return s
}

// A graph is the input of [Plan], with an index of its edges.
type graph struct {
	nodes      []Node
	components []int
	out, in    [][]Edge
	parts      [][]int // the nodes that belong to each component
}

func newGraph(nodes []Node, edges []Edge) *graph {
	g := &graph{nodes: nodes, out: make([][]Edge, len(nodes)), in: make([][]Edge, len(nodes)), parts: make([][]int, len(nodes))}
	for i, n := range nodes {
		if n.Kind == Component {
			g.components = append(g.components, i)
		} else if n.Kind != Job {
			g.parts[n.Of] = append(g.parts[n.Of], i)
		}
	}
	for _, e := range edges {
		g.out[e.From] = append(g.out[e.From], e)
		g.in[e.To] = append(g.in[e.To], e)
	}
	return g
}

func (g *graph) is(kind Kind) func(node int) bool {
	return func(node int) bool { return g.nodes[node].Kind == kind }
}

// calledBy returns the function that lists whom a node calls with at least the given certainty.
func (g *graph) calledBy(least Certainty) func(int) []int {
	return func(node int) (called []int) {
		for _, e := range g.out[node] {
			if e.Certainty >= least {
				called = append(called, e.To)
			}
		}
		return called
	}
}
