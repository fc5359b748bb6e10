package lifecycle

import (
	"context"
	"slices"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/seam"
)

// roll is how a layer adds services under a component, and takes over what would be inferred.
type roll struct{ m *Manager }

var _ seam.Services[*inject.Definition] = roll{}

type functions struct{ start, stop func(context.Context) error }

func (f functions) Start(ctx context.Context) error { return f.start(ctx) }
func (f functions) Stop(ctx context.Context) error  { return f.stop(ctx) }

func (r roll) Enrol(ctx context.Context, d *inject.Definition, start, stop func(context.Context) error) (func(context.Context) error, error) {
	c, _ := readOptions(d) // validation has passed
	return r.m.enrol(ctx, &enrolled{Service: functions{start, stop}, definition: d, phase: c.phase})
}

func (r roll) Disown(d *inject.Definition, service bool) {
	r.m.mu.Lock()
	defer r.m.mu.Unlock()
	all := &r.m.services
	all.disowned[d] = all.disowned[d] || service
	if at := slices.IndexFunc(all.waiting, inferredFor(d)); service && at >= 0 {
		all.waiting = slices.Delete(all.waiting, at, at+1)
		if !slices.ContainsFunc(all.waiting, func(s *enrolled) bool { return s.definition == d }) {
			delete(all.due, d)
		}
	}
}

func (r roll) Inferred(d *inject.Definition) (service, destroy bool) {
	r.m.mu.Lock()
	all := &r.m.services
	service = slices.ContainsFunc(all.waiting, inferredFor(d)) || slices.ContainsFunc(all.up, inferredFor(d))
	destroys := all.destroys[d]
	r.m.mu.Unlock()
	return service, len(r.m.stillOwned(d, destroys)) > len(declaredAmong(d, destroys))
}

func inferredFor(d *inject.Definition) func(*enrolled) bool {
	return func(s *enrolled) bool { return s.definition == d && s.inferred }
}

func (m *Manager) noteDestroys(d *inject.Definition, destroys []hook) {
	if d.Scope() == nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.services.destroys[d] = destroys
	}
}

// stillOwned returns the destroy hooks of d that no layer has taken over.
func (m *Manager) stillOwned(d *inject.Definition, destroys []hook) []hook {
	if d.Scope() != nil {
		return destroys
	}
	m.mu.Lock()
	_, disowned := m.services.disowned[d]
	m.mu.Unlock()
	if disowned {
		return declaredAmong(d, destroys)
	}
	return destroys
}

func declaredAmong(d *inject.Definition, destroys []hook) []hook {
	c, _ := readOptions(d) // validation has passed
	return slices.DeleteFunc(slices.Clone(destroys), func(h hook) bool {
		return !slices.ContainsFunc(c.declared.destroys, func(declared hook) bool { return declared.method == h.method })
	})
}
