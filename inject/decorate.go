package inject

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/match"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/core/supply"
	"github.com/vernal-go/vernal/internal/names"
)

// Decorate wraps, after its init, each component that a field of type []T with
// the selector would get. Decorators run in registration order, after the
// ordered post-processors, so the last is outermost.
//
// Where T is an interface, a decorated component is from then on only a T. A
// consumer that asks for more fails validation, and so does a Decorate that
// finds nothing, unless it is optional.
//
// A wrapper with a Destroy, Shutdown or Close of its own has that called before the
// original is destroyed. Of the components that need no registration, the *slog.Logger
// can be decorated.
func Decorate[T any](decorate func(context.Context, T) (T, error), selector ...string) Registration {
	t := reflect.TypeFor[T]()
	subject := fmt.Sprintf("inject.Decorate[%s]", names.Type(t))
	parsed, failed := parseSelector(selector)
	if failed != nil {
		return invalid(subject, failed)
	}
	p := &processor{only: &match.Need{Type: t, Selector: parsed, SeesPrivate: true, Members: true}}
	if decorate != nil {
		p.process = func(ctx context.Context, _ *Definition, instance any) (any, error) {
			inner, _ := instance.(T) // processWith has checked
			return decorate(ctx, inner)
		}
	}
	return postProcessor(subject, p, nil)
}

// DecorateWith is [Decorate] for a function that needs other components too. It has the form
// func([ctx,] T, deps...) T or (T, error), and deps are filled like a constructor's.
//
//	inject.DecorateWith(func(log *slog.Logger, c *Config) *slog.Logger { return log.With("app", c.Name) })
func DecorateWith(fn any, selector ...string) Registration {
	const subject = "inject.DecorateWith"
	parsed, failed := parseSelector(selector)
	if failed != nil {
		return invalid(subject, failed)
	}
	p, t := &processor{fn: reflect.ValueOf(fn)}, reflect.TypeOf(fn)
	if shape.IsNil(fn) || t.Kind() != reflect.Func {
		return invalid(subject, fault.Invalid("this takes a function"))
	}
	if t.NumIn() > 0 && t.In(0) == shape.ContextType {
		p.instance = 1
	}
	if p.instance == t.NumIn() || t.NumOut() == 0 || t.Out(0) != t.In(p.instance) || t.NumOut() > 2 || t.NumOut() == 2 && t.Out(1) != shape.ErrorType {
		return invalid(subject, fault.Invalid("a decorator is a func([ctx,] T, deps...) T or (T, error), and this one is a %s", names.Type(t)))
	}
	p.only = &match.Need{Type: t.Out(0), Selector: parsed, SeesPrivate: true, Members: true}
	return postProcessor(fmt.Sprintf("%s[%s]", subject, names.Type(t.Out(0))), p, nil)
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

func (d *Definition) decorateWith(p *processor) {
	t := p.only.Type
	if n := d.narrowed; n != nil && !shape.Fits(n.typ, t) {
		d.faults.add(p.subject, p.place, fault.Invalid("%s is already %s (%s), which is no %s", d, n.how, n.place, names.Type(t)))
		return
	}
	d.processors = append(d.processors, p)
	d.Remark(fmt.Sprintf("decorated as %s (%s)", names.Type(t), p.place))
	if t.Kind() == reflect.Interface {
		d.narrowed = &narrowing{typ: t, how: "decorated as a " + names.Type(t), place: p.place}
		d.narrowed.inModule = d.container.registry.moduleOf(p).Name != ""
	}
}

func (r *Registry) moduleOf(p *processor) *match.Module {
	return r.settings[slices.IndexFunc(r.settings, func(s setting) bool { return s.setting == any(p) })].within
}

// scanDecorators adds points for what the component's decorators need.
func (d *Definition) scanDecorators() {
	for _, p := range d.processors {
		if p.fn.IsValid() {
			called := &call{fn: p.fn, instance: p.instance, decorator: p, module: d.container.registry.moduleOf(p)}
			d.decoratorCalls = append(d.decoratorCalls, d.scanCall(called, asRequired, nil))
		}
	}
}

// substitutesInCycle finds the decorators that a field cycle makes impossible: those of an
// interface are bound to return another value.
func (d *Definition) substitutesInCycle(members []*Definition) (found faults) {
	for _, p := range d.processors {
		if p.only != nil && p.only.Type.Kind() == reflect.Interface {
			found = append(found, d.about(supply.SubstitutedInCycle(p, namesOf(members))))
		}
	}
	return found
}

// processWith returns the function that takes an instance through p.
func (d *Definition) processWith(p *processor) func(context.Context, any) (any, error) {
	process := func(ctx context.Context, instance any) (any, error) { return p.process(ctx, d, instance) }
	if p.only == nil {
		return process
	}
	if at := slices.IndexFunc(d.decoratorCalls, func(c *call) bool { return c.decorator == p }); at >= 0 {
		planned := d.decoratorCalls[at].plan(p.subject)
		process = func(ctx context.Context, instance any) (any, error) {
			results, err := planned.On(ctx, instance)
			if err != nil {
				return nil, err
			}
			return results[0].Interface(), nil
		}
	}
	decorate := func(ctx context.Context, instance any) (any, error) {
		if instance == nil || !shape.Fits(reflect.TypeOf(instance), p.only.Type) {
			return nil, fault.Invalid("an earlier post-processor made it a %T, which is no %s", instance, names.Type(p.only.Type))
		}
		wrapper, err := process(ctx, instance)
		if err == nil && d.scope == nil {
			d.inspectWrapper(wrapper, instance)
		}
		return wrapper, err
	}
	if !d.traits.Flattened {
		return decorate
	}
	return func(ctx context.Context, members any) (any, error) {
		return shape.Map(members, p.only.Type, func(member any) (any, error) { return decorate(ctx, member) })
	}
}
