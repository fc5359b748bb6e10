package remote

import (
	"context"
	"errors"
	"net/http"

	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/proxy"
)

func (c *contract) span(method string, kind spans.Kind) spans.Span {
	name := c.name + "/" + method
	return spans.Span{Name: name, Kind: kind, Attrs: []string{"rpc.system.name", "vernal", "rpc.method", name}}
}

// handle makes a call, in a span if the app has tracing.
func (c *caller) handle(call *proxy.Call) error {
	if c.tracer == nil {
		return c.call(call.Context(), call)
	}
	return spans.Run(call.Context(), c.tracer, c.span(call.Method(), spans.Client), func(ctx context.Context) error { return c.call(ctx, call) })
}

var errRefusedCall = errors.New("refused")

// handleTraced is [endpoint.handle] in a span if the app has tracing.
func (e *endpoint) handleTraced(tracer spans.Tracer, r *http.Request, method string) (a *answer, err error) {
	if tracer == nil || e.methods[method] == nil {
		return e.handle(r, method)
	}
	span := e.span(method, spans.Internal)
	if spans.In(r.Context()) == nil { // the server that it is mounted on has begun none
		span.Kind, span.Root, span.Header = spans.Server, true, r.Header.Get
	}
	_ = spans.Run(r.Context(), tracer, span, func(ctx context.Context) error {
		a, err = e.handle(r.WithContext(ctx), method)
		if err == nil && a.status != http.StatusOK {
			return errRefusedCall
		}
		return err
	})
	return a, err
}
