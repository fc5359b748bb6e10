package inject

import (
	"context"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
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
type Container core.Container

func (c *Container) resolver() *Container { return c }

// New returns a container of the given registrations. It runs no user code and
// reports no error: see [Container.Validate].
func New(parts ...Registration) *Container {
	return (*Container)(core.New(&api, &core.Part{Place: here(), Parts: core.PartsOf(parts)}))
}

// Parent makes lookups fall back to another container. The child's components
// shadow the parent's, and the parent knows nothing of the child.
func Parent(parent Resolver) Registration {
	if shape.IsNil(parent) {
		return invalid("Parent", fault.Invalid("the parent is nil"))
	}
	return Setting(core.Parent{Container: parent.resolver().engine(), Place: here()})
}

// OnDemand puts off matching: validation only selects the definitions, and each
// lookup then checks and links what it needs. Faults elsewhere go unreported,
// and starting the app builds nothing. It is meant for tests of a few components
// from a large module.
func OnDemand() Registration {
	return Setting(core.ModeSetting(func(m *core.Mode) { m.OnDemand = true }))
}

// Validate checks the wiring and links the graph, and reports every fault at
// once. It constructs nothing. The work is done once, by the first call or
// else by the first lookup.
func (c *Container) Validate() error { return c.engine().Validate() }

// Warnings validates the container, and returns the warnings so far. Each is an [*Error].
func (c *Container) Warnings() []error {
	_ = c.Validate()
	return c.engine().Warnings()
}

// Explain says in words which components a field or parameter gets, and why
// each other candidate lost. It constructs nothing, and works in a container
// that fails validation.
//
// The name is a field, as Checkout.Gateway or shop.Checkout.Gateway, or else a
// component's name or type, for all of its fields and parameters, or an interface,
// for all that ask for it. A name that fits nothing is [ErrMissing].
func (c *Container) Explain(name string) (string, error) { return c.engine().Explain(name) }

// Close destroys the instances that the container has built: scoped ones first,
// and each before its dependencies. It goes on past errors. Builds that are
// under way are cancelled, and awaited for as long as ctx lasts.
//
// From the moment it is called, lookups fail with [ErrStopped]. Only the first
// call does anything.
func (c *Container) Close(ctx context.Context) error { return c.engine().Close(ctx) }

// SetValues gives the values of ctx to the contexts with which singletons are
// built, no matter whose lookup builds them.
//
// Values that belong to one call, such as a scope or a transaction, are left
// out. A key says so by having the method CallScoped().
func (c *Container) SetValues(ctx context.Context) { c.engine().SetValues(ctx) }

// AfterBuild puts off work that needs a singleton which ctx is in the middle of
// building, and reports whether there is one. The function runs once that is ready,
// and its error goes to the lookup that caused the build. It never runs if the build
// fails.
func AfterBuild(ctx context.Context, fn func(context.Context) error) bool {
	return supply.AfterBuild(ctx, fn)
}
