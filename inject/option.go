package inject

import (
	"slices"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/rank"
	"github.com/vernal-go/vernal/tags"
)

// An Option says more about a component. It is an immutable value.
//
// The interface is sealed. Other packages make their options with [Attach],
// [Condition], [InScope], [Include] and [Options].
type Option core.Option

func option(apply func(*core.Declaration)) Option { return core.OptionFunc(apply) }

// Name names a component, in place of its default name: that of its type,
// decapitalised. A selector finds it by the name or by any alias.
func Name(name string, aliases ...string) Option {
	all := append([]string{name}, aliases...)
	return option(func(d *core.Declaration) {
		d.Traits.Names, d.Traits.Named = nil, true
		for _, name := range all {
			if err := tags.CheckName(name); err != nil {
				d.Reject(err)
			}
			if !slices.Contains(d.Traits.Names, name) {
				d.Traits.Names = append(d.Traits.Names, name)
			}
		}
	})
}

// Qualifier marks a component with words or key=value pairs, which a selector
// such as ",card" or ",region=eu" asks for.
func Qualifier(qualifiers ...string) Option {
	qualifiers = slices.Clone(qualifiers)
	return option(func(d *core.Declaration) {
		for _, text := range qualifiers {
			if qualifier, err := tags.ParseQualifier(text); err != nil {
				d.Reject(err)
			} else if !slices.Contains(d.Traits.Qualifiers, qualifier) {
				d.Traits.Qualifiers = core.Grow(d.Traits.Qualifiers, qualifier)
			}
		}
	})
}

// Primary makes a component win where several fit one value.
func Primary() Option { return option(func(d *core.Declaration) { d.Traits.Primary = true }) }

// NotPrimary undoes the [Primary] of a bundle that comes before it.
func NotPrimary() Option { return option(func(d *core.Declaration) { d.Traits.Primary = false }) }

// Order places a component in slices: lower comes first, and components
// without an order come last.
func Order(order int) Option {
	return option(func(d *core.Declaration) { d.Traits.Order = rank.Of(order) })
}

// Lazy builds a singleton when it is first needed, rather than at start. Its
// wiring is validated all the same.
func Lazy() Option { return option(func(d *core.Declaration) { d.Lazy = true }) }

// Eager undoes the [Lazy] of a bundle that comes before it.
func Eager() Option { return option(func(d *core.Declaration) { d.Lazy = false }) }

// DependsOn builds the named components before this one, and destroys them
// after it, although it holds none of them.
func DependsOn(names ...string) Option {
	names = slices.Clone(names)
	return option(func(d *core.Declaration) { d.DependsOn = core.Grow(d.DependsOn, names...) })
}

// ByNameOnly hides a component from every selector that does not name it.
func ByNameOnly() Option { return option(func(d *core.Declaration) { d.Traits.ByNameOnly = true }) }

// Private hides a component from all but the other components of its [Module].
// Those prefer it to any public one.
func Private() Option { return option(func(d *core.Declaration) { d.Traits.Private = true }) }

// Args gives a selector to each of a constructor's parameters, not counting
// its context. An empty selector, like a missing one, selects by type. Text
// with "${...}" or "#{...}" gives a value, as in a value tag.
//
//	inject.Provide(NewRepo, inject.Args("ordersDB", ",fast", "${repo.limit:10}"))
func Args(selectors ...string) Option {
	selectors = slices.Clone(selectors)
	return option(func(d *core.Declaration) { d.Args = selectors })
}

// Options bundles options for reuse. A later name, order, scope or Args takes the place of the
// bundle's, while qualifiers, conditions and hooks add up. See also [Eager] and [NotPrimary].
func Options(opts ...Option) Option {
	opts = slices.Clone(opts)
	return option(func(d *core.Declaration) { core.Apply(d, opts) })
}

// Attach hangs a value on a component, for a layer to read with [Attached].
// The value must not change afterwards.
func Attach(value any) Option {
	return option(func(d *core.Declaration) { d.Attachments = core.Grow(d.Attachments, value) })
}

// Include brings registrations along with a component, such as the layer that
// gives an attachment its meaning.
func Include(parts ...Registration) Option {
	included := core.PartsOf(parts)
	return option(func(d *core.Declaration) { d.Includes = core.Grow(d.Includes, included...) })
}

// Builtin marks a component that a layer supplies unasked. It is injected only
// where nothing else fits, is in no collection, and is not post-processed.
func Builtin() Option { return option(func(d *core.Declaration) { d.Traits.Builtin = true }) }
