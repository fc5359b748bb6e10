package lifecycle

import (
	"maps"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/stoporder"
)

// A worker is a runner, a server or a service that has to be stopped.
type worker struct {
	definition *inject.Definition
	runner     *runner // nil for a service
	service    *enrolled
	group      int // of a service: those of one phase share their time

	after          []wait
	begun, stopped bool
}

// A wait is for a worker that must have stopped first.
type wait struct {
	worker           *worker
	guessed, dropped bool // only an event says so; a phase says otherwise
}

// A certainty says how sure it is that one component calls another.
type certainty int

const (
	unrelated certainty = iota
	byEvent             // it publishes, and the other is or serves a listener
	onDemand            // through a Provider or a layer
	holds
)

// A reach says how sure it is that each other component is called.
type reach map[*inject.Definition]certainty

// reachOf follows the edges from the roots. A path is as sure as its least sure edge. One
// that is no guess goes no further than an end.
func reachOf(roots []*inject.Definition, ends map[*inject.Definition]bool) reach {
	found := reach{}
	for level := holds; level > unrelated; level-- {
		edges := func(d *inject.Definition) []*inject.Definition {
			if ends[d] && max(found[d], level) > byEvent && !slices.Contains(roots, d) {
				return nil
			}
			return calledBy(d, level)
		}
		for _, group := range graph.Groups(roots, edges) {
			for _, d := range group {
				found[d] = max(found[d], level)
			}
		}
	}
	return found
}

// calledBy lists what d calls with at least the given certainty.
func calledBy(d *inject.Definition, least certainty) []*inject.Definition {
	if least == holds {
		return prerequisites(d)
	}
	called := everythingUsed(d)
	for _, calls := range inject.Attached[stoporder.Calls](d) {
		called = append(called, calls()...)
	}
	if least == byEvent {
		for _, calls := range inject.Attached[stoporder.MayCall](d) {
			called = append(called, calls()...)
		}
	}
	return called
}

// countWorkers returns how many runners and services have come up so far.
func (m *Manager) countWorkers() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	count := len(m.services.up)
	for _, r := range m.runners {
		if r.cancel != nil {
			count++
		}
	}
	return count
}

// workers lists what has yet to be stopped: the runners, and then the services in the
// reverse of their start. Each knows whom it has to wait for.
func (m *Manager) workers() (all []*worker) {
	m.mu.Lock()
	for _, r := range m.runners {
		if r.cancel != nil && !r.ending.Load() {
			all = append(all, &worker{definition: r.definition, runner: r})
		}
	}
	up := slices.Clone(m.services.up)
	m.mu.Unlock()
	for group, phase := range slices.Backward(inPhases(up)) {
		for _, s := range slices.Backward(phase) {
			if !s.ending.Load() {
				all = append(all, &worker{definition: s.definition, service: s, group: group})
			}
		}
	}

	orderWorkers(all)
	return all
}

func orderWorkers(all []*worker) {
	reaches, of := map[*inject.Definition]reach{}, map[*inject.Definition][]*worker{}
	for _, w := range all {
		of[w.definition] = append(of[w.definition], w)
	}
	// What lies behind a worker that is in no cycle waits for that one. To look no further
	// keeps a long chain from being quadratic.
	ends := map[*inject.Definition]bool{}
	for _, group := range graph.Groups(slices.Collect(maps.Keys(of)), func(d *inject.Definition) []*inject.Definition { return calledBy(d, byEvent) }) {
		ends[group[0]] = len(group) == 1 && of[group[0]] != nil
	}
	for d := range of {
		reaches[d] = reachOf([]*inject.Definition{d}, ends)
	}
	for _, w := range all {
		for called, forth := range reaches[w.definition] {
			for _, other := range of[called] {
				if w.precedes(other, forth, reaches[called][w.definition]) {
					other.after = append(other.after, wait{worker: w, guessed: forth == byEvent})
				}
			}
		}
	}
}

// precedes reports whether w has to stop before other, given how sure it is that each calls
// the other. Where both do, the surer call counts, so that no two wait for each other.
func (w *worker) precedes(other *worker, forth, back certainty) bool {
	if w.definition == other.definition {
		return w.runner != nil && other.service != nil
	}
	return forth > back
}

// blocker returns a wait that is not over, or nil.
func (w *worker) blocker() *wait {
	if at := slices.IndexFunc(w.after, func(x wait) bool { return !x.worker.stopped && !x.dropped }); at >= 0 {
		return &w.after[at]
	}
	return nil
}

func (w *worker) isNeededBy(q *stoporder.Queue) bool {
	isOwner := func(d *inject.Definition) bool { return d.Type() == q.Owner }
	if q.Owner != nil && slices.ContainsFunc(slices.Concat(graph.Groups([]*inject.Definition{w.definition}, everythingUsed)...), isOwner) {
		return false
	}
	return q.Opaque && w.service != nil || reachOf(q.Uses(), nil)[w.definition] != unrelated
}
