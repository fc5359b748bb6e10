package inject

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/internal/guard"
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

	// Fixed by validation.
	validation  sync.Once
	err         error
	parent      *Container
	registry    *Registry
	index       *index
	tagHandlers map[string]TagHandler
	tagKeys     []string
	onDemand    bool
	shadows     map[*Definition]*Definition // the replacements for parents' components
	userLogger  atomic.Pointer[Definition]

	linking   sync.Mutex // never held while a constructor or hook runs
	diagnosed atomic.Int32

	warning  sync.Mutex
	warnings faults

	lookups     lookups
	targets     sync.Map // the type given to Autowire → []*Point
	initialised sync.Map // the singletons that have initializers, as keys
	values      atomic.Pointer[context.Context]
	busy        atomic.Int32 // singletons being built, and one more once closed
	ledger      ledger
}

func (c *Container) resolver() *Container { return c }

// New returns a container of the given registrations. It runs no user code and
// reports no error: see [Container.Validate].
func New(parts ...Registration) *Container {
	c := &Container{root: &registration{place: Caller(), parts: slices.Clone(parts)}}
	c.ledger.open()
	return c
}

// Parent makes lookups fall back to another container. The child's components
// shadow the parent's, and the parent knows nothing of the child.
func Parent(parent Resolver) Registration {
	if isNil(parent) {
		return invalid("Parent", problem(ErrInvalid, "the parent is nil"))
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
	c.validation.Do(func() { c.err = c.validate() })
	return c.err
}

func (c *Container) validate() error {
	r := c.register()
	if err := c.adopt(Settings[parentSetting](r)); err != nil {
		c.index = newIndex(nil)
		return err
	}
	r.edit()
	c.selectActive()
	if c.onDemand {
		return r.faults.err()
	}
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.link(c.startOrder(), r.faults)
}

// register flattens the registrations into definitions.
func (c *Container) register() *Registry {
	c.registry = &Registry{container: c, gates: map[*registration]*gate{}}
	for _, builtin := range []*recipe{
		{origin: FromInstance, typ: reflect.TypeFor[Resolver](), value: c, names: []string{"resolver"}, builtin: true},
		{origin: FromInstance, typ: loggerType, value: slog.Default(), names: []string{"logger"}, builtin: true},
	} {
		g := &gate{source: &registration{}, parents: []*gate{nil}}
		g.definition = c.registry.define(builtin, Place{}, g, nil)
	}
	c.registry.include(c.root, nil, nil)
	return c.registry
}

func (c *Container) adopt(parents []parentSetting) error {
	var found faults
	for _, p := range parents {
		if c.parent != nil && c.parent != p.container {
			found.add("Parent", p.place, problem(ErrInvalid, "an app has one parent, and this is a second"))
		} else if err := p.container.Validate(); err != nil {
			found.add("Parent", p.place, problem(nil, "the parent is invalid: %w", err))
		} else {
			c.parent = p.container
		}
	}
	return found.err()
}

// selectActive applies conditions and replacements, and reads the settings
// that matching needs.
func (c *Container) selectActive() {
	r := c.registry
	c.index = r.applyConditions()
	c.index.checkDuplicates()
	r.replace()
	r.assignProcessors()

	c.onDemand = r.OnDemand()
	c.tagHandlers = map[string]TagHandler{}
	for _, tag := range Settings[customTag](r) {
		c.tagHandlers[tag.key] = tag.handler
		c.tagKeys = append(c.tagKeys, tag.key)
	}
	if d, _ := c.one(query{typ: loggerType}); d != nil && d.scope == nil {
		c.userLogger.Store(d)
	}
	for _, check := range r.afterSelect {
		r.faults.add("", Place{}, guard.Call(check))
	}
}

// startOrder lists the definitions as Start is to ask for them: in registration
// order, but with the logger first, and with those last that it leaves unbuilt.
func (c *Container) startOrder() []*Definition {
	order := make([]*Definition, 0, len(c.index.definitions)+1)
	if d := c.userLogger.Load(); d != nil {
		order = append(order, d)
	}
	eager := func(d *Definition) bool { return d.scope == nil && !d.lazy }
	order = append(order, keep(c.index.replaced, func(d *Definition) bool { return d.gate == nil })...) // the shadows
	order = append(order, keep(c.index.definitions, eager)...)
	return append(order, keep(c.index.definitions, func(d *Definition) bool { return !eager(d) })...)
}

// SetValues gives the values of ctx to the contexts with which singletons are
// built, no matter whose lookup builds them.
//
// Values that belong to one call, such as a scope or a transaction, are left
// out. A key says so by having the method CallScoped().
func (c *Container) SetValues(ctx context.Context) {
	values := appctx.Values(ctx)
	c.values.Store(&values)
}

func (c *Container) appValues() context.Context {
	if values := c.values.Load(); values != nil {
		return *values
	}
	return context.Background()
}

var loggerType = reflect.TypeFor[*slog.Logger]()

func (c *Container) logger() *slog.Logger {
	if d := c.userLogger.Load(); d != nil {
		given := d.value
		if made := d.singleton.Load(); made != nil {
			given = made.value
		}
		if logger, ok := given.(*slog.Logger); ok {
			return logger
		}
	}
	return slog.Default()
}
