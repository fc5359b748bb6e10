package tracing

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"

	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/internal/spans"
)

// TraceRequests is what package web puts around its server.
func (t *tracer) TraceRequests(next http.Handler) http.Handler {
	routed := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next.ServeHTTP(w, r.WithContext(context.WithValue(spans.With(r.Context(), t), requestKey{}, trace.SpanFromContext(r.Context()))))
		r.Pattern = "" // of an outer mux, for which otelhttp would name the span again
	})
	traced := sync.OnceValue(func() http.Handler {
		to := t.to.Load()
		return otelhttp.NewHandler(routed, "", otelhttp.WithTracerProvider(to.provider), otelhttp.WithPropagators(to.propagator),
			otelhttp.WithSpanNameFormatter(func(_ string, r *http.Request) string { return methodName(r.Method) }))
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if t.to.Load() == nil {
			next.ServeHTTP(w, r)
			return
		}
		traced().ServeHTTP(w, r)
	})
}

var methods = strings.Fields("GET HEAD POST PUT PATCH DELETE OPTIONS CONNECT TRACE")

// requestKey finds the span of a request.
type requestKey struct{}

func (requestKey) CallScoped() {}

// nameRequest gives a request's span its route, which is known only once it is served.
func nameRequest(ctx context.Context, r events.RequestHandled) error {
	span, traced := ctx.Value(requestKey{}).(trace.Span)
	// Where ServeMux redirects a CONNECT, it gives the client's path as the pattern.
	if at := strings.IndexByte(r.Pattern, '/'); traced && at >= 0 && r.Method != http.MethodConnect {
		span.SetName(methodName(r.Method) + " " + r.Pattern[at:])
		span.SetAttributes(attribute.String("http.route", r.Pattern[at:]))
	}
	return nil
}

// methodName keeps a client from choosing the name of a span.
func methodName(method string) string {
	if slices.Contains(methods, method) {
		return method
	}
	return "HTTP"
}
