package tracing

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/baggage"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/vernal-go/vernal/internal/spans"
)

const scopeName = "github.com/vernal-go/vernal/ext/tracing"

// A tracer is what the layers of one app report to. They get it during validation, when
// there is no backend yet, and until the start it records nothing.
type tracer struct {
	to atomic.Pointer[connected]
}

type connected struct {
	*backend
	trace.Tracer
}

func (t *tracer) connect(b *backend) { t.to.Store(&connected{b, b.provider.Tracer(scopeName)}) }

var kinds = [...]trace.SpanKind{
	spans.Internal: trace.SpanKindInternal,
	spans.Client:   trace.SpanKindClient,
	spans.Server:   trace.SpanKindServer,
	spans.Producer: trace.SpanKindProducer,
	spans.Consumer: trace.SpanKindConsumer,
}

func (t *tracer) Begin(ctx context.Context, s spans.Span) (context.Context, func(error)) {
	to := t.to.Load()
	if to == nil {
		return ctx, func(error) {}
	}
	if s.Root {
		ctx = withoutTrace(ctx)
	}
	if s.Header != nil {
		ctx = to.propagator.Extract(ctx, carrier{get: s.Header})
	}
	attrs := make([]attribute.KeyValue, len(s.Attrs)/2)
	for i := range attrs {
		attrs[i] = attribute.String(s.Attrs[2*i], s.Attrs[2*i+1])
	}
	ctx, span := to.Start(spans.With(ctx, t), s.Name, trace.WithSpanKind(kinds[s.Kind]), trace.WithAttributes(attrs...))
	return ctx, func(err error) {
		if err != nil {
			span.SetStatus(codes.Error, "")
			span.SetAttributes(attribute.String("error.type", typeOf(err)))
		}
		span.End()
	}
}

// withoutTrace drops what a context has inherited, as from the caller of App.Start.
func withoutTrace(ctx context.Context) context.Context {
	return baggage.ContextWithoutBaggage(trace.ContextWithSpanContext(ctx, trace.SpanContext{}))
}

// typeOf is all that a span tells of an error. Its text often quotes an argument, or a
// value of a row.
func typeOf(err error) string {
	for _, plain := range []error{spans.ErrPanicked, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, plain) {
			return plain.Error()
		}
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return fmt.Sprintf("%T", err)
}

func (t *tracer) Carry(ctx context.Context, set func(name, value string)) {
	if to := t.to.Load(); to != nil {
		to.propagator.Inject(ctx, carrier{set: set})
	}
}

// A carrier is the headers of a message, either to read or to write.
type carrier struct {
	get func(name string) string
	set func(name, value string)
}

func (c carrier) Get(name string) string {
	if c.get == nil {
		return ""
	}
	return c.get(name)
}

func (c carrier) Set(name, value string) { c.set(name, value) }
func (c carrier) Keys() []string         { return nil }
