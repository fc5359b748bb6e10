package supply

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/appctx"
)

// A Container knows what its suppliers are building, and what has to be destroyed. Once
// it is closed it takes nothing more: a late builder destroys its own work.
type Container struct {
	ledger  Ledger
	onlyRun Store
	values  atomic.Pointer[context.Context]
	busy    atomic.Int32 // singletons being built, and one more once closed
	closed  atomic.Bool
	closing chan struct{}

	mu        sync.Mutex
	running   map[*build]struct{}
	disposals map[*disposal]struct{}
	count     int // of the disposals so far
}

// NewContainer returns an open container.
func NewContainer() *Container {
	return &Container{closing: make(chan struct{}), running: map[*build]struct{}{}, disposals: map[*disposal]struct{}{}}
}

// Ledger returns the ledger of the container's singletons.
func (c *Container) Ledger() *Ledger { return &c.ledger }

// OnlyRun returns a store that lasts as long as the container, for any context.
func (c *Container) OnlyRun(context.Context) (*Store, error) { return &c.onlyRun, nil }

// SetValues sets the values of the contexts with which singletons are built.
func (c *Container) SetValues(ctx context.Context) { c.values.Store(new(appctx.Values(ctx))) }

func (c *Container) appValues() context.Context {
	if values := c.values.Load(); values != nil {
		return *values
	}
	return context.Background()
}

// enter has Close wait for a build, unless it is too late.
func (c *Container) enter(b *build) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Closed() {
		return false
	}
	c.running[b] = struct{}{}
	return true
}

func (c *Container) leave(b *build) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.running, b)
}

// keep has Close destroy instances, unless it is too late.
func (c *Container) keep(list disposals) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Closed() {
		return false
	}
	for _, x := range list {
		c.count++
		x.rank, c.disposals[x] = c.count, struct{}{}
	}
	return true
}

func (c *Container) forget(x *disposal) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.disposals, x)
}

// Closed reports whether Close has been called.
func (c *Container) Closed() bool { return c.closed.Load() }

// Close cancels the builds that are under way, awaits them for as long as ctx lasts, and
// destroys the instances: scoped ones first, and each before its dependencies.
func (c *Container) Close(ctx context.Context) error {
	c.mu.Lock()
	again := c.closed.Swap(true)
	running, kept := slices.Collect(maps.Keys(c.running)), slices.Collect(maps.Keys(c.disposals))
	c.mu.Unlock()
	if again {
		return nil
	}
	close(c.closing)
	c.busy.Add(1) // for good, so that no lookup takes the short way again
	for _, b := range running {
		if b.cancel != nil {
			b.cancel()
		}
	}
	unfinished := awaitAll(ctx, running)

	slices.SortFunc(kept, func(a, b *disposal) int { return a.rank - b.rank })
	var singletons, scoped disposals
	for _, x := range kept {
		if x.supplier.Lifetime == Singleton {
			singletons = append(singletons, x)
		} else {
			scoped = append(scoped, x)
		}
	}
	return errors.Join(unfinished, append(singletons.dependenciesFirst(), scoped...).destroy(ctx))
}
