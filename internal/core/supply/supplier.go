package supply

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/internal/core/fault"
)

// A Supplier yields the instances of one component. It is safe for concurrent use.
type Supplier struct {
	Plan
	container *Container
	unit      *unit

	singleton atomic.Pointer[Instance]
	claimed   atomic.Pointer[Claim]
	buildTime atomic.Int64

	mu   sync.Mutex
	used []*Supplier // what it has looked up or handed on while it was being built
}

// A unit is what gets built in one go: one component, or the singletons of a field cycle.
type unit struct {
	members []*Supplier
	cyclic  bool
	builder atomic.Pointer[build] // whoever is building these singletons
}

// NewUnit returns the suppliers of components that are built together. Their plans are
// left to the caller, since those of a cycle refer to each other.
func (c *Container) NewUnit(size int, cyclic bool) []*Supplier {
	u := &unit{members: make([]*Supplier, size), cyclic: cyclic}
	for i := range u.members {
		u.members[i] = &Supplier{container: c, unit: u}
	}
	return u.members
}

// An Instance is a finished component.
type Instance struct {
	raw      any       // what the hooks get
	value    any       // what consumers get, after the post-processors
	reused   bool      // the constructor has returned another component
	owner    *Supplier // that component, if it may not have finished the object yet
	object   *Object   // nil unless it is in a ledger
	outputs  *[]output // nil unless it is a call with several
	wrappers *wrappers // nil unless the instance is shared and has views
}

func (i Instance) asObject() Object {
	if i.object == nil {
		return Object{Raw: i.raw, Reused: i.reused}
	}
	return *i.object
}

// Value returns the instance after its post-processors, and without any view.
func (i Instance) Value() any { return i.value }

// Instance returns the instance for ctx, and builds it if there is none.
func (s *Supplier) Instance(ctx context.Context) (Instance, error) {
	switch {
	case s.container.Closed():
		return Instance{}, s.stopped()
	case s.Lifetime == Singleton:
		return s.supplySingleton(ctx)
	case s.Lifetime == Scoped:
		return s.supplyScoped(ctx)
	default:
		return s.supplyUnshared(ctx)
	}
}

// Built returns the singleton if it has been built, or else nil.
func (s *Supplier) Built() any {
	if made := s.singleton.Load(); made != nil {
		return made.value
	}
	return nil
}

// BuildTime returns how long the singleton took to build, or zero.
func (s *Supplier) BuildTime() time.Duration { return time.Duration(s.buildTime.Load()) }

// Used returns what the component has looked up or handed on while it was being built.
func (s *Supplier) Used() []*Supplier {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.used)
}

func (s *Supplier) noteUse(other *Supplier) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.used, other) && !s.isSiblingOf(other) {
		s.used = append(s.used, other)
	}
}

func (s *Supplier) stopped() error { return s.Component.About(fault.Stopped()) }

// failed is for errors of the user's own code, which have no kind.
func (s *Supplier) failed(format string, args ...any) error {
	return s.Component.Failed(fault.New(nil, format, args...))
}

// assemble takes one instance through its steps. The build is nil for an unshared instance that
// has no hooks.
func (s *Supplier) assemble(ctx context.Context, b *build) (Instance, error) {
	made, err := s.produce(ctx, b)
	if err == nil {
		err = s.inject(ctx, made, nil)
	}
	if err == nil && (len(s.Steps)+len(s.Processors) > 0 || s.Inspect != nil || s.Finish != nil) {
		err = s.initialize(ctx, b, &made)
	}
	return made, err
}

// buildNext goes on with the next result of the same call, if there is one.
func (s *Supplier) buildNext(ctx context.Context) error {
	if s.Output == nil || s.Output.Next == nil {
		return nil
	}
	return s.Output.Next.buildUnlessWaiting(ctx)
}

// unfinished holds the members of the field cycle that is being built.
type unfinished map[*Supplier]Instance

// assembleCycle takes the members of a field cycle through each step together.
func assembleCycle(b *build, members []*Supplier) (unfinished, error) {
	cycle := make(unfinished, len(members))
	for _, s := range members {
		made, err := s.produce(b, b)
		if err != nil {
			return nil, err
		}
		cycle[s] = made
	}
	for _, s := range members {
		if err := s.inject(b, cycle[s], cycle); err != nil {
			return nil, err
		}
	}
	for _, s := range members {
		if err := s.initialize(b, b, new(cycle[s])); err != nil {
			return nil, err
		}
	}
	return cycle, nil
}
