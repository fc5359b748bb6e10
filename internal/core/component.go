package core

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/stop"
	"github.com/vernal-go/vernal/internal/core/supply"
)

// A Component is one output of a producer, in one container. Layers know it as an
// inject.Definition, so its fields are unexported, and none is embedded. That is also how they
// know a function given to Invoke, which no selector finds.
//
// Layers add to it until it is matched. Afterwards it is safe for concurrent use.
type Component struct {
	node      Node
	candidate match.Candidate // how selectors know it

	ownership      *supply.Ownership
	steps          []supply.Step
	processors     []*Processor
	interceptor    func(Use) (*View, error)
	setterCalls    []*call
	decoratorCalls []*call
	narrowed       *narrowing
	queues         []Queue
	remarks        []string

	mu         sync.Mutex
	handedOver own.Keeper
	roles      []string

	viewing sync.Mutex // held while the interceptor runs
	views   map[Use]viewed
}

func (c *Container) addComponent(p *Producer, declared *Declaration, at position) *Component {
	d := &Component{}
	d.node.container, d.node.producer, d.node.component, d.node.position = c, p, d, at
	d.candidate = match.Candidate{Number: len(c.components), Type: declared.offers(), Module: at.module, Place: &p.part.Place}
	d.declare(declared)
	at.condition.Component = &d.node
	c.components = append(c.components, d)
	return d
}

func (d *Component) declare(declared *Declaration) {
	d.node.declared = declared
	d.candidate.Traits, d.candidate.Filled = &declared.Traits, declared.isFilled()
}

// componentOf returns the component behind a candidate of c, or of an ancestor.
func (c *Container) componentOf(candidate *match.Candidate) *Component {
	if n := candidate.Number; n < len(c.components) && &c.components[n].candidate == candidate {
		return c.components[n]
	}
	return c.parent.componentOf(candidate)
}

// Node returns the component as a part of the graph.
func (d *Component) Node() *Node { return &d.node }

// Type returns the declared type, or the type of the replacement.
func (d *Component) Type() reflect.Type { return d.node.declared.Type }

// Offers returns the type that selectors match.
func (d *Component) Offers() reflect.Type { return d.candidate.Type }

// Module returns the name of the innermost named module around the component.
func (d *Component) Module() string { return d.candidate.Module.Name }

// LeftOut returns why the component is not in the container, or "".
func (d *Component) LeftOut() string { return d.candidate.LeftOut }

func (d *Component) isLeftOut() bool { return d.candidate.LeftOut != "" }

// Remark adds a line to the component's description.
func (d *Component) Remark(text string) { d.remarks = append(d.remarks, text) }

// Remarks returns those lines.
func (d *Component) Remarks() []string { return slices.Clone(d.remarks) }

// Serves gives the component a reason to exist although nothing depends on it.
func (d *Component) Serves(role string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !slices.Contains(d.roles, role) {
		d.roles = append(d.roles, role)
	}
}

// Roles returns those reasons.
func (d *Component) Roles() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.roles)
}

// BuildTime returns how long the singleton took to build, or zero.
func (d *Component) BuildTime() time.Duration {
	if s := d.node.supplier.Load(); s != nil {
		return s.BuildTime()
	}
	return 0
}

// Attached returns the attachments of type T, in order.
func Attached[T any](n *Node) []T {
	var found []T
	for _, attachment := range n.declared.Attachments {
		if value, ok := attachment.(T); ok {
			found = append(found, value)
		}
	}
	return found
}

// A Preview is an attachment that shows other layers, during validation, what a component will
// be. It may be called once the AfterSelect checks have run, and reports false if that cannot be
// told yet.
type Preview[T any] func() (T, bool)

// SelfManaged is an attachment of a component whose hooks the program sees to, so that a method
// which the container does not call is no mistake.
type SelfManaged struct{}

// Initialize adds a step to the init of each instance.
func (d *Component) Initialize(step supply.Step) {
	d.Own()
	d.steps = append(d.steps, step)
}

// Own has each instance entered in the ledger, and returns how, for a layer to add to.
func (d *Component) Own() *supply.Ownership {
	if d.ownership == nil {
		d.ownership = &supply.Ownership{Keeper: d.Keeper}
	}
	return d.ownership
}

// Keeper returns who keeps the objects that the component is the first to yield.
func (d *Component) Keeper() own.Keeper {
	d.mu.Lock()
	defer d.mu.Unlock()
	declared := d.node.declared
	if declared.Traits.Builtin {
		return own.Program
	}
	return max(declared.Keeper, d.handedOver)
}

// HandOver leaves the component's object to another keeper, whether or not it has been built.
func (d *Component) HandOver(to own.Keeper) {
	d.mu.Lock()
	d.handedOver = max(d.handedOver, to)
	d.mu.Unlock()
	if claim := d.Claim(); !claim.IsZero() && claim.Owns() {
		claim.HandOver(to)
	}
}

// Claim returns the claim on the singleton, which is zero until its object exists, and if that
// has no hooks.
func (d *Component) Claim() supply.Claim {
	if s := d.node.supplier.Load(); s != nil {
		return s.Claimed()
	}
	return supply.Claim{}
}

// A Queue is where work for a component waits.
type Queue struct {
	*stop.Queue
	Via *Component // another that the work may call, such as the publisher, or nil
}

// AddQueue gives the component a queue.
func (d *Component) AddQueue(q Queue) { d.queues = append(d.queues, q) }

// Queues returns those queues.
func (d *Component) Queues() []Queue { return d.queues }

// Injects reports whether a field of the component's struct may hold another component.
func (d *Component) Injects(index []int, t reflect.Type) bool {
	return d.node.isHanded(t) || d.node.fieldAt(index) != nil
}
