package lifecycle

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/stop"
)

// A worker is a runner, a server, a service or the function given to Exec.
type worker struct {
	runner  *runner // nil for a service
	service *service
}

// node returns the worker's component, which is nil for the function given to Exec.
func (w worker) node() *core.Node {
	if w.runner != nil {
		return w.runner.node
	}
	return w.service.node
}

func (w worker) kind() string {
	if w.runner != nil {
		return w.runner.kind()
	}
	return "service"
}

// A stopPlan is a schedule for the stop, with what its numbers stand for.
type stopPlan struct {
	*stop.Schedule
	nodes      []stop.Node
	edges      []stop.Edge
	workers    map[int]worker
	components map[int]*core.Node
	numbers    map[*core.Node]int
}

// working lists what has yet to be stopped: the runners, and the services in the order of their start.
func (m *Manager) working() (runners []*runner, services []*service) {
	m.mu.Lock()
	defer m.mu.Unlock()
	runners = slices.Clone(m.runners)
	if m.job != nil {
		runners = append(runners, m.job.runner)
	}
	runners = slices.DeleteFunc(runners, func(r *runner) bool { return r.cancel == nil || r.ending.Load() })
	return runners, slices.SortedFunc(maps.Keys(m.services.up), func(a, b *service) int { return cmp.Compare(a.started, b.started) })
}

// planStop describes the app to package stop.
func (m *Manager) planStop(runners []*runner, services []*service) *stopPlan {
	p := &stopPlan{workers: map[int]worker{}, components: map[int]*core.Node{}, numbers: map[*core.Node]int{}}
	for _, r := range runners {
		switch {
		case r.node == nil:
			p.workers[p.add(stop.Node{Kind: stop.Job})] = worker{runner: r}
		case r.stop != nil:
			p.workers[p.addTo(r.node, stop.Node{Kind: stop.Server})] = worker{runner: r}
		default:
			p.workers[p.addTo(r.node, stop.Node{Kind: stop.Runner})] = worker{runner: r}
		}
		if r.node != nil && r.receiver.Kind() == reflect.Interface { // it may be running on a wrapper
			p.addTo(r.node, stop.Node{Kind: stop.Destruction})
		}
	}
	for phase, members := range slices.Backward(inPhases(services)) {
		for _, s := range slices.Backward(members) {
			p.workers[p.addTo(s.node, stop.Node{Kind: stop.Service, Phase: phase})] = worker{service: s}
		}
	}
	if len(p.workers) > 0 {
		m.engine.EachCall(func(from, to *core.Node, sure stop.Certainty) {
			p.edges = append(p.edges, stop.Edge{From: p.numberOf(from), To: p.numberOf(to), Certainty: sure})
		})
		linked := m.engine.Linked()
		p.addQueues(linked)
		m.addLateUsers(p, linked)
	}
	p.Schedule = stop.Plan(p.nodes, p.edges)
	return p
}

func (p *stopPlan) add(n stop.Node) int {
	p.nodes = append(p.nodes, n)
	return len(p.nodes) - 1
}

func (p *stopPlan) addTo(component *core.Node, part stop.Node) int {
	part.Of = p.numberOf(component)
	return p.add(part)
}

func (p *stopPlan) numberOf(component *core.Node) int {
	number, known := p.numbers[component]
	if !known {
		number = p.add(stop.Node{Kind: stop.Component})
		p.numbers[component], p.components[number] = number, component
	}
	return number
}

func (p *stopPlan) addQueues(linked []*core.Node) {
	for _, n := range linked {
		if n.Component() == nil {
			continue
		}
		for _, q := range n.Component().Queues() {
			work := p.addTo(n, stop.Node{Kind: stop.Work, Queue: q.Queue})
			if q.Via != nil {
				p.edges = append(p.edges, stop.Edge{From: work, To: p.numberOf(q.Via.Node())})
			}
		}
	}
}

// addLateUsers adds the wrappers, and the code that may call one after the workers have stopped.
func (m *Manager) addLateUsers(p *stopPlan, linked []*core.Node) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, n := range linked {
		built := cmp.Or(m.singletons[n], &singleton{})
		if len(built.wrappers) > 0 {
			p.addTo(n, stop.Node{Kind: stop.Wrapper})
		}
		if len(built.hooks.destroys) > 0 || n.Declared().Results.CleanUp || n.Declared().Scope != nil {
			p.addTo(n, stop.Node{Kind: stop.Destruction})
		}
	}
}
