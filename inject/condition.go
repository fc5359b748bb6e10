package inject

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/internal/slips"
)

// A requirement is a condition as it was declared: either a predicate, or a question
// about other components.
type requirement struct {
	label     string
	predicate func(*Registry) (bool, error)
	typ       reflect.Type
	present   bool
}

// Condition keeps a component only if the predicate holds. The label says what
// must hold, such as "a GPU is present", and is shown to whoever misses the
// component. The predicate runs at most once for each use of the option in a
// container, during validation.
func Condition(label string, predicate func(*Registry) (bool, error)) Option {
	return option(func(d *declaration) {
		if predicate == nil {
			d.reject(fault.Invalid("the condition %q has no predicate", label))
			return
		}
		d.conditions = grow(d.conditions, requirement{label: label, predicate: predicate})
	})
}

// OnMissing makes a component a default: it is kept only if nothing else
// offers T, in any order of registration. Of several defaults, the first
// registered is kept.
func OnMissing[T any]() Option { return onType(reflect.TypeFor[T](), false) }

// OnPresent keeps a component only if another offers T, in any order of
// registration.
func OnPresent[T any]() Option { return onType(reflect.TypeFor[T](), true) }

func onType(t reflect.Type, present bool) Option {
	return option(func(d *declaration) { d.conditions = grow(d.conditions, requirement{typ: t, present: present}) })
}

// When keeps registrations, whole modules among them, only if a condition
// holds. Bundle several conditions with [Options]. A registration that is also
// included elsewhere is kept if it is kept there.
//
//	inject.When(config.OnProfile("dev"), fakes.Module)
func When(condition Option, parts ...Registration) Registration {
	var d declaration
	d.apply([]Option{condition})
	conditions, includes := d.conditions, d.includes
	if len(d.rejections) > 0 {
		return invalid("inject.When", &fault.Error{Kind: ErrInvalid, Err: d.rejections[0]})
	}
	d.conditions, d.includes = nil, nil
	if !reflect.ValueOf(d).IsZero() {
		return invalid("inject.When", fault.Invalid("the option is no condition").
			Note("use one such as inject.OnPresent, inject.Condition or config.OnProfile"))
	}
	return &registration{place: Caller(), conditions: conditions, parts: grow(includes, parts...)}
}

// conditionsOf prepares the requirements of a registration for this container.
func (r *Registry) conditionsOf(source *registration, required []requirement) (conditions []condition.Condition) {
	for _, q := range required {
		c := condition.Condition{Label: q.label, Type: q.typ, Present: q.present}
		if q.predicate != nil {
			c.Holds = func() (holds bool, _ string) {
				err := guard.Call(func() (err error) {
					holds, err = q.predicate(r)
					return err
				})
				if instead, ok := errors.AsType[seam.InsteadError](err); ok {
					return false, string(instead)
				}
				r.faults.add("the condition that "+q.label, source.place, err)
				return holds && err == nil, ""
			}
		}
		conditions = append(conditions, c)
	}
	return conditions
}

// offerers lists the components, other than the asker, that have a condition's type.
func (r *Registry) offerers(asker *condition.Node, question condition.Condition) (nodes []*condition.Node) {
	c, need := r.container, match.Need{Type: question.Type}
	if d, ok := asker.Component.(*Definition); ok {
		need.From, need.Module = &d.candidate, d.candidate.Module
	}
	// Asking the last first makes the first of several defaults the one that
	// is decided innermost, while it sees no rival.
	for _, own := range slices.Backward(r.everything().Own(need)) {
		if !own.Forwards(question.Type) {
			nodes = append(nodes, c.definitionOf(own).node)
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

// everything returns a catalog of the definitions so far, whatever their conditions.
func (r *Registry) everything() *match.Catalog {
	if r.catalog == nil {
		r.catalog = r.container.newCatalog()
	}
	return r.catalog
}

// applyConditions settles which definitions are in the container, and returns their catalog.
func (r *Registry) applyConditions() *match.Catalog {
	all, complete := r.everything(), true
	for _, d := range slices.Backward(r.Definitions()) {
		if reason := r.selector.Settle(d.node); reason != "" {
			d.candidate.LeftOut, complete = reason, false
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
		return slices.ContainsFunc(r.container.definitions, func(d *Definition) bool { return d.Offers() == t })
	}
	for _, source := range r.conditional {
		for _, q := range source.conditions {
			if q.typ != nil && q.typ.Kind() == reflect.Struct && !offered(q.typ) && offered(reflect.PointerTo(q.typ)) {
				r.container.warn("the condition on "+names.Type(q.typ), source.place, warningOf(slips.Slip{
					Cause: "no component has that type, so the condition never changes",
					Cure:  fmt.Sprintf("did you mean *%s?", names.Type(q.typ)), IfMeant: "take the condition away",
				}))
			}
		}
	}
}
