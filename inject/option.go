package inject

import (
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/rank"
	"github.com/vernal-go/vernal/tags"
)

// An Option says more about a component. It is an immutable value.
//
// The interface is sealed. Other packages make their options with [Attach],
// [Condition], [InScope], [Include] and [Options].
type Option interface {
	applyTo(*recipe)
}

type option func(*recipe)

func (o option) applyTo(r *recipe) { o(r) }

// recipe is what a registration says of one component. A container that changes
// it works on a copy, so options never write to a slice in place.
type recipe struct {
	origin Origin
	typ    reflect.Type
	ctor   reflect.Value
	value  any

	names      []string // the name, then the aliases
	qualifiers []string
	order      rank.Rank
	named      bool
	primary    bool
	lazy       bool
	byNameOnly bool
	private    bool
	builtin    bool

	scope       Scope
	dependsOn   []string
	args        []string
	overrides   []override
	conditions  []condition
	includes    []Registration
	attachments []any
	rejections  []error
}

type override struct{ field, selector string }

func (r *recipe) apply(opts []Option) {
	for i, opt := range opts {
		if isNil(opt) {
			r.reject(problem(ErrInvalid, "option %d is nil", i+1))
			continue
		}
		opt.applyTo(r)
	}
}

func (r *recipe) reject(err error) { r.rejections = grow(r.rejections, err) }

// grow is append that leaves the array of list alone.
func grow[T any](list []T, more ...T) []T { return append(slices.Clip(list), more...) }

// Name names a component, in place of its default name: that of its type,
// decapitalised. A selector finds it by the name or by any alias.
func Name(name string, aliases ...string) Option {
	all := append([]string{name}, aliases...)
	return option(func(r *recipe) {
		r.names, r.named = nil, true
		for _, name := range all {
			if err := tags.CheckName(name); err != nil {
				r.reject(err)
			}
			if !slices.Contains(r.names, name) {
				r.names = append(r.names, name)
			}
		}
	})
}

// Qualifier marks a component with words or key=value pairs, which a selector
// such as ",card" or ",region=eu" asks for.
func Qualifier(qualifiers ...string) Option {
	qualifiers = slices.Clone(qualifiers)
	return option(func(r *recipe) {
		for _, text := range qualifiers {
			if qualifier, err := tags.ParseQualifier(text); err != nil {
				r.reject(err)
			} else if !slices.Contains(r.qualifiers, qualifier) {
				r.qualifiers = grow(r.qualifiers, qualifier)
			}
		}
	})
}

// Primary makes a component win where several fit one value.
func Primary() Option { return option(func(r *recipe) { r.primary = true }) }

// Order places a component in slices: lower comes first, and components
// without an order come last.
func Order(order int) Option {
	return option(func(r *recipe) { r.order = rank.Of(order) })
}

// Lazy builds a singleton when it is first needed, rather than at start. Its
// wiring is validated all the same.
func Lazy() Option { return option(func(r *recipe) { r.lazy = true }) }

// DependsOn builds the named components before this one, and destroys them
// after it, although it holds none of them.
func DependsOn(names ...string) Option {
	names = slices.Clone(names)
	return option(func(r *recipe) { r.dependsOn = grow(r.dependsOn, names...) })
}

// ByNameOnly hides a component from every selector that does not name it.
func ByNameOnly() Option { return option(func(r *recipe) { r.byNameOnly = true }) }

// Private hides a component from all but the other components of its [Module].
// Those prefer it to any public one.
func Private() Option { return option(func(r *recipe) { r.private = true }) }

// Args gives a selector to each of a constructor's parameters, not counting
// its context. An empty selector, like a missing one, selects by type. Text
// with "${...}" or "#{...}" gives a value, as in a value tag.
//
//	inject.Provide(NewRepo, inject.Args("ordersDB", ",fast", "${repo.limit:10}"))
func Args(selectors ...string) Option {
	selectors = slices.Clone(selectors)
	return option(func(r *recipe) { r.args = selectors })
}

// Field fills an exported or unexported field by a selector like those of
// [Args], whatever its tag says and whatever the constructor put there. It
// wires structs that cannot be given tags:
//
//	inject.Struct[http.Server](inject.Field("Handler", "api"), inject.Field("Addr", "${addr}"))
func Field(name, selector string) Option {
	return option(func(r *recipe) { r.overrides = grow(r.overrides, override{name, selector}) })
}

// Options bundles options for reuse. Options that follow a bundle override it.
func Options(opts ...Option) Option {
	opts = slices.Clone(opts)
	return option(func(r *recipe) { r.apply(opts) })
}

// Attach hangs a value on a component, for a layer to read with [Attached].
// The value must not change afterwards.
func Attach(value any) Option {
	return option(func(r *recipe) { r.attachments = grow(r.attachments, value) })
}

// Include brings registrations along with a component, such as the layer that
// gives an attachment its meaning.
func Include(parts ...Registration) Option {
	parts = slices.Clone(parts)
	return option(func(r *recipe) { r.includes = grow(r.includes, parts...) })
}

// Builtin marks a component that a layer supplies unasked. It is injected only
// where nothing else fits, is in no collection, and is not post-processed.
func Builtin() Option { return option(func(r *recipe) { r.builtin = true }) }
