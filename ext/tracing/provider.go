package tracing

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"time"

	"go.opentelemetry.io/contrib/propagators/b3"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/exporters/stdout/stdouttrace"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spans"
)

// flushTimeout is how long a collector that is away can hold up the stop.
const flushTimeout = 5 * time.Second

// A provider is the SDK's, as the variables describe it.
type provider struct {
	trace.TracerProvider
	app      *tracer
	log      func() *slog.Logger
	shutdown func(context.Context) error
}

func newProvider(ctx context.Context, r *inject.Registry, t *tracer) (*provider, error) {
	p := &provider{TracerProvider: noop.NewTracerProvider(), app: t, log: r.Logger, shutdown: func(context.Context) error { return nil }}
	if setting("OTEL_SDK_DISABLED") == "true" {
		return p, nil
	}
	warnOfKeys(r)
	service, err := resource.New(ctx, resource.WithFromEnv())
	if err == nil {
		service, err = resource.Merge(resource.Default(), service)
	}
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES must be key=value pairs with commas between them: %w", err)
	}
	options := []sdktrace.TracerProviderOption{sdktrace.WithResource(service)}
	var constructors []func(context.Context) (sdktrace.SpanExporter, error)
	for _, name := range list("OTEL_TRACES_EXPORTER", "otlp") {
		switch name {
		case "otlp":
			constructors = append(constructors, newOTLP)
		case "console":
			constructors = append(constructors, func(context.Context) (sdktrace.SpanExporter, error) { return stdouttrace.New() })
		case "none":
		default:
			return nil, unknown("OTEL_TRACES_EXPORTER", name, "otlp, console or none")
		}
	}
	for _, construct := range constructors {
		exporter, err := construct(ctx)
		if err != nil {
			return nil, err
		}
		options = append(options, sdktrace.WithBatcher(exporter))
	}
	sdk := sdktrace.NewTracerProvider(options...)
	p.TracerProvider, p.shutdown = sdk, sdk.Shutdown
	return p, nil
}

func newOTLP(ctx context.Context) (sdktrace.SpanExporter, error) {
	// The exporters take what is no URL for an empty host, or for their default.
	for _, name := range []string{"OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"} {
		text := setting(name)
		if u, err := url.Parse(text); text != "" && (err != nil || u.Scheme != "unix" && (u.Host == "" || u.Scheme != "http" && u.Scheme != "https")) {
			return nil, fmt.Errorf("%w: %s must be a URL that begins with http:// or https://, such as http://collector:4318", inject.ErrInvalid, name)
		}
	}
	name := "OTEL_EXPORTER_OTLP_TRACES_PROTOCOL"
	if setting(name) == "" {
		name = "OTEL_EXPORTER_OTLP_PROTOCOL"
	}
	switch protocol := setting(name); protocol {
	case "", "http/protobuf":
		return otlptracehttp.New(ctx)
	case "grpc":
		return otlptracegrpc.New(ctx)
	default:
		return nil, unknown(name, protocol, "http/protobuf or grpc")
	}
}

func newPropagator() (propagation.TextMapPropagator, error) {
	var all []propagation.TextMapPropagator
	for _, name := range list("OTEL_PROPAGATORS", "tracecontext,baggage") {
		switch name {
		case "tracecontext":
			all = append(all, propagation.TraceContext{})
		case "baggage":
			all = append(all, propagation.Baggage{})
		case "b3":
			all = append(all, b3.New(b3.WithInjectEncoding(b3.B3SingleHeader)))
		case "b3multi":
			all = append(all, b3.New(b3.WithInjectEncoding(b3.B3MultipleHeader)))
		case "none":
		default:
			return nil, unknown("OTEL_PROPAGATORS", name, "tracecontext, baggage, b3, b3multi or none; for another, register a propagation.TextMapPropagator")
		}
	}
	return propagation.NewCompositeTextMapPropagator(all...), nil
}

// setting returns a variable whose case does not matter.
func setting(name string) string { return strings.ToLower(strings.TrimSpace(os.Getenv(name))) }

func list(name, fallback string) []string {
	return strings.Fields(strings.ReplaceAll(cmp.Or(setting(name), fallback), ",", " "))
}

func unknown(variable, value, choices string) error {
	return fmt.Errorf("%w: %s has %.50q, and can have %s", inject.ErrInvalid, variable, value, choices)
}

// warnOfKeys finds the settings that are in a file, where the SDK does not look.
func warnOfKeys(r *inject.Registry) {
	for _, key := range []string{"otel.service.name", "otel.traces.exporter", "otel.traces.sampler", "otel.exporter.otlp.endpoint", "otel.exporter.otlp.traces.endpoint"} {
		variable := strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
		if value, _ := config.Get[string](config.EnvironmentOf(r), key); value != "" && setting(variable) == "" {
			r.Warn(&inject.Error{Kind: inject.ErrInvalid, Subject: "tracing.Module",
				Err:   fmt.Errorf("the configuration has %s, and OpenTelemetry reads only the variables of the process", key),
				Notes: []string{"set " + variable + " in the environment", "to use the key, register a trace.TracerProvider of your own"}})
		}
	}
}

// flush does not fail the stop, since no work of the app's is lost with its spans.
func (p *provider) flush(ctx context.Context) error {
	patience := flushTimeout
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/2) // or the hook would be abandoned, which is an error
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := p.shutdown(ctx); err != nil {
		p.log().WarnContext(ctx, "vernal: the last spans were not exported", "error", err)
	}
	return nil
}

// Tracer returns one below whose spans transactions and async events have theirs.
func (p *provider) Tracer(name string, opts ...trace.TracerOption) trace.Tracer {
	return marking{p.TracerProvider.Tracer(name, opts...), p.app}
}

type marking struct {
	trace.Tracer
	app *tracer
}

func (m marking) Start(ctx context.Context, name string, opts ...trace.SpanStartOption) (context.Context, trace.Span) {
	return m.Tracer.Start(spans.With(ctx, m.app), name, opts...)
}
