package core

import (
	"fmt"
	"log/slog"
	"reflect"

	"github.com/vernal-go/vernal/internal/core/condition"
	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
)

// A position is where in the tree of registrations a part is included.
type position struct {
	condition *condition.Node // nil at the top
	module    *match.Module
}

// register flattens the registrations into producers and settings.
func (c *Container) register() *Registry {
	r := &Registry{container: c, included: map[*Part]*condition.Node{}, top: &match.Module{}}
	c.registry = r
	r.selector.Offerers = r.offerers
	builtin := func(name string, t reflect.Type, value any) *Part {
		return &Part{Producer: &Declaration{Origin: FromInstance, Type: t, Value: value, Traits: match.Traits{Names: []string{name}, Builtin: true}}}
	}
	for _, part := range []*Part{builtin("resolver", c.api.Resolver, c.api.ResolverOf(c)), builtin("logger", loggerType, slog.Default()), c.root} {
		r.include(part, position{module: r.top})
	}
	return r
}

// include flattens the tree below a part.
func (r *Registry) include(part *Part, at position) {
	r.changed()
	if seen := r.included[part]; seen != nil {
		seen.Parents = append(seen.Parents, at.condition)
		return
	}
	at.condition = &condition.Node{Conditions: r.conditionsOf(part, part.Conditions), Parents: []*condition.Node{at.condition}}
	r.included[part] = at.condition
	if len(part.Conditions) > 0 {
		r.conditional = append(r.conditional, part)
	}

	switch {
	case part.Fault != nil:
		r.report(part.Fault, "", part.Place)
	case part.Producer != nil:
		p := r.container.addProducer(part, at)
		defer p.addOutputs() // they are registered after what an option has included
	case part.Setting != nil:
		r.settings = append(r.settings, setting{part, at})
	case part.Module != "":
		at.module = &match.Module{Name: part.Module, Outer: at.module}
	}
	r.includeAll(part.Parts, part, at)
}

func (r *Registry) includeAll(parts []*Part, whole *Part, at position) {
	for i, part := range parts {
		if part != nil {
			r.include(part, at)
			continue
		}
		subject := "the registrations"
		if whole.Module != "" {
			subject = fmt.Sprintf("module %q", whole.Module)
		}
		r.report(fault.Invalid("part %d is nil", i+1).Note("if it is a variable, it is used before it is set"), subject, whole.Place)
	}
}
