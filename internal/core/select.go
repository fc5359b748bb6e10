package core

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
)

// selectActive applies conditions, replacements and post-processors. It returns the components
// that are left, as a start is to ask for them.
func (r *Registry) selectActive() []*Node {
	c := r.container
	r.keepWholeResults()
	c.mode = r.Mode()
	c.catalog = r.applyConditions()
	active := r.Components()
	for candidate, duplicate := range c.catalog.Duplicates() {
		c.componentOf(candidate).node.Report(duplicate)
	}
	shadows := r.replace()
	r.assignProcessors(active)
	active = append(shadows, active...)
	c.reserveInstances(active)
	for _, d := range active {
		if d.node.declared.Invoked {
			c.invoked = append(c.invoked, &d.node)
		}
	}

	c.tagHandlers = map[string]TagHandler{}
	for _, tag := range Settings[Tag](r) {
		c.tagHandlers[tag.Key] = tag.Handler
		c.tagKeys = append(c.tagKeys, tag.Key)
	}
	c.findLogger()
	r.warnOfConditions()
	for _, check := range r.afterSelect {
		r.report(guard.Call(check), "", place.Place{})
	}
	return c.startOrder(active)
}

// reserveInstances says that the caller keeps its own values, whichever component yields one first.
func (c *Container) reserveInstances(active []*Component) {
	for _, d := range active {
		if value := d.node.declared.Value; value != nil && reflect.TypeOf(value).NumMethod() > 0 {
			c.instances.Ledger().Reserve(value, d.Keeper())
		}
	}
}

// startOrder puts the logger first, and those last that a start leaves unbuilt.
func (c *Container) startOrder(active []*Component) []*Node {
	var later []*Node
	order := make([]*Node, 0, len(active)+1)
	if l := c.logger.Load(); l != nil {
		order = append(order, l.node)
	}
	for _, d := range active {
		if d.IsMock() {
			continue
		}
		if d.node.IsEager() {
			order = append(order, &d.node)
		} else {
			later = append(later, &d.node)
		}
	}
	return append(order, later...)
}

// A Requirement is a condition as it was declared: either a predicate, or a question about other
// components.
type Requirement struct {
	Label     string
	Predicate func(*Registry) (bool, error)
	Type      reflect.Type
	Present   bool
}

// InsteadError is what a predicate returns to say what is so, in place of what it asks for. It is
// no failure.
type InsteadError string

func (e InsteadError) Error() string { return string(e) }

// conditionsOf prepares the requirements of a part for this container.
func (r *Registry) conditionsOf(part *Part, required []Requirement) (conditions []condition.Condition) {
	for _, q := range required {
		c := condition.Condition{Label: q.Label, Type: q.Type, Present: q.Present}
		if q.Predicate != nil {
			c.Holds = func() (holds bool, _ string) {
				err := guard.Call(func() (err error) {
					holds, err = q.Predicate(r)
					return err
				})
				if instead, ok := errors.AsType[InsteadError](err); ok {
					return false, string(instead)
				}
				r.report(err, "the condition that "+q.Label, part.Place)
				return holds && err == nil, ""
			}
		}
		conditions = append(conditions, c)
	}
	return conditions
}

// offerers lists the components, other than the asker, that have a condition's type.
func (r *Registry) offerers(asker *condition.Node, question condition.Condition) (nodes []*condition.Node) {
	c, need := r.container, match.Need{}
	if n, ok := asker.Component.(*Node); ok {
		need = n.need()
	}
	need.Type = question.Type
	// Asking the last first makes the first of several defaults the one that
	// is decided innermost, while it sees no rival.
	for _, own := range slices.Backward(r.everything().Own(need)) {
		if !own.Forwards(question.Type) {
			nodes = append(nodes, c.componentOf(own).node.position.condition)
		}
	}
	var certain []*match.Candidate
	for parent := c.parent; parent != nil; parent = parent.parent {
		certain = append(certain, parent.catalog.Own(need)...)
	}
	if question.Present {
		certain = append(certain, r.everything().Builtins(need)...)
	}
	if len(certain) > 0 {
		nodes = append(nodes, &condition.Node{Component: certain[0]})
	}
	return nodes
}

// everything returns a catalog of the components so far, whatever their conditions.
func (r *Registry) everything() *match.Catalog {
	if r.catalog == nil {
		r.catalog = r.container.newCatalog()
	}
	return r.catalog
}

func (c *Container) newCatalog() *match.Catalog {
	all := make([]*match.Candidate, len(c.components))
	for i, d := range c.components {
		all[i] = &d.candidate
	}
	if c.parent == nil {
		return match.NewCatalog(all, nil)
	}
	return match.NewCatalog(all, c.parent.catalog)
}

// applyConditions settles which components are in the container, and returns their catalog.
func (r *Registry) applyConditions() *match.Catalog {
	all, complete := r.everything(), true
	for _, d := range slices.Backward(r.Components()) {
		if reason := r.selector.Settle(d.node.position.condition); reason != "" {
			d.candidate.LeftOut = reason
			complete = false
		}
	}
	if complete {
		return all
	}
	return r.container.newCatalog()
}

// warnOfConditions warns of a condition on a struct type, where components have the pointer to it.
func (r *Registry) warnOfConditions() {
	offered := func(t reflect.Type) bool {
		return slices.ContainsFunc(r.container.components, func(d *Component) bool { return d.Offers() == t })
	}
	for _, part := range r.conditional {
		for _, q := range part.Conditions {
			if q.Type != nil && q.Type.Kind() == reflect.Struct && !offered(q.Type) && offered(reflect.PointerTo(q.Type)) {
				r.container.Warn(warningOf(slips.Slip{
					Cause: "no component has that type, so the condition never changes",
					Cure:  fmt.Sprintf("did you mean *%s?", names.Type(q.Type)), IfMeant: "take the condition away",
				}).At("the condition on "+names.Type(q.Type), part.Place))
			}
		}
	}
}
