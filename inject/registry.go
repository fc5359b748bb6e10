package inject

import (
	"fmt"
	"log/slog"
	"slices"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/guard"
)

// maxEdits ends an Edit that keeps registering further ones.
const maxEdits = 100_000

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
	return Setting(editor(edit))
}

type editor func(*Registry) error

// A Registry is a container's registrations, while they are being validated.
// Only Resolver and Logger may be used after that.
type Registry struct {
	container   *Container
	nodes       map[*registration]*condition.Node
	conditional []*registration
	settings    []setting
	faults      faults

	editing  *setting
	selector condition.Selector
	catalog  *match.Catalog // of all definitions, for conditions; nil when out of date

	afterSelect []func() error
	beforeMatch []func(*Definition) error
	afterLink   []func([]*Definition)
}

type setting struct {
	*registration
	node   *condition.Node
	within *match.Module
}

// include flattens the tree below part into definitions and settings.
func (r *Registry) include(part *registration, parent *condition.Node, module *match.Module) {
	r.changed()
	if seen := r.nodes[part]; seen != nil {
		seen.Parents = append(seen.Parents, parent)
		return
	}
	node := &condition.Node{Conditions: r.conditionsOf(part, part.conditions), Parents: []*condition.Node{parent}}
	r.nodes[part] = node
	if len(part.conditions) > 0 {
		r.conditional = append(r.conditional, part)
	}

	switch {
	case part.fault != nil:
		r.faults.add("", part.place, part.fault)
	case part.component != nil:
		r.container.define(part, node, module)
	case part.setting != nil:
		r.settings = append(r.settings, setting{part, node, module})
	case part.module != "":
		module = &match.Module{Name: part.module, Outer: module}
	}
	r.includeAll(part.parts, part, node, module)
}

// changed forgets what conditions have found out so far.
func (r *Registry) changed() {
	r.catalog = nil
	r.selector.Changed()
}

func (r *Registry) includeAll(parts []Registration, whole *registration, parent *condition.Node, module *match.Module) {
	for i, part := range parts {
		if !shape.IsNil(part) {
			r.include(part.registration(), parent, module)
			continue
		}
		subject := "the registrations"
		if whole.module != "" {
			subject = fmt.Sprintf("module %q", whole.module)
		}
		r.faults.add(subject, whole.place, fault.Invalid("part %d is nil", i+1).
			Note("if it is a variable, it is used before it is set"))
	}
}

// edit runs the definition post-processors, and those that they register.
func (r *Registry) edit() {
	for i, count := 0, 0; i < len(r.settings); i++ {
		s := r.settings[i]
		edit, ok := s.setting.(editor)
		if !ok || r.selector.LeftOut(s.node) != "" {
			continue
		}
		count++
		if count > maxEdits {
			r.faults.add("inject.Edit", s.place, fault.Invalid("more than %d edits: does one register itself anew?", maxEdits))
			break
		}
		r.editing = &s
		r.faults.add("", s.place, guard.Call(func() error { return edit(r) }))
	}
	r.editing = nil
}

func (r *Registry) mustBeEditing(method string) {
	if r.editing == nil {
		panic("inject: Registry." + method + " was called outside an Edit function")
	}
}

// Add registers more, as if it were listed last in the module of the [Edit].
func (r *Registry) Add(parts ...Registration) {
	r.mustBeEditing("Add")
	r.includeAll(parts, r.editing.registration, nil, r.editing.within)
}

// Apply gives a definition further options. Outside the function given to
// [Edit], it is too late for those that decide what selectors find.
func (r *Registry) Apply(d *Definition, opts ...Option) {
	conditions, includes := len(d.conditions), len(d.includes)
	d.declare(new(*d.declaration))
	d.apply(opts)
	if r.container.catalog != nil {
		return
	}
	d.node.Conditions = append(d.node.Conditions, r.conditionsOf(d.source, d.conditions[conditions:])...)
	r.includeAll(d.includes[includes:], d.source, d.node, d.candidate.Module)
	r.changed()
}

// Drop leaves a definition out. The reason is shown to whoever then misses it.
func (r *Registry) Drop(d *Definition, reason string) {
	r.mustBeEditing("Drop")
	d.candidate.LeftOut = fmt.Sprintf("dropped at %s: %s", r.editing.place, reason)
	r.changed()
}

// Definitions returns the definitions in registration order. During [Edit]
// that includes those which a condition may yet leave out.
func (r *Registry) Definitions() []*Definition {
	return slices.DeleteFunc(slices.Clone(r.container.definitions), (*Definition).isLeftOut)
}

// Settings returns the registered [Setting] values of type T whose conditions
// hold, in registration order.
func Settings[T any](r *Registry) []T {
	var found []T
	for _, s := range r.settings {
		if value, ok := s.setting.(T); ok && r.selector.LeftOut(s.node) == "" {
			found = append(found, value)
		}
	}
	return found
}

// AfterSelect calls check once conditions and replacements have settled which
// definitions there are. Its errors are reported with the wiring errors.
func (r *Registry) AfterSelect(check func() error) {
	r.mustBeEditing("AfterSelect")
	r.afterSelect = append(r.afterSelect, check)
}

// BeforeMatch calls equip for each selected definition before it is matched.
// This is where a layer adds its hooks to a component. Its errors are reported
// under the component's name and place.
func (r *Registry) BeforeMatch(equip func(*Definition) error) {
	r.mustBeEditing("BeforeMatch")
	r.beforeMatch = append(r.beforeMatch, equip)
}

// AfterLink calls linked with definitions that have proved free of faults,
// dependencies first: once with all of them, or under [OnDemand] with each
// batch that a lookup brings in.
func (r *Registry) AfterLink(linked func([]*Definition)) {
	r.mustBeEditing("AfterLink")
	r.afterLink = append(r.afterLink, linked)
}

// OnDemand reports whether the container has the [OnDemand] setting, so that a
// layer should not complain of what no lookup needs.
func (r *Registry) OnDemand() bool { return len(Settings[onDemand](r)) > 0 }

// Resolver returns the container, for lookups once validation is over.
func (r *Registry) Resolver() Resolver { return r.container }

// Parent returns the container given to [Parent], or nil.
func (r *Registry) Parent() Resolver {
	if r.container.parent == nil {
		return nil
	}
	return r.container.parent
}

// Logger returns the user's *slog.Logger component once it has been built, and
// until then the default logger. Ask anew for each record.
func (r *Registry) Logger() *slog.Logger { return r.container.logger() }
