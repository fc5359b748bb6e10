package inject

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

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
	*recipe // shared with other containers, so it is replaced rather than changed
	consumer
	number  int // in the order of registration
	gate    *gate
	module  *registration
	offers  reflect.Type // what selectors match; a replacement keeps the original's
	leftOut string       // why it is not in the container
	remarks []string

	// What layers add.
	initializers []Initializer
	processors   []*processor
	interceptor  func(Use) (*View, error)
	narrowed     *narrowing

	// What matching and linking find.
	equipped, matched bool
	mayBorrow         bool // its constructor could return another component
	usesContext       bool // building it gives user code a context
	holdsScoped       bool // building it may build others, with its context
	earlier           int  // how many of its points, the first, are DependsOn
	parameters        []parameter
	direct            *pointerFunc // its constructor, if that is called often and has the form
	fields            []*Point
	unit              *unit
	linked            atomic.Bool
	firstUser         atomic.Pointer[Definition]

	// What happens at run time.
	singleton atomic.Pointer[instance]
	initTime  atomic.Int64
	mu        sync.Mutex
	roles     []string
	views     map[Use]viewed
	lookedUp  []*Definition // what it asked for while it was being built
}

// Name returns the component's name.
func (d *Definition) Name() string { return d.names[0] }

// Names returns the name, followed by the aliases.
func (d *Definition) Names() []string { return slices.Clone(d.names) }

// Qualifiers returns the qualifiers, without the names.
func (d *Definition) Qualifiers() []string { return slices.Clone(d.qualifiers) }

// Type returns the declared type, or the type of the replacement.
func (d *Definition) Type() reflect.Type { return d.typ }

// Offers returns the type that selectors match. It differs from Type only for a
// replacement, which keeps that of the original.
func (d *Definition) Offers() reflect.Type { return d.offers }

// Origin returns where the instance comes from.
func (d *Definition) Origin() Origin { return d.origin }

// Place returns where the component was registered.
func (d *Definition) Place() Place { return d.place }

// Module returns the name of the innermost named module around the component.
func (d *Definition) Module() string {
	if d.module == nil {
		return ""
	}
	return d.module.module
}

// Scope returns the component's scope, or nil for a singleton.
func (d *Definition) Scope() Scope { return d.scope }

// Lazy reports whether the component was registered with [Lazy].
func (d *Definition) Lazy() bool { return d.lazy }

// Builtin reports whether the component was registered with [Builtin].
func (d *Definition) Builtin() bool { return d.builtin }

// String returns the name and the place.
func (d *Definition) String() string { return fmt.Sprintf("%s (%s)", d.Name(), d.place) }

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
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, other := range d.lookedUp {
		found = append(found, Dependency{On: other})
	}
	return found
}

// Calls records, from [Registry.BeforeMatch], that a layer calls another component
// on behalf of this one, as it does advice. Like the target of a [Provider], the
// other is validated along with this one, and destroyed after it.
func (d *Definition) Calls(other *Definition, what string) {
	p := d.add(&Point{role: asRequired, typ: other.offers, label: d.subject() + ", " + what})
	p.tag = skipped // there is nothing left to match
	p.inner = &Point{consumer: p.consumer, role: asLookup, typ: p.typ, tag: byType, shape: single, targets: []target{{Definition: other}}}
}

// Injects reports whether a field of the component's struct, given by its
// index sequence and type, may hold another component: because the container
// fills it, or because the constructor is handed a value that it could store
// there. It can be asked from [Registry.BeforeMatch] on.
func (d *Definition) Injects(index []int, t reflect.Type) bool {
	return d.isHanded(t) || slices.ContainsFunc(d.fields, func(p *Point) bool { return slices.Equal(p.path, index) })
}

// Build makes sure that the component has an instance for ctx.
func (d *Definition) Build(ctx context.Context) error {
	_, err := d.container.demand(ctx, d)
	return err
}

// subject is how errors refer to the component.
func (d *Definition) subject() string {
	t := names.Indirect(d.offers)
	if d.named {
		return fmt.Sprintf("%s %q", names.Type(t), d.Name())
	}
	return names.Type(t)
}

// Errorf returns an [*Error] that names the component, its place and who
// needed it. The format is that of [fmt.Errorf].
func (d *Definition) Errorf(format string, args ...any) error { return d.failure(nil, format, args...) }

func (d *Definition) failure(kind error, format string, args ...any) *Error {
	fault := problem(kind, format, args...)
	fault.Subject, fault.Place, fault.Notes = d.subject(), d.place, d.neededBy()
	return fault
}
