package inject

import (
	"context"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/supply"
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
type Definition core.Component

// Name returns the component's name.
func (d *Definition) Name() string { return d.node().Name() }

// Names returns the name, followed by the aliases.
func (d *Definition) Names() []string { return slices.Clone(d.declared().Traits.Names) }

// Qualifiers returns the qualifiers, without the names.
func (d *Definition) Qualifiers() []string { return slices.Clone(d.declared().Traits.Qualifiers) }

// Type returns the declared type, or the type of the replacement.
func (d *Definition) Type() reflect.Type { return d.engine().Type() }

// Offers returns the type that selectors match. It differs from Type only for a
// replacement, which keeps that of the original.
func (d *Definition) Offers() reflect.Type { return d.engine().Offers() }

// Exposes returns the type that consumers can count on: [Definition.Type],
// unless the component is decorated as an interface. For the flattened members of a
// dig.Out group it is the type of one.
func (d *Definition) Exposes() reflect.Type { return d.engine().Exposes() }

// Origin returns where the instance comes from.
func (d *Definition) Origin() Origin { return Origin(d.declared().Origin) }

// Place returns where the component was registered.
func (d *Definition) Place() Place { return Place(d.node().Place()) }

// Module returns the name of the innermost named module around the component.
func (d *Definition) Module() string { return d.engine().Module() }

// Scope returns the component's scope, or nil for a singleton.
func (d *Definition) Scope() Scope { return scopeOf(d.declared().Scope) }

// Lazy reports whether the component was registered with [Lazy].
func (d *Definition) Lazy() bool { return d.declared().Lazy }

// Builtin reports whether the component was registered with [Builtin].
func (d *Definition) Builtin() bool { return d.declared().Traits.Builtin }

// String returns the name and the place.
func (d *Definition) String() string { return d.node().String() }

// Remark adds a line to the component's [Description], such as the advice that
// applies to it.
func (d *Definition) Remark(text string) { d.engine().Remark(text) }

// Serves gives the component a role, such as "service": a reason for it to exist
// although nothing depends on it.
func (d *Definition) Serves(role string) { d.engine().Serves(role) }

// Warn is [Registry.Warn] under the component's name and place.
func (d *Definition) Warn(warning error) { d.node().Warn(warning) }

// Attached returns the values of type T that [Attach] hung on d, in order.
func Attached[T any](d *Definition) []T { return core.Attached[T](d.node()) }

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
	for on, deferred := range d.node().Dependencies {
		if c := on.Component(); c != nil {
			found = append(found, Dependency{On: (*Definition)(c), Deferred: deferred})
		}
	}
	return found
}

// Calls records, from [Registry.BeforeMatch], that a layer calls another component
// on behalf of this one, as it does advice. Like the target of a [Provider], the
// other is validated along with this one, and destroyed after it.
func (d *Definition) Calls(other *Definition, what string) { d.engine().Calls(other.engine(), what) }

// Injects reports whether a field of the component's struct, given by its
// index sequence and type, may hold another component: because the container
// fills it, or because the constructor is handed a value that it could store
// there. It can be asked from [Registry.BeforeMatch] on.
func (d *Definition) Injects(index []int, t reflect.Type) bool { return d.engine().Injects(index, t) }

// Build makes sure that the component has an instance for ctx.
func (d *Definition) Build(ctx context.Context) error { return d.node().Build(ctx) }

// Errorf returns an [*Error] that names the component, its place and who
// needed it. The format is that of [fmt.Errorf].
func (d *Definition) Errorf(format string, args ...any) error {
	return d.node().Errorf(format, args...)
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
	d.engine().Initialize(func(ctx context.Context, o supply.Object) (supply.Destroy, error) {
		return initialize(ctx, o.Raw, o.Reused)
	})
}
