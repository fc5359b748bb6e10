package inject

import (
	"context"

	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/fault"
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
	return postProcessor("inject.BeforeInit", &core.Processor{Process: process.engine(), BeforeInit: true}, opts)
}

// AfterInit registers a post-processor that runs after init. Consumers get a
// substitute, while the hooks stay with the original. The options may be an
// [Order] and conditions.
func AfterInit(process Processor, opts ...Option) Registration {
	return postProcessor("inject.AfterInit", &core.Processor{Process: process.engine()}, opts)
}

func (p Processor) engine() func(context.Context, *core.Component, any) (any, error) {
	if p == nil {
		return nil
	}
	return func(ctx context.Context, c *core.Component, instance any) (any, error) {
		return p(ctx, (*Definition)(c), instance)
	}
}

func postProcessor(subject string, p *core.Processor, opts []Option) Registration {
	var options core.Declaration
	core.Apply(&options, opts)
	p.Subject, p.Place, p.Order = subject, here(), options.Traits.Order
	options.Traits.Order = rank.Rank{}
	switch {
	case p.Process == nil && !p.Func.IsValid():
		return invalid(subject, fault.Invalid("the function is nil"))
	case !hasOnlyConditions(options):
		return invalid(subject, fault.Invalid("a post-processor takes no options but inject.Order and conditions"))
	}
	return &core.Part{Place: p.Place, Setting: p, Conditions: options.Conditions, Parts: options.Includes}
}
