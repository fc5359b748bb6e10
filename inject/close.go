package inject

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/graph"
	"github.com/vernal-go/vernal/internal/guard"
)

// Close destroys the instances that the container has built: scoped ones first,
// and each before its dependencies. It goes on past errors. Builds that are
// under way are cancelled, and awaited for as long as ctx lasts.
//
// From the moment it is called, lookups fail with [ErrStopped]. Only the first
// call does anything.
func (c *Container) Close(ctx context.Context) error {
	running, first := c.ledger.close()
	if !first {
		return nil
	}
	c.busy.Add(1) // for good, so that no lookup takes the short way again
	for _, b := range running {
		if b.cancel != nil {
			b.cancel()
		}
	}
	unfinished := awaitAll(ctx, running)
	return errors.Join(unfinished, c.ledger.inOrder().destroy(ctx))
}

// awaitAll waits for builds to end, except for those that wait for the caller.
func awaitAll(ctx context.Context, running []*build) error {
	var errs []error
	for _, b := range running {
		if caller := buildIn(ctx); caller != nil && b.pathTo(caller) != nil {
			continue
		}
		select {
		case <-b.ended():
		case <-ctx.Done():
			if !b.finished.Load() {
				errs = append(errs, problem(nil, "it is still being built: %w", context.Cause(ctx)).about(b.definition))
			}
		}
	}
	return errors.Join(errs...)
}

// A disposal destroys one instance, whether its scope or its container ends first.
type disposal struct {
	definition *Definition
	destroy    func(context.Context) error
	rank       int
	once       sync.Once
}

// disposals are in the order in which the instances were initialised.
type disposals []*disposal

func (list disposals) destroy(ctx context.Context) error {
	var errs []error
	for _, x := range slices.Backward(list) {
		x.once.Do(func() {
			defer x.definition.container.ledger.forget(x)
			if err := guard.Call(func() error { return x.destroy(ctx) }); err != nil {
				errs = append(errs, problem(nil, "destroy failed: %w", err).about(x.definition))
			}
		})
	}
	return errors.Join(errs...)
}

// A ledger knows what a container is building and what it has to destroy. Once
// it is closed it takes nothing more: a late builder destroys its own work.
type ledger struct {
	closed  atomic.Bool
	closing chan struct{}

	mu      sync.Mutex
	running map[*build]struct{}
	kept    map[*disposal]struct{}
	count   int
}

func (l *ledger) open() {
	l.closing, l.running, l.kept = make(chan struct{}), map[*build]struct{}{}, map[*disposal]struct{}{}
}

func (l *ledger) enter(b *build) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed.Load() {
		return false
	}
	l.running[b] = struct{}{}
	return true
}

func (l *ledger) leave(b *build) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.running, b)
}

func (l *ledger) keep(list disposals) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed.Load() {
		return false
	}
	for _, x := range list {
		l.count++
		x.rank, l.kept[x] = l.count, struct{}{}
	}
	return true
}

func (l *ledger) forget(x *disposal) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.kept, x)
}

func (l *ledger) close() (running []*build, first bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed.Swap(true) {
		return nil, false
	}
	close(l.closing)
	return slices.Collect(maps.Keys(l.running)), true
}

// inOrder lists the singletons, and then the scoped instances.
func (l *ledger) inOrder() disposals {
	l.mu.Lock()
	all := slices.SortedFunc(maps.Keys(l.kept), func(a, b *disposal) int { return cmp.Compare(a.rank, b.rank) })
	l.mu.Unlock()

	var singletons, scoped disposals
	for _, x := range all {
		if x.definition.scope == nil {
			singletons = append(singletons, x)
		} else {
			scoped = append(scoped, x)
		}
	}
	return append(singletons.dependenciesFirst(), scoped...)
}

// dependenciesFirst sorts the disposals of one instance each. The order of building
// is not enough: a Provider's target may have been built after its holder.
func (list disposals) dependenciesFirst() disposals {
	if len(list) < 2 {
		return list
	}
	var built []*Definition
	of := map[*Definition]disposals{}
	for _, x := range list {
		if of[x.definition] = append(of[x.definition], x); len(of[x.definition]) == 1 {
			built = append(built, x.definition)
		}
	}
	sorted := make(disposals, 0, len(list))
	for _, d := range graph.Sort(built, (*Definition).uses, func(d *Definition) int { return of[d][0].rank }) {
		sorted = append(sorted, of[d]...)
	}
	return sorted
}

// uses lists the components of the same container that d may call.
func (d *Definition) uses() []*Definition {
	var found []*Definition
	for _, dependency := range d.Dependencies() {
		if dependency.On.container == d.container {
			found = append(found, dependency.On)
		}
	}
	return found
}
