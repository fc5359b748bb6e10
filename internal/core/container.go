package core

import (
	"context"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/lookup"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// A Container holds one graph. It is safe for concurrent use.
type Container struct {
	api  *API
	root *Part

	validation sync.Once
	validated  atomic.Bool
	err        error

	// Validation sets these, and nothing changes them afterwards.
	linksLate   bool // validation has left some components for the lookup that needs them
	mode        Mode
	parent      *Container
	registry    *Registry
	producers   []*Producer
	components  []*Component // by the numbers of their candidates
	invoked     []*Node      // the active functions given to Invoke
	catalog     *match.Catalog
	tagHandlers map[string]TagHandler
	tagKeys     []string
	lifecycle   Lifecycle
	lender      Lender

	linking sync.Mutex // never held while a constructor or hook runs
	linked  []*Node    // in the order of building
	implied map[reflect.Type]*Component
	unmet   []*Input

	logger    atomic.Pointer[appLogger]
	warnings  warnings
	job       atomic.Pointer[Node] // the function given to Exec
	lookups   lookup.Table[Input]
	autowired sync.Map // the type given to Autowire → *Node
	instances *supply.Container
	backlog   stop.Backlog
}

// New returns a container of the parts below root. It runs no user code.
func New(api *API, root *Part) *Container {
	return &Container{api: api, root: root, instances: supply.NewContainer()}
}

// Validate checks the wiring and links the graph, once.
func (c *Container) Validate() error { return c.validateIn(Mode{}) }

// Validated reports whether validation has ended. Until then it may be under way in another
// goroutine, and nothing that it sets may be read.
func (c *Container) Validated() bool { return c.validated.Load() }

// Close destroys the instances.
func (c *Container) Close(ctx context.Context) error {
	c.logWarnings(true)
	return c.instances.Close(ctx)
}

// SetValues sets the values of the contexts with which singletons are built.
func (c *Container) SetValues(ctx context.Context) { c.instances.SetValues(ctx) }

// Backlog returns the count of the work that waits in the app's queues.
func (c *Container) Backlog() *stop.Backlog { return &c.backlog }

// Linked returns what has been linked so far, in the order of building. The caller must not
// change it.
func (c *Container) Linked() []*Node {
	c.linking.Lock()
	defer c.linking.Unlock()
	return c.linked
}

// Invoked returns the functions given to Invoke that a start is to call.
func (c *Container) Invoked() []*Node {
	if c.mode.OnDemand {
		return nil
	}
	return c.invoked
}

// A Lifecycle starts and stops a container's components. Package lifecycle is the one there is.
type Lifecycle interface {
	// AdoptWrapper returns the destroy hook of what a decorator has made, or nil.
	AdoptWrapper(c *Component, w supply.Wrapper) supply.Destroy
	// CleanUp makes a destroy hook of a constructor's clean-up function.
	CleanUp(n *Node, fn func() error) supply.Destroy
	// AddService adds a service at the place of n, and returns what makes sure that it has stopped.
	AddService(ctx context.Context, n *Node, start, stop func(context.Context) error) (supply.Destroy, error)
	// Inferred reports what is to be called, without being declared, on a singleton that is built.
	Inferred(c *Component) (service, destroy bool)
	// ExplainStop words the plan for stopping the app, as if all its components had been built.
	ExplainStop() string
}

// Lifecycle returns the container's lifecycle, or nil. It is known once the edits have run.
func (c *Container) Lifecycle() Lifecycle { return c.lifecycle }
