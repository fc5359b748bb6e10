package inject

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/rank"
)

// A Processor sees each new instance of each component, and returns it or a
// substitute. A substitute for a member of a field cycle is [ErrCycle], since
// the other members already hold the original.
type Processor func(ctx context.Context, d *Definition, instance any) (any, error)

// BeforeInit registers a post-processor that runs between injection and init.
// A substitute must have the component's type, and it is the substitute that
// is initialised and destroyed. The options may be an [Order] and conditions.
func BeforeInit(process Processor, opts ...Option) Registration {
	return postProcessor("inject.BeforeInit", &processor{process: process, beforeInit: true}, opts)
}

// AfterInit registers a post-processor that runs after init. Consumers get a
// substitute, while the hooks stay with the original. The options may be an
// [Order] and conditions.
func AfterInit(process Processor, opts ...Option) Registration {
	return postProcessor("inject.AfterInit", &processor{process: process}, opts)
}

type processor struct {
	process    Processor     // nil for a decorator with dependencies
	fn         reflect.Value // that decorator
	instance   int           // its parameter that takes the instance
	beforeInit bool
	only       *match.Need // nil for every component
	options    declaration
	subject    string
	place      Place
}

func (p *processor) String() string { return fmt.Sprintf("%s (%s)", p.subject, p.place) }

func postProcessor(subject string, p *processor, opts []Option) Registration {
	p.subject, p.place = subject, Caller()
	p.options.apply(opts)
	rest := p.options
	rest.traits.Order, rest.conditions, rest.includes = rank.Rank{}, nil, nil
	switch {
	case p.process == nil && !p.fn.IsValid():
		return invalid(subject, fault.Invalid("the function is nil"))
	case !reflect.ValueOf(rest).IsZero():
		return invalid(subject, fault.Invalid("a post-processor takes no options but inject.Order and conditions"))
	}
	return &registration{place: p.place, setting: p, conditions: p.options.conditions, parts: p.options.includes}
}

// assignProcessors gives each component the post-processors that apply to it.
func (r *Registry) assignProcessors(active []*Definition) {
	c, all := r.container, Settings[*processor](r)
	slices.SortStableFunc(all, func(a, b *processor) int { return rank.Compare(a.options.traits.Order, b.options.traits.Order) })
	for _, p := range all {
		if p.only == nil {
			for _, d := range active {
				if !d.Builtin() && !d.isInvoked() {
					d.processors = append(d.processors, p)
				}
			}
			continue
		}
		found := c.toDecorate(*p.only)
		if len(found) == 0 && !p.only.Optional {
			r.faults.add(p.subject, p.place, c.catalog.Missing(*p.only))
		}
		for _, candidate := range found {
			c.definitionOf(candidate).decorateWith(p)
		}
	}
}

func (d *Definition) planProcessors() (planned []supply.Processor) {
	for _, p := range d.processors {
		step := supply.Processor{
			Label: p, BeforeInit: p.beforeInit, SawArguments: d.argumentsPass(p),
			Process: d.processWith(p),
		}
		if destroyer := d.container.destroyer; p.only != nil && destroyer != nil && !d.traits.Flattened && !d.borrowsFor(p) {
			step.Destroyer = func(wrapper, inner any) func(context.Context) error { return destroyer.Wrapper(d, wrapper, inner) }
		}
		planned = append(planned, step)
	}
	return planned
}

// argumentsPass reports whether any of the constructor's arguments has been through p.
func (d *Definition) argumentsPass(p *processor) bool {
	for e := range cmp.Or(d.caller(), d).edges {
		if e.via.role == asParameter && slices.Contains(e.to.processors, p) {
			return true
		}
	}
	return false
}
