package inject

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

// A condition is either a predicate, or a question about other components.
type condition struct {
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
	return option(func(r *recipe) {
		if predicate == nil {
			r.reject(problem(ErrInvalid, "the condition %q has no predicate", label))
			return
		}
		r.conditions = grow(r.conditions, condition{label: label, predicate: predicate})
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
	return option(func(r *recipe) { r.conditions = grow(r.conditions, condition{typ: t, present: present}) })
}

// When keeps registrations, whole modules among them, only if a condition
// holds. Bundle several conditions with [Options]. A registration that is also
// included elsewhere is kept if it is kept there.
//
//	inject.When(config.OnProfile("dev"), fakes.Module)
func When(condition Option, parts ...Registration) Registration {
	var r recipe
	r.apply([]Option{condition})
	conditions, includes := r.conditions, r.includes
	if len(r.rejections) > 0 {
		return invalid("inject.When", &Error{Kind: ErrInvalid, Err: r.rejections[0]})
	}
	if r.conditions, r.includes = nil, nil; !reflect.ValueOf(r).IsZero() {
		return invalid("inject.When", problem(ErrInvalid, "the option is no condition").
			note("use one such as inject.OnPresent, inject.Condition or config.OnProfile"))
	}
	return &registration{place: Caller(), conditions: conditions, parts: grow(includes, parts...)}
}

// A gate stands before a registration in one container. It is open if its own
// conditions hold and any of the ways that lead to it is open.
type gate struct {
	source     *registration
	definition *Definition
	conditions []condition
	parents    []*gate // nil stands for the container itself

	tested   int    // how many conditions have had their predicates run
	refusal  string // the predicate that failed
	visiting bool
	decided  *index // the state of the registry for which reason holds
	reason   string // why it is shut
}

func (r *Registry) isOpen(g *gate) bool {
	reason, _ := r.shut(g)
	return reason == ""
}

// shut returns why a gate is shut, or "". Conditions may ask about each other
// in a circle: a gate that is being decided counts as shut, and an answer that
// rests on this is provisional.
func (r *Registry) shut(g *gate) (reason string, provisional bool) {
	switch {
	case g == nil:
		return "", false
	case g.visiting:
		return "its condition depends on itself", true
	case g.decided != nil && g.decided == r.offered:
		return g.reason, false
	}
	g.visiting = true
	reason, provisional = r.decide(g)
	g.visiting = false
	if reason == "" || !provisional {
		g.decided, g.reason = r.offered, reason
		return reason, false
	}
	return reason, true
}

func (r *Registry) decide(g *gate) (reason string, provisional bool) {
	for _, parent := range g.parents {
		var unsure bool
		if reason, unsure = r.shut(parent); reason == "" {
			break
		}
		provisional = provisional || unsure
	}
	if reason != "" {
		return reason, provisional
	}
	if r.test(g); g.refusal != "" {
		return g.refusal, false
	}
	for _, c := range g.conditions {
		if c.typ == nil {
			continue
		}
		switch other, unsure := r.offerer(c, g.definition); {
		case c.present && other == nil:
			return "nothing provides " + names.Type(c.typ), unsure
		case !c.present && other != nil:
			return fmt.Sprintf("%s provides %s", other, names.Type(c.typ)), false
		}
	}
	return "", false
}

// test runs the predicates that have not run yet.
func (r *Registry) test(g *gate) {
	for ; g.refusal == "" && g.tested < len(g.conditions); g.tested++ {
		c := g.conditions[g.tested]
		if c.predicate == nil {
			continue
		}
		var holds bool
		err := guard.Call(func() (err error) {
			holds, err = c.predicate(r)
			return err
		})
		r.faults.add("the condition that "+c.label, g.source.place, err)
		if !holds || err != nil {
			g.refusal = "it needs that " + c.label
		}
	}
}

// offerer finds a component other than asker that has the condition's type.
func (r *Registry) offerer(c condition, asker *Definition) (found *Definition, provisional bool) {
	q := query{typ: c.typ, from: asker}
	// Asking the last first makes the first of several defaults the one that
	// is decided innermost, while it sees no rival.
	for _, d := range slices.Backward(r.everything().find(q)) {
		if d.forwards(c.typ) {
			continue
		}
		reason, unsure := r.shut(d.gate)
		if reason == "" {
			return d, false
		}
		provisional = provisional || unsure
	}
	for parent := r.container.parent; parent != nil; parent = parent.parent {
		if inherited := parent.index.find(q); len(inherited) > 0 {
			return inherited[0], false
		}
	}
	if builtins := q.filter(r.everything().builtins); c.present && len(builtins) > 0 {
		return builtins[0], false
	}
	return nil, provisional
}

func (r *Registry) everything() *index {
	if r.offered == nil {
		r.offered = newIndex(r.Definitions())
	}
	return r.offered
}

// applyConditions settles which definitions are in the container, and returns
// their index.
func (r *Registry) applyConditions() *index {
	all, complete := r.everything(), true
	for _, d := range slices.Backward(all.definitions) {
		if reason, _ := r.shut(d.gate); reason != "" {
			d.gate.decided, d.gate.reason = all, reason
			d.leftOut, complete = reason, false
		}
	}
	r.selected = true
	if complete {
		return all
	}
	return newIndex(r.Definitions())
}
