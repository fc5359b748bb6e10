package inject

import (
	"log/slog"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
)

// Edit registers a definition post-processor. It runs once in each container,
// in registration order, before conditions and matching, and may add, change
// and drop definitions. A layer also begins here: state that the function
// creates belongs to that one container.
//
// It runs during validation, so it must not look components up.
func Edit(edit func(*Registry) error) Registration {
	if edit == nil {
		return invalid("inject.Edit", fault.Invalid("the function is nil"))
	}
	return Setting(core.Edit(func(r *core.Registry) error { return edit((*Registry)(r)) }))
}

// A Registry is a container's registrations, while they are being validated.
// Only Resolver and Logger may be used after that.
type Registry core.Registry

// Add registers more, as if it were listed last in the module of the [Edit].
func (r *Registry) Add(parts ...Registration) { r.engine().Add(core.PartsOf(parts)) }

// Apply gives a definition further options. Outside the function given to
// [Edit], it is too late for those that decide what selectors find.
func (r *Registry) Apply(d *Definition, opts ...Option) {
	r.engine().Apply(d.engine(), Options(opts...))
}

// Drop leaves a definition out. The reason is shown to whoever then misses it.
func (r *Registry) Drop(d *Definition, reason string) { r.engine().Drop(d.engine(), reason) }

// Definitions returns the definitions in registration order. During [Edit]
// that includes those which a condition may yet leave out.
func (r *Registry) Definitions() []*Definition { return definitionsOf(r.engine().Components()) }

// Settings returns the registered [Setting] values of type T whose conditions
// hold, in registration order.
func Settings[T any](r *Registry) []T { return core.Settings[T](r.engine()) }

// AfterSelect calls check once conditions and replacements have settled which
// definitions there are. Its errors are reported with the wiring errors.
func (r *Registry) AfterSelect(check func() error) { r.engine().AfterSelect(check) }

// BeforeMatch calls equip for each selected definition before it is matched.
// This is where a layer adds its hooks to a component. Its errors are reported
// under the component's name and place.
func (r *Registry) BeforeMatch(equip func(*Definition) error) {
	r.engine().BeforeMatch(func(c *core.Component) error { return equip((*Definition)(c)) })
}

// AfterLink calls linked with definitions that have proved free of faults,
// dependencies first: once with all of them, or under [OnDemand] with each
// batch that a lookup brings in.
func (r *Registry) AfterLink(linked func([]*Definition)) {
	r.engine().AfterLink(func(all []*core.Component) { linked(definitionsOf(all)) })
}

// OnDemand reports whether the container has the [OnDemand] setting, so that a
// layer should not complain of what no lookup needs.
func (r *Registry) OnDemand() bool { return r.engine().Mode().OnDemand }

// Resolver returns the container, for lookups once validation is over.
func (r *Registry) Resolver() Resolver { return (*Container)(r.engine().Container()) }

// Parent returns the container given to [Parent], or nil.
func (r *Registry) Parent() Resolver {
	if parent := r.engine().Parent(); parent != nil {
		return (*Container)(parent)
	}
	return nil
}

// Logger returns the user's *slog.Logger component once it has been built, and
// until then the default logger. Ask anew for each record.
func (r *Registry) Logger() *slog.Logger { return r.engine().Container().Logger() }

// Warn reports a mistake that the app can live with. It may be called at any time, from
// any goroutine. The warning is best an [*Error] with a subject, a place, and notes that
// give the cure and the way to say that it is meant. The same text counts once.
func (r *Registry) Warn(warning error) { r.engine().Container().Warn(warning) }
