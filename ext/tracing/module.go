package tracing

import (
	"context"
	"math"

	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spans"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
)

// Module traces the app from the beginning of its start. Unless the app has its own, it
// registers a trace.TracerProvider and a propagation.TextMapPropagator, which these
// variables of the process configure, along with the others of OpenTelemetry's SDK:
//
//	OTEL_SERVICE_NAME
//	OTEL_TRACES_EXPORTER         otlp                   or console, or none
//	OTEL_EXPORTER_OTLP_PROTOCOL  http/protobuf          or grpc
//	OTEL_EXPORTER_OTLP_ENDPOINT  https://localhost:4318 or port 4317 for grpc
//	OTEL_PROPAGATORS             tracecontext,baggage   or b3, b3multi, none
//	OTEL_TRACES_SAMPLER          parentbased_always_on
//	OTEL_SDK_DISABLED            false
var Module = inject.Module("tracing", inject.Edit(install))

// Methods gives a span to each call of the methods that a pointcut selects, as those with
// other advice have already. It is advice, so they must be called through an interface
// with a wrapper. Only a method that takes a context has spans. It includes [Module].
//
//	tracing.Methods("execution(shop.Gateway.*)")
func Methods(pointcut string) inject.Registration {
	return inject.Module("", Module, proxy.Around(pointcut, (*proxy.Call).Proceed))
}

// A backend is where an app's spans go.
type backend struct {
	provider   trace.TracerProvider          `inject:""`
	propagator propagation.TextMapPropagator `inject:""`
}

func install(r *inject.Registry) error {
	t := &tracer{}
	s := &startup{registry: r, tracer: t}
	r.Add(
		// Built in, so that the user's own win, and lazy, so that these are then not built.
		inject.Provide(func(ctx context.Context) (*provider, error) { return newProvider(ctx, r, t) },
			inject.Name("tracerProvider"), inject.Builtin(), inject.Lazy(), lifecycle.OnDestroy((*provider).flush)),
		inject.Provide(newPropagator, inject.Name("tracePropagator"), inject.Builtin(), inject.Lazy()),
		inject.Struct[backend](inject.Name("traceBackend"), inject.Builtin()),
		inject.Instance(t, inject.Name("tracer"), inject.Builtin()),
		inject.Setting(spans.Tracer(t)),
		events.On(nameRequest, events.Order(math.MinInt)),

		// What is built first is destroyed last, so the spans of the stop are sent too.
		lifecycle.At(lifecycle.Starting, func(ctx context.Context) error {
			b, err := inject.Get[*backend](ctx, r.Resolver())
			if err == nil {
				t.connect(b)
				s.begin(ctx)
			}
			return err
		}),
		inject.AfterInit(s.processed),
		lifecycle.At(lifecycle.Constructed, s.constructed),
		lifecycle.At(lifecycle.Started, s.started),
		lifecycle.At(lifecycle.Closing, s.closing),
	)
	r.BeforeMatch(s.watchBuiltin)
	return nil
}
