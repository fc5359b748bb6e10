package inject

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/lookup"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/seam"
)

// A Resolver is what [Get] and [Autowire] look components up in: an app or a
// [Container]. A component can have its own injected, with no registration.
//
// The interface is sealed. A type becomes a Resolver by embedding one.
type Resolver interface {
	resolver() *Container
}

// A Container holds a graph of components, and builds each when it is first
// needed. It is safe for concurrent use.
//
// It is the bare mechanism, without hooks, events or configuration.
// Applications use vernal.New, which adds those layers.
type Container struct {
	root *registration

	// What the steps of validation have returned. See validate.go.
	validation  sync.Once
	err         error
	parent      *Container
	registry    *Registry
	definitions []*Definition // by number, like the tables below
	catalog     *match.Catalog
	reached     []progress
	suppliers   []atomic.Pointer[supply.Supplier] // what dig has made

	// The settings that matching needs.
	tagHandlers map[string]TagHandler
	tagKeys     []string
	onDemand    bool
	destroyer   seam.Destroyer[*Definition]
	lender      seam.Lender[*Definition]
	userLogger  atomic.Pointer[Definition]

	linking  sync.Mutex // never held while a constructor or hook runs
	warnings warnings
	job      atomic.Pointer[consumer] // the function given to Exec

	lookups   lookup.Table[Point]
	autowired sync.Map // the type given to Autowire → *consumer
	instances *supply.Container
}

func (c *Container) resolver() *Container { return c }

// New returns a container of the given registrations. It runs no user code and
// reports no error: see [Container.Validate].
func New(parts ...Registration) *Container {
	return &Container{root: &registration{place: Caller(), parts: slices.Clone(parts)}, instances: supply.NewContainer(), warnings: warnings{texts: map[string]bool{}}}
}

// Parent makes lookups fall back to another container. The child's components
// shadow the parent's, and the parent knows nothing of the child.
func Parent(parent Resolver) Registration {
	if shape.IsNil(parent) {
		return invalid("Parent", fault.Invalid("the parent is nil"))
	}
	return Setting(parentSetting{parent.resolver(), Caller()})
}

type parentSetting struct {
	container *Container
	place     Place
}

// OnDemand puts off matching: validation only selects the definitions, and each
// lookup then checks and links what it needs. Faults elsewhere go unreported,
// and starting the app builds nothing. It is meant for tests of a few components
// from a large module.
func OnDemand() Registration { return Setting(onDemand{}) }

type onDemand struct{}

// Validate checks the wiring and links the graph, and reports every fault at
// once. It constructs nothing. The work is done once, by the first call or
// else by the first lookup.
func (c *Container) Validate() error {
	c.validation.Do(func() { c.err = c.judgeWarnings(c.validate()) })
	return c.err
}

// Close destroys the instances that the container has built: scoped ones first,
// and each before its dependencies. It goes on past errors. Builds that are
// under way are cancelled, and awaited for as long as ctx lasts.
//
// From the moment it is called, lookups fail with [ErrStopped]. Only the first
// call does anything.
func (c *Container) Close(ctx context.Context) error {
	c.logWarnings(true)
	return c.instances.Close(ctx)
}

// SetValues gives the values of ctx to the contexts with which singletons are
// built, no matter whose lookup builds them.
//
// Values that belong to one call, such as a scope or a transaction, are left
// out. A key says so by having the method CallScoped().
func (c *Container) SetValues(ctx context.Context) { c.instances.SetValues(ctx) }

// AfterBuild puts off work that needs a singleton which ctx is in the middle of
// building, and reports whether there is one. The function runs once that is ready,
// and its error goes to the lookup that caused the build. It never runs if the build
// fails.
func AfterBuild(ctx context.Context, fn func(context.Context) error) bool {
	return supply.AfterBuild(ctx, fn)
}
