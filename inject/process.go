package inject

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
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

// Decorate wraps, after its init, each component that a field of type []T with
// the selector would get. Decorators run in registration order, after the
// ordered post-processors, so the last is outermost.
//
// Where T is an interface, a decorated component is from then on only a T. A
// consumer that asks for more fails validation, and so does a Decorate that
// finds nothing, unless it is optional.
func Decorate[T any](decorate func(context.Context, T) (T, error), selector ...string) Registration {
	t := reflect.TypeFor[T]()
	subject := fmt.Sprintf("inject.Decorate[%s]", names.Type(t))
	parsed, fault := parseSelector(selector)
	if fault != nil {
		return invalid(subject, fault)
	}
	p := &processor{only: &query{typ: t, Selector: parsed, seesPrivate: true}}
	if decorate != nil {
		p.process = func(ctx context.Context, _ *Definition, instance any) (any, error) {
			inner, ok := instance.(T)
			if !ok {
				return nil, problem(ErrInvalid, "an earlier post-processor made it a %T, which is no %s", instance, names.Type(t))
			}
			return decorate(ctx, inner)
		}
	}
	return postProcessor(subject, p, nil)
}

type processor struct {
	process    Processor
	beforeInit bool
	only       *query // nil for every component
	options    recipe
	subject    string
	place      Place
}

func postProcessor(subject string, p *processor, opts []Option) Registration {
	p.subject, p.place = subject, Caller()
	p.options.apply(opts)
	rest := p.options
	rest.order, rest.conditions, rest.includes = rank.Rank{}, nil, nil
	switch {
	case p.process == nil:
		return invalid(subject, problem(ErrInvalid, "the function is nil"))
	case !reflect.ValueOf(rest).IsZero():
		return invalid(subject, problem(ErrInvalid, "a post-processor takes no options but inject.Order and conditions"))
	}
	return &registration{place: p.place, setting: p, conditions: p.options.conditions, parts: p.options.includes}
}

// assignProcessors gives each component the post-processors that apply to it.
func (r *Registry) assignProcessors() {
	c, all := r.container, Settings[*processor](r)
	slices.SortStableFunc(all, func(a, b *processor) int { return rank.Compare(a.options.order, b.options.order) })
	for _, p := range all {
		if p.only == nil {
			for _, d := range keep(c.index.definitions, func(d *Definition) bool { return !d.builtin }) {
				d.processors = append(d.processors, p)
			}
			continue
		}
		found := c.index.find(*p.only)
		if len(found) == 0 && !p.only.Optional {
			r.faults.add(p.subject, p.place, c.missing(*p.only))
		}
		for _, d := range found {
			d.decorateWith(p)
		}
	}
}

func (d *Definition) decorateWith(p *processor) {
	t := p.only.typ
	if n := d.narrowed; n != nil && !fits(n.typ, t) {
		d.faults.add(p.subject, p.place, problem(ErrInvalid, "%s is already %s (%s), which is no %s", d, n.how, n.place, names.Type(t)))
		return
	}
	d.processors = append(d.processors, p)
	d.Remark(fmt.Sprintf("decorated as %s (%s)", names.Type(t), p.place))
	if t.Kind() == reflect.Interface {
		d.narrowed = &narrowing{typ: t, how: "decorated as a " + names.Type(t), place: p.place}
	}
}

// substitutes reports whether the processor is bound to return another value.
func (p *processor) substitutes() bool {
	return p.only != nil && p.only.typ.Kind() == reflect.Interface
}

// process runs the post-processors of one side of init.
func (d *Definition) process(ctx context.Context, made *instance, beforeInit bool) error {
	for _, p := range d.processors {
		if p.beforeInit != beforeInit || made.borrowed && d.lenderHas(p) {
			continue
		}
		var result any
		err := guard.Call(func() (err error) {
			result, err = p.process(ctx, d, made.value)
			return err
		})
		switch {
		case err != nil:
			return d.failure(nil, "%s (%s) failed: %w", p.subject, p.place, err)
		case isNil(result):
			return d.failure(ErrInvalid, "%s (%s) returned nil", p.subject, p.place)
		case d.unit.cyclic && !identical(result, made.value):
			return d.substitutedInCycle(p)
		case beforeInit && !fits(reflect.TypeOf(result), d.typ):
			return d.failure(ErrInvalid, "%s (%s) returned a %T, which is no %s", p.subject, p.place, result, names.Type(d.typ))
		}
		if made.value = result; beforeInit {
			made.raw = result
		}
	}
	return nil
}

// lenderHas reports whether p has already seen the constructor's arguments.
func (d *Definition) lenderHas(p *processor) bool {
	for e := range d.edges {
		if e.via.role == asParameter && slices.Contains(e.to.processors, p) {
			return true
		}
	}
	return false
}

func (d *Definition) substitutedInCycle(p *processor) *Error {
	return problem(ErrCycle, "%s (%s) substitutes it, but the others in its field cycle hold the original", p.subject, p.place).
		note("the cycle: %s", listNames(d.unit.members, ", ")).
		note("break the cycle with an inject.Provider").about(d)
}

func (e *Error) about(d *Definition) *Error {
	e.Subject, e.Place = d.subject(), d.place
	return e
}
