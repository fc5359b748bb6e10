package core

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
)

// A Registration is a [*Part], or a type of the user's that embeds one.
type Registration interface{ part() *Part }

// A Part is a node of the tree that the user declares. It never changes, and its address is its
// identity: a container takes each part once.
type Part struct {
	Place      place.Place
	Module     string
	Parts      []*Part // nil stands for a nil registration
	Conditions []Requirement

	// A part has at most one of a producer, a setting and a fault.
	Producer *Declaration
	Outputs  []*Declaration // the components that are picked from the producer's results
	Setting  any
	Fault    *fault.Error
}

func (p *Part) part() *Part { return p }

// HasOneOutput reports whether the part is one Struct or Provide that gives one component.
func (p *Part) HasOneOutput() bool {
	d := p.Producer
	return d != nil && (d.Origin == FromStruct || d.Origin == FromConstructor) && !d.Invoked && d.Results.Values <= 1 && !d.Results.Out
}

// Vary returns another part that is like this one but for an option, as the configuration defines
// it at the given origin. The part must have one output.
func (p *Part) Vary(origin string, opt Option) *Part {
	varied := *p
	varied.Place, varied.Producer = p.Place.In(origin), new(*p.Producer)
	opt.applyTo(varied.Producer)
	varied.Parts = Grow(p.Parts, varied.Producer.Includes[len(p.Producer.Includes):]...)
	return &varied
}

// PartOf returns the part behind a registration, or nil.
func PartOf(r Registration) *Part {
	if shape.IsNil(r) {
		return nil
	}
	return r.part()
}

// PartsOf returns the parts behind registrations.
func PartsOf[R Registration](all []R) []*Part {
	parts := make([]*Part, len(all))
	for i, r := range all {
		parts[i] = PartOf(r)
	}
	return parts
}

// An Option adds to a declaration.
type Option interface{ applyTo(*Declaration) }

// An OptionFunc is an [Option].
type OptionFunc func(*Declaration)

func (o OptionFunc) applyTo(d *Declaration) { o(d) }

// Apply applies options to a declaration.
func Apply[O Option](d *Declaration, opts []O) {
	for i, opt := range opts {
		if shape.IsNil(opt) {
			d.Reject(fault.Invalid("option %d is nil", i+1))
			continue
		}
		opt.applyTo(d)
	}
}

// An Origin says where a component's instance comes from. The values are those of inject.Origin.
type Origin int

// The origins.
const (
	FromStruct Origin = iota
	FromConstructor
	FromInstance
	FromReplace
)

// A Declaration is what a registration says of one producer or component. A container that
// changes it works on a copy, so options never write to a slice in place.
type Declaration struct {
	Origin Origin
	Type   reflect.Type
	Func   reflect.Value
	Value  any
	Label  string // how errors refer to it, if not by its type

	Results     shape.Results
	ResultFault error         // why the fields of a dig.Out cannot be components
	Result      *shape.Result // which of the producer's results it is, if it is one of several
	Invoked     bool          // the function is called for its effect
	// Borrowed is set if the function returns a part of another component as it is. The container
	// fills neither that nor a parameter.
	Borrowed bool

	Traits      match.Traits
	Keeper      own.Keeper
	Lazy        bool
	Unfilled    bool
	Scope       Scope
	DependsOn   []string
	Args        []string
	Overrides   []Override
	Setters     []Setter
	Conditions  []Requirement
	Includes    []*Part
	Attachments []any
	Rejections  []error
}

// An Override fills a field whatever its tag says: by a selector, or else with a value.
type Override struct {
	Field, Selector string
	Value           *any
}

// Reject records a fault for validation to report.
func (d *Declaration) Reject(err error) { d.Rejections = Grow(d.Rejections, err) }

// Grow is append that leaves the array of list alone.
func Grow[T any](list []T, more ...T) []T { return append(slices.Clip(list), more...) }

// isFilled reports whether the container fills the component's fields.
func (d *Declaration) isFilled() bool {
	return (d.Origin == FromStruct || d.Origin == FromConstructor) && shape.IsStructPointer(d.Type) && !d.Borrowed
}

// calls reports whether there is a function to call.
func (d *Declaration) calls() bool { return d.Origin == FromConstructor && d.Result == nil }

// isShared reports whether all who ask within one scope get the same instance.
func (d *Declaration) isShared() bool { return d.Scope == nil || d.Scope.Shared() }

// offers returns the type by which selectors find the component.
func (d *Declaration) offers() reflect.Type {
	if d.Traits.Flattened {
		return d.Type.Elem()
	}
	return d.Type
}

// asked lists the types that the parameters and tagged fields ask for, singly or all together.
func (d *Declaration) asked(api *API) (types []reflect.Type) {
	add := func(t reflect.Type) {
		t = cmp.Or(api.Provided(t), t)
		types = append(types, t)
		if t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
			types = append(types, t.Elem())
		}
	}
	addWithFields := func(t reflect.Type) {
		add(t)
		if t.Kind() == reflect.Struct {
			for _, f := range shape.Fields(t, nil) {
				add(f.Type)
			}
		}
	}
	if d.calls() {
		for t := range d.Func.Type().Ins() {
			addWithFields(t)
		}
	}
	if d.isFilled() {
		addWithFields(d.Type.Elem())
	}
	return types
}
