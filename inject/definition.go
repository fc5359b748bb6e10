package inject

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
)

// An Origin says where a component's instance comes from.
type Origin int

// The origins, by the function that registered the component.
const (
	FromStruct Origin = iota
	FromConstructor
	FromInstance
	FromReplace
)

// A Definition is one component in one container, as layers see it.
//
// It can be changed only during validation, by the functions given to [Edit]
// and [Registry.BeforeMatch]. Afterwards it is safe for concurrent use.
type Definition struct {
	*declaration // shared with other containers, so it is replaced rather than changed
	consumer     // its fields and parameters
	additions

	source    *registration
	node      *condition.Node // how conditions know it
	candidate match.Candidate // how selectors know it
}

// additions are what layers and post-processors add to a definition.
type additions struct {
	initializers                []supply.Initializer
	processors                  []*processor
	interceptor                 func(Use) (*View, error)
	setterCalls, decoratorCalls []*call
	narrowed                    *narrowing
	remarks                     []string
	borrowers                   []*call // that have a value from the lender; nil for a field

	mu    sync.Mutex
	roles []string
	views map[Use]viewed
}

// define adds a definition for the component of a registration.
func (c *Container) define(source *registration, node *condition.Node, module *match.Module) *Definition {
	d := &Definition{source: source, node: node}
	d.consumer = consumer{container: c, definition: d}
	d.candidate = match.Candidate{Number: len(c.definitions), Type: source.component.offers(), Module: module, Place: &source.place}
	d.declare(source.component)
	if d.caller() != nil {
		d.candidate.Caller = &d.caller().candidate
	}
	node.Component, c.definitions = d, append(c.definitions, d)
	return d
}

func (d *Definition) declare(declared *declaration) {
	d.declaration, d.candidate.Traits, d.candidate.Filled = declared, &declared.traits, declared.isFilled()
}

// definitionOf returns the definition behind a candidate of c, or of an ancestor.
func (c *Container) definitionOf(candidate *match.Candidate) *Definition {
	if n := candidate.Number; n < len(c.definitions) && &c.definitions[n].candidate == candidate {
		return c.definitions[n]
	}
	return c.parent.definitionOf(candidate)
}

func (d *Definition) isLeftOut() bool { return d.candidate.LeftOut != "" }

// Name returns the component's name.
func (d *Definition) Name() string { return d.traits.Names[0] }

// Names returns the name, followed by the aliases.
func (d *Definition) Names() []string { return slices.Clone(d.traits.Names) }

// Qualifiers returns the qualifiers, without the names.
func (d *Definition) Qualifiers() []string { return slices.Clone(d.traits.Qualifiers) }

// Type returns the declared type, or the type of the replacement.
func (d *Definition) Type() reflect.Type { return d.typ }

// Offers returns the type that selectors match. It differs from Type only for a
// replacement, which keeps that of the original.
func (d *Definition) Offers() reflect.Type { return d.candidate.Type }

// Origin returns where the instance comes from.
func (d *Definition) Origin() Origin { return d.origin }

// Place returns where the component was registered.
func (d *Definition) Place() Place { return d.source.place }

// Module returns the name of the innermost named module around the component.
func (d *Definition) Module() string { return d.candidate.Module.Name }

// Scope returns the component's scope, or nil for a singleton.
func (d *Definition) Scope() Scope { return d.scope }

// Lazy reports whether the component was registered with [Lazy].
func (d *Definition) Lazy() bool { return d.lazy }

// Builtin reports whether the component was registered with [Builtin].
func (d *Definition) Builtin() bool { return d.traits.Builtin }

// String returns the name and the place.
func (d *Definition) String() string { return d.candidate.String() }

// Remark adds a line to the component's [Description], such as the advice that
// applies to it.
func (d *Definition) Remark(text string) { d.remarks = append(d.remarks, text) }

// Attached returns the values of type T that [Attach] hung on d, in order.
func Attached[T any](d *Definition) []T {
	var found []T
	for _, attachment := range d.attachments {
		if value, ok := attachment.(T); ok {
			found = append(found, value)
		}
	}
	return found
}

// A Dependency is an edge of the graph.
type Dependency struct {
	On *Definition
	// Deferred is set where On is resolved at each use, as through a
	// [Provider], and need not exist before the component does.
	Deferred bool
}

// Dependencies returns the edges from a linked component: those that it
// declares, then what it has looked up while it was being built.
func (d *Definition) Dependencies() []Dependency {
	var found []Dependency
	for e := range d.edges {
		found = append(found, Dependency{On: e.to, Deferred: e.deferred})
	}
	if caller := d.caller(); caller != nil {
		found = append(found, caller.Dependencies()...)
	}
	if s := d.supplier(); s != nil {
		for _, other := range s.LookedUp() {
			found = append(found, Dependency{On: definitionBehind(other)})
		}
	}
	return found
}

// Calls records, from [Registry.BeforeMatch], that a layer calls another component
// on behalf of this one, as it does advice. Like the target of a [Provider], the
// other is validated along with this one, and destroyed after it.
func (d *Definition) Calls(other *Definition, what string) {
	p := d.add(&Point{role: asRequired, typ: other.candidate.Type, label: d.subject() + ", " + what})
	p.tag = skipped // there is nothing left to match
	p.inner = &Point{consumer: p.consumer, role: asLookup, typ: p.typ, tag: byType}
	p.inner.form, p.inner.targets = match.Single, []target{{Definition: other}}
}

// Injects reports whether a field of the component's struct, given by its
// index sequence and type, may hold another component: because the container
// fills it, or because the constructor is handed a value that it could store
// there. It can be asked from [Registry.BeforeMatch] on.
func (d *Definition) Injects(index []int, t reflect.Type) bool {
	return d.isHanded(t) || d.fieldAt(index) != nil
}

// ensureLinked checks and links the component and all that it needs, and builds nothing.
func (d *Definition) ensureLinked() error {
	_, err := d.linked()
	return err
}

// Build makes sure that the component has an instance for ctx.
func (d *Definition) Build(ctx context.Context) error {
	_, err := d.demand(ctx)
	d.container.logWarnings(false) // it may have been the logger
	return err
}

// subject is how errors refer to the component.
func (d *Definition) subject() string {
	if d.label != "" {
		return d.label
	}
	t := names.Indirect(d.candidate.Type)
	if d.traits.Named {
		return fmt.Sprintf("%s %q", names.Type(t), d.Name())
	}
	return names.Type(t)
}

// Errorf returns an [*Error] that names the component, its place and who
// needed it. The format is that of [fmt.Errorf].
func (d *Definition) Errorf(format string, args ...any) error {
	return component{d}.Failed(fault.New(nil, format, args...))
}

// An Initializer prepares a new instance, once it is injected. It returns the
// function that destroys the instance, or nil.
//
// The instance is the raw one, without proxies. It is reused if its
// constructor returned another component, which has had its own turn.
//
// The destroy function is called once, and never for an instance of an unshared
// scope. It must end by itself: its context may have no deadline.
type Initializer func(ctx context.Context, instance any, reused bool) (destroy func(context.Context) error, err error)

// Initialize adds a step to the init of each of the component's instances.
// Call it from [Registry.BeforeMatch].
func (d *Definition) Initialize(initialize Initializer) {
	d.initializers = append(d.initializers, supply.Initializer(initialize))
}

func (d *Definition) report(err error) {
	if err != nil {
		d.faults.add(d.subject(), d.Place(), err)
	}
}
