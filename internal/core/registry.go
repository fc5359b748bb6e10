package core

import (
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/guard"
)

// maxEdits ends an Edit that keeps registering further ones.
const maxEdits = 100_000

// An Edit is a setting that may add, change and drop components before they are selected.
type Edit func(*Registry) error

// A Registry is a container's registrations, while they are being validated. The methods that
// inject.Registry has too are documented there.
type Registry struct {
	container   *Container
	top         *match.Module
	included    map[*Part]*condition.Node
	conditional []*Part
	settings    []setting
	faults      faults

	editing  *setting
	selector condition.Selector
	catalog  *match.Catalog // of all components, for conditions; nil when out of date

	afterSelect []func() error
	beforeMatch []func(*Component) error
	afterLink   []func([]*Component)
}

type setting struct {
	*Part
	position
}

// Container returns the container that is being validated.
func (r *Registry) Container() *Container { return r.container }

// Parent returns the parent's container, or nil.
func (r *Registry) Parent() *Container { return r.container.parent }

func (r *Registry) report(err error, subject string, at place.Place) {
	r.faults = append(r.faults, r.container.faultsIn(err, subject, at)...)
}

// changed forgets what conditions have found out so far.
func (r *Registry) changed() {
	r.catalog = nil
	r.selector.Changed()
}

// edit runs the edits, and those that they register.
func (r *Registry) edit() {
	for i, count := 0, 0; i < len(r.settings); i++ {
		s := r.settings[i]
		edit, ok := s.Setting.(Edit)
		if !ok || r.selector.LeftOut(s.condition) != "" {
			continue
		}
		count++
		if count > maxEdits {
			r.report(fault.Invalid("more than %d edits: does one register itself anew?", maxEdits), "inject.Edit", s.Place)
			break
		}
		r.editing = &s
		r.report(guard.Call(func() error { return edit(r) }), "", s.Place)
	}
	r.editing = nil
}

func (r *Registry) mustBeEditing(method string) {
	if r.editing == nil {
		panic("inject: Registry." + method + " was called outside an Edit function")
	}
}

// Add registers more in the module of the edit.
func (r *Registry) Add(parts []*Part) {
	r.mustBeEditing("Add")
	r.includeAll(parts, r.editing.Part, position{module: r.editing.module})
}

// Apply gives a component a further option.
func (r *Registry) Apply(c *Component, opt Option) {
	before, after := c.node.declared, new(*c.node.declared)
	opt.applyTo(after)
	c.declare(after)
	if r.container.catalog != nil {
		return
	}
	part, at := c.node.producer.part, c.node.position
	at.condition.Conditions = append(at.condition.Conditions, r.conditionsOf(part, after.Conditions[len(before.Conditions):])...)
	r.includeAll(after.Includes[len(before.Includes):], part, at)
	r.changed()
}

// Drop leaves a component out.
func (r *Registry) Drop(c *Component, reason string) {
	r.mustBeEditing("Drop")
	c.candidate.LeftOut = fmt.Sprintf("dropped at %s: %s", r.editing.Place, reason)
	r.changed()
}

// Components returns those that are not known to be left out, in the order of registration.
func (r *Registry) Components() []*Component {
	return slices.DeleteFunc(slices.Clone(r.container.components), (*Component).isLeftOut)
}

// Settings returns the settings of type T whose conditions hold, in the order of registration.
func Settings[T any](r *Registry) []T {
	var found []T
	for _, s := range r.settings {
		if value, ok := s.Setting.(T); ok && r.selector.LeftOut(s.condition) == "" {
			found = append(found, value)
		}
	}
	return found
}

// AfterSelect adds a check for when it is settled which components there are.
func (r *Registry) AfterSelect(check func() error) {
	r.mustBeEditing("AfterSelect")
	r.afterSelect = append(r.afterSelect, check)
}

// BeforeMatch adds a function that equips each component.
func (r *Registry) BeforeMatch(equip func(*Component) error) {
	r.mustBeEditing("BeforeMatch")
	r.beforeMatch = append(r.beforeMatch, equip)
}

// AfterLink adds a function that is told of each batch of components that has been linked.
func (r *Registry) AfterLink(linked func([]*Component)) {
	r.mustBeEditing("AfterLink")
	r.afterLink = append(r.afterLink, linked)
}

// SetLifecycle says what starts and stops the components.
func (r *Registry) SetLifecycle(l Lifecycle) {
	r.mustBeEditing("SetLifecycle")
	r.container.lifecycle = l
}
