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
	guessed, dropped bool // only an event or an Invoke says so; a phase says otherwise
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
func (m *Manager) workers(calls *callGraph) (all []*worker) {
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

	calls.order(all)
	return all
}

func (g *callGraph) order(all []*worker) {
	reaches, of := map[*inject.Definition]reach{}, map[*inject.Definition][]*worker{}
	for _, w := range all {
		of[w.definition] = append(of[w.definition], w)
	}
	// What lies behind a worker that is in no cycle waits for that one. To look no further
	// keeps a long chain from being quadratic.
	ends := map[*inject.Definition]bool{}
	for _, group := range graph.Groups(slices.Collect(maps.Keys(of)), func(d *inject.Definition) []*inject.Definition { return g.calledBy(d, byInvoke) }) {
		ends[group[0]] = len(group) == 1 && of[group[0]] != nil
	}
	for d := range of {
		reaches[d] = g.reachOf([]*inject.Definition{d}, ends)
	}
	for _, w := range all {
		for called, forth := range reaches[w.definition] {
			for _, other := range of[called] {
				if w.precedes(other, forth, reaches[called][w.definition]) {
					other.after = append(other.after, wait{worker: w, guessed: forth <= byEvent})
				}
			}
		}
	}
}

// precedes reports whether w has to stop before other, given how sure it is that each calls
// the other. Where both do, the surer call counts, so that no two wait for each other.
func (w *worker) precedes(other *worker, forth, back certainty) bool {
	switch {
	case w.definition == other.definition:
		return w.runner != nil && other.service != nil
	case forth == byInvoke && other.service != nil:
		return false // it stops after the runners anyway, and among services in the reverse of their start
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

func (w *worker) isNeededBy(q *stoporder.Queue, calls *callGraph) bool {
	isOwner := func(d *inject.Definition) bool { return d.Type() == q.Owner }
	if q.Owner != nil && slices.ContainsFunc(slices.Concat(graph.Groups([]*inject.Definition{w.definition}, everythingUsed)...), isOwner) {
		return false
	}
	return q.Opaque && w.service != nil || calls.reachOf(q.Uses(), nil)[w.definition] != unrelated
}
