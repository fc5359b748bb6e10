package inject

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/rank"
	"github.com/vernal-go/vernal/tags"
)

// An Option says more about a component. It is an immutable value.
//
// The interface is sealed. Other packages make their options with [Attach],
// [Condition], [InScope], [Include] and [Options].
type Option interface {
	applyTo(*declaration)
}

type option func(*declaration)

func (o option) applyTo(d *declaration) { o(d) }

// A declaration is what a registration says of one component. A container that changes it
// works on a copy, so options never write to a slice in place.
type declaration struct {
	origin Origin
	typ    reflect.Type
	ctor   reflect.Value
	value  any
	label  string // how errors refer to it, if not by its type

	results     shape.Results
	resultFault error
	isResult    bool // it is one of several
	part        bool // the container does not fill it

	traits      match.Traits
	lazy        bool
	unfilled    bool
	scope       Scope
	dependsOn   []string
	args        []string
	overrides   []override
	setters     []setter
	conditions  []requirement
	includes    []Registration
	attachments []any
	rejections  []error
}

// An override fills a field whatever its tag says: by a selector, or else with a value.
type override struct {
	field, selector string
	value           *any
}

func (d *declaration) apply(opts []Option) {
	for i, opt := range opts {
		if shape.IsNil(opt) {
			d.reject(fault.Invalid("option %d is nil", i+1))
			continue
		}
		opt.applyTo(d)
	}
}

func (d *declaration) reject(err error) { d.rejections = grow(d.rejections, err) }

// isFilled reports whether the container fills the component's fields.
func (d *declaration) isFilled() bool {
	return (d.origin == FromStruct || d.origin == FromConstructor) && shape.IsStructPointer(d.typ) && !d.part
}

// grow is append that leaves the array of list alone.
func grow[T any](list []T, more ...T) []T { return append(slices.Clip(list), more...) }

// Name names a component, in place of its default name: that of its type,
// decapitalised. A selector finds it by the name or by any alias.
func Name(name string, aliases ...string) Option {
	all := append([]string{name}, aliases...)
	return option(func(d *declaration) {
		d.traits.Names, d.traits.Named = nil, true
		for _, name := range all {
			if err := tags.CheckName(name); err != nil {
				d.reject(err)
			}
			if !slices.Contains(d.traits.Names, name) {
				d.traits.Names = append(d.traits.Names, name)
			}
		}
	})
}

// Qualifier marks a component with words or key=value pairs, which a selector
// such as ",card" or ",region=eu" asks for.
func Qualifier(qualifiers ...string) Option {
	qualifiers = slices.Clone(qualifiers)
	return option(func(d *declaration) {
		for _, text := range qualifiers {
			if qualifier, err := tags.ParseQualifier(text); err != nil {
				d.reject(err)
			} else if !slices.Contains(d.traits.Qualifiers, qualifier) {
				d.traits.Qualifiers = grow(d.traits.Qualifiers, qualifier)
			}
		}
	})
}

// Primary makes a component win where several fit one value.
func Primary() Option { return option(func(d *declaration) { d.traits.Primary = true }) }

// NotPrimary undoes the [Primary] of a bundle that comes before it.
func NotPrimary() Option { return option(func(d *declaration) { d.traits.Primary = false }) }

// Order places a component in slices: lower comes first, and components
// without an order come last.
func Order(order int) Option {
	return option(func(d *declaration) { d.traits.Order = rank.Of(order) })
}

// Lazy builds a singleton when it is first needed, rather than at start. Its
// wiring is validated all the same.
func Lazy() Option { return option(func(d *declaration) { d.lazy = true }) }

// Eager undoes the [Lazy] of a bundle that comes before it.
func Eager() Option { return option(func(d *declaration) { d.lazy = false }) }

// DependsOn builds the named components before this one, and destroys them
// after it, although it holds none of them.
func DependsOn(names ...string) Option {
	names = slices.Clone(names)
	return option(func(d *declaration) { d.dependsOn = grow(d.dependsOn, names...) })
}

// ByNameOnly hides a component from every selector that does not name it.
func ByNameOnly() Option { return option(func(d *declaration) { d.traits.ByNameOnly = true }) }

// Private hides a component from all but the other components of its [Module].
// Those prefer it to any public one.
func Private() Option { return option(func(d *declaration) { d.traits.Private = true }) }

// Args gives a selector to each of a constructor's parameters, not counting
// its context. An empty selector, like a missing one, selects by type. Text
// with "${...}" or "#{...}" gives a value, as in a value tag.
//
//	inject.Provide(NewRepo, inject.Args("ordersDB", ",fast", "${repo.limit:10}"))
func Args(selectors ...string) Option {
	selectors = slices.Clone(selectors)
	return option(func(d *declaration) { d.args = selectors })
}

// Options bundles options for reuse. A later name, order, scope or Args takes the place of the
// bundle's, while qualifiers, conditions and hooks add up. See also [Eager] and [NotPrimary].
func Options(opts ...Option) Option {
	opts = slices.Clone(opts)
	return option(func(d *declaration) { d.apply(opts) })
}

// Attach hangs a value on a component, for a layer to read with [Attached].
// The value must not change afterwards.
func Attach(value any) Option {
	return option(func(d *declaration) { d.attachments = grow(d.attachments, value) })
}

// Include brings registrations along with a component, such as the layer that
// gives an attachment its meaning.
func Include(parts ...Registration) Option {
	parts = slices.Clone(parts)
	return option(func(d *declaration) { d.includes = grow(d.includes, parts...) })
}

// Builtin marks a component that a layer supplies unasked. It is injected only
// where nothing else fits, is in no collection, and is not post-processed.
func Builtin() Option { return option(func(d *declaration) { d.traits.Builtin = true }) }
