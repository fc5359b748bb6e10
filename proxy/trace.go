package proxy

import (
	"context"

	"github.com/vernal-go/vernal/internal/spans"
)

// tracingAdvisor tells the link of a span from the others, where a target is a proxy too.
var tracingAdvisor = &advisor{}

// trace puts a span around all the advice of a route. A method without advice stays a
// direct call, and one without a context has no trace to be part of.
func (w *weaver) trace(r *route) {
	if w.tracer == nil || r.Component == nil || len(r.chain) == 0 || !r.TakesContext() {
		return
	}
	span := spans.Span{Name: r.label, Attrs: []string{"vernal.component", r.Component.Name()}}
	r.chain = append([]link{{tracingAdvisor, func(c *Call) error {
		return spans.Run(c.Context(), w.tracer, span, func(ctx context.Context) error {
			c.SetContext(ctx)
			return c.Proceed()
		})
	}}}, r.chain...)
}
