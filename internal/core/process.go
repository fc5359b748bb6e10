package core

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/rank"
)

// A Processor is the setting for a post-processor, or for a decorator.
type Processor struct {
	// Process is nil for a decorator with dependencies. That is Func, whose parameter number
	// Instance takes the instance.
	Process  func(ctx context.Context, d *Component, instance any) (any, error)
	Func     reflect.Value
	Instance int

	BeforeInit bool
	Only       *match.Need // what a decorator wraps; a post-processor sees every component
	Order      rank.Rank
	Subject    string
	Place      place.Place
}

func (p *Processor) String() string { return fmt.Sprintf("%s (%s)", p.Subject, p.Place) }

func (p *Processor) isDecorator() bool { return p.Only != nil }

// narrows reports whether consumers know less of what p returns than of the component.
func (p *Processor) narrows() bool { return p.isDecorator() && p.Only.Type.Kind() == reflect.Interface }

// assignProcessors gives each component the post-processors that apply to it.
func (r *Registry) assignProcessors(active []*Component) {
	c, all := r.container, Settings[*Processor](r)
	slices.SortStableFunc(all, func(a, b *Processor) int { return rank.Compare(a.Order, b.Order) })
	for _, p := range all {
		if !p.isDecorator() {
			for _, d := range active {
				if declared := d.node.declared; !declared.Traits.Builtin && !declared.Invoked {
					d.processors = append(d.processors, p)
				}
			}
			continue
		}
		found := c.toDecorate(*p.Only)
		if len(found) == 0 && !p.Only.Optional {
			r.report(c.catalog.Missing(*p.Only), p.Subject, p.Place)
		}
		for _, candidate := range found {
			c.componentOf(candidate).decorateWith(p)
		}
	}
}

// toDecorate lists the components that a decorator wraps.
func (c *Container) toDecorate(need match.Need) []*match.Candidate {
	if own := c.catalog.Own(need); len(own) > 0 || need.Type != loggerType {
		return own
	}
	if builtin, _ := c.catalog.One(need); builtin != nil && c.catalog.Has(builtin) {
		return []*match.Candidate{builtin}
	}
	return nil
}

func (d *Component) decorateWith(p *Processor) {
	t, c := p.Only.Type, d.node.container
	if n := d.narrowed; n != nil && !shape.Fits(n.typ, t) {
		unfit := fault.Invalid("%s is already %s (%s), which is no %s", &d.node, n.how, n.place, names.Type(t))
		d.node.Report(unfit.At(p.Subject, p.Place))
		return
	}
	d.Own()
	d.processors = append(d.processors, p)
	d.Remark(fmt.Sprintf("decorated as %s (%s)", names.Type(t), p.Place))
	if p.narrows() {
		d.narrowed = &narrowing{typ: t, how: "decorated as a " + names.Type(t), place: p.Place, inModule: c.registry.moduleOf(p).Name != ""}
	}
}

func (r *Registry) moduleOf(p *Processor) *match.Module {
	return r.settings[slices.IndexFunc(r.settings, func(s setting) bool { return s.Setting == any(p) })].module
}

// scanDecorators adds inputs for what the component's decorators need.
func (d *Component) scanDecorators() {
	for _, p := range d.processors {
		if p.Func.IsValid() {
			called := &call{fn: p.Func, instance: p.Instance, decorator: p, module: d.node.container.registry.moduleOf(p)}
			d.decoratorCalls = append(d.decoratorCalls, d.node.scanCall(called, atDecorator, nil))
		}
	}
}

func (d *Component) planProcessors() (planned []supply.Processor) {
	for i, p := range d.processors {
		step := supply.Processor{Label: p, BeforeInit: p.BeforeInit, SawArguments: d.argumentsPass(p), Process: d.processWith(p)}
		if l := d.node.container.lifecycle; p.isDecorator() && l != nil && !d.candidate.Flattened && !d.node.borrowsFor(p) {
			step.AdoptWrapper = func(w supply.Wrapper) supply.Destroy {
				w.Outermost = !slices.ContainsFunc(d.processors[i+1:], (*Processor).isDecorator)
				return l.AdoptWrapper(d, w)
			}
		}
		planned = append(planned, step)
	}
	return planned
}

// argumentsPass reports whether any of the constructor's arguments has been through p.
func (d *Component) argumentsPass(p *Processor) bool {
	for e := range cmp.Or(d.node.Call(), &d.node).edges {
		if e.via.site == atParameter && slices.Contains(e.node.component.processors, p) {
			return true
		}
	}
	return false
}

// processWith returns the function that takes an instance through p.
func (d *Component) processWith(p *Processor) func(context.Context, any) (any, error) {
	process := func(ctx context.Context, instance any) (any, error) { return p.Process(ctx, d, instance) }
	if !p.isDecorator() {
		return process
	}
	if at := slices.IndexFunc(d.decoratorCalls, func(c *call) bool { return c.decorator == p }); at >= 0 {
		planned := d.decoratorCalls[at].plan(p.Subject)
		process = func(ctx context.Context, instance any) (any, error) {
			results, err := planned.On(ctx, instance)
			if err != nil {
				return nil, err
			}
			return results[0].Interface(), nil
		}
	}
	decorate := func(ctx context.Context, instance any) (any, error) {
		if instance == nil || !shape.Fits(reflect.TypeOf(instance), p.Only.Type) {
			return nil, fault.Invalid("an earlier post-processor made it a %T, which is no %s", instance, names.Type(p.Only.Type))
		}
		wrapper, err := process(ctx, instance)
		if err == nil && d.node.declared.Scope == nil {
			d.inspectWrapper(wrapper, instance)
		}
		return wrapper, err
	}
	if !d.candidate.Flattened {
		return decorate
	}
	return func(ctx context.Context, members any) (any, error) {
		return shape.Map(members, p.Only.Type, func(member any) (any, error) { return decorate(ctx, member) })
	}
}
