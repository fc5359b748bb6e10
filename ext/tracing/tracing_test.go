package tracing_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/tracing"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// TestMain sees to it that spans go only where a test says.
func TestMain(m *testing.M) {
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); strings.HasPrefix(name, "OTEL_") {
			_ = os.Unsetenv(name)
		}
	}
	_ = os.Setenv("OTEL_TRACES_EXPORTER", "none")
	m.Run()
}

func recording() (*tracetest.SpanRecorder, inject.Registration) {
	recorder := tracetest.NewSpanRecorder()
	return recorder, inject.Module("", tracing.Module, inject.Instance(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder))))
}

func byName(recorder *tracetest.SpanRecorder) map[string]sdktrace.ReadOnlySpan {
	spans := map[string]sdktrace.ReadOnlySpan{}
	for _, span := range recorder.Ended() {
		spans[span.Name()] = span
	}
	return spans
}

type (
	Stock   struct{}
	Catalog struct {
		Stock *Stock `inject:""`
	}
)

func (*Stock) Init(context.Context) error   { time.Sleep(3 * time.Second); return nil }
func (*Catalog) Init(context.Context) error { time.Sleep(time.Second); return nil }

func TestStartIsATraceOfItsComponents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		recorder, traced := recording()
		vernaltest.New(t, traced, inject.Struct[Catalog](), inject.Struct[Stock]())
		spans := byName(recorder)
		start := spans["start"]
		for name, want := range map[string][2]time.Duration{"build stock": {0, 3 * time.Second}, "build catalog": {3 * time.Second, 4 * time.Second}} {
			require.Contains(t, spans, name)
			assert.Equal(t, start.SpanContext(), spans[name].Parent())
			assert.Equal(t, want, [2]time.Duration{spans[name].StartTime().Sub(start.StartTime()), spans[name].EndTime().Sub(start.StartTime())})
		}
		assert.Equal(t, codes.Unset, start.Status().Code)
	})
}

func TestFailedStartShowsWhatWasBuilt(t *testing.T) {
	recorder, traced := recording()
	app := vernal.New(traced, inject.Struct[Pricer](), inject.Provide(func(*Pricer) (*Stock, error) { return nil, errors.New("no disk") }))
	require.ErrorContains(t, app.Start(t.Context()), "no disk")
	spans := byName(recorder)
	assert.Contains(t, spans, "build pricer")
	assert.Equal(t, codes.Error, spans["start"].Status().Code)
}

type grpcCollector struct {
	collector.UnimplementedTraceServiceServer
	got chan<- *collector.ExportTraceServiceRequest
}

func (c grpcCollector) Export(_ context.Context, r *collector.ExportTraceServiceRequest) (*collector.ExportTraceServiceResponse, error) {
	c.got <- r
	return &collector.ExportTraceServiceResponse{}, nil
}

// collect points the variables at a collector on loopback.
func collect(t *testing.T, protocol string) chan *collector.ExportTraceServiceRequest {
	got := make(chan *collector.ExportTraceServiceRequest, 10)
	t.Setenv("OTEL_TRACES_EXPORTER", "")
	t.Setenv("OTEL_EXPORTER_OTLP_PROTOCOL", protocol)
	if protocol == "grpc" {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		server := grpc.NewServer()
		collector.RegisterTraceServiceServer(server, grpcCollector{got: got})
		go func() { _ = server.Serve(listener) }()
		t.Cleanup(server.Stop)
		t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", "http://"+listener.Addr().String())
		return got
	}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var request collector.ExportTraceServiceRequest
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, errors.Join(err, proto.Unmarshal(body, &request)))
		got <- &request
	}))
	t.Cleanup(server.Close)
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", server.URL)
	return got
}

func exported(got chan *collector.ExportTraceServiceRequest) (all string) {
	for len(got) > 0 {
		all += (<-got).String()
	}
	return all
}

func TestVariablesSayWhereSpansGoAndTheStopSendsTheLast(t *testing.T) {
	for _, protocol := range []string{"", "grpc"} {
		t.Run(protocol, func(t *testing.T) {
			got := collect(t, protocol)
			t.Setenv("OTEL_SERVICE_NAME", "shop-"+protocol)
			app := vernaltest.New(t,
				inject.Struct[Pricer](lifecycle.OnDestroy(func(p *Pricer, ctx context.Context) error { p.Price(ctx, ""); return nil })),
				events.On(func(context.Context, int) error { return nil }, events.Async()),
				tracing.Module)
			var needs struct {
				Traces    trace.TracerProvider `inject:""`
				Publisher events.Publisher     `inject:""`
			}
			require.NoError(t, inject.Autowire(t.Context(), app, &needs))
			ctx, span := needs.Traces.Tracer("shop").Start(t.Context(), "own")
			require.NoError(t, needs.Publisher.Publish(ctx, 1))
			span.End()
			require.NoError(t, app.Stop(t.Context()))

			all := exported(got)
			for _, want := range []string{"shop-" + protocol, "build pricer", "own", "event int", "price"} {
				assert.Contains(t, all, `"`+want+`"`)
			}
		})
	}
}

func TestVariablesCanTurnTracingOff(t *testing.T) {
	for name, value := range map[string]string{"OTEL_SDK_DISABLED": "TRUE", "OTEL_TRACES_SAMPLER": "always_off", "OTEL_TRACES_EXPORTER": "none"} {
		t.Run(name, func(t *testing.T) {
			got := collect(t, "")
			t.Setenv(name, value)
			require.NoError(t, vernaltest.New(t, tracing.Module).Stop(t.Context()))
			assert.Empty(t, exported(got))
		})
	}
}

func TestVariableThatCannotBeObeyedFailsTheStart(t *testing.T) {
	for name, value := range map[string]string{
		"OTEL_TRACES_EXPORTER": "zipkin", "OTEL_EXPORTER_OTLP_PROTOCOL": "thrift", "OTEL_PROPAGATORS": "tracecontext, xray",
		"OTEL_EXPORTER_OTLP_TRACES_ENDPOINT": "127.0.0.1", "OTEL_RESOURCE_ATTRIBUTES": "team",
	} {
		t.Run(name, func(t *testing.T) {
			collect(t, "")
			t.Setenv(name, value)
			assert.ErrorContains(t, vernal.New(tracing.Module).Start(t.Context()), name)
		})
	}
}

func TestVariableChoosesThePropagators(t *testing.T) {
	t.Setenv("OTEL_PROPAGATORS", "B3, baggage")
	propagator, err := inject.Get[propagation.TextMapPropagator](t.Context(), vernaltest.New(t, tracing.Module))
	require.NoError(t, err)
	assert.ElementsMatch(t, []string{"b3", "baggage"}, propagator.Fields())
}

func TestVariableInTheConfigurationIsAWarning(t *testing.T) {
	app := vernaltest.New(t, tracing.Module, config.Values(map[string]string{"otel.service.name": "shop"}))
	assert.ErrorContains(t, errors.Join(app.Warnings()...), "set OTEL_SERVICE_NAME in the environment")
	assert.Empty(t, vernaltest.New(t, tracing.Module).Warnings())
}

func TestExecSendsItsSpansBeforeItReturns(t *testing.T) {
	got := collect(t, "")
	require.NoError(t, vernal.New(tracing.Module, inject.Struct[Pricer]()).Exec(t.Context(), func(ctx context.Context, p *Pricer) { p.Price(ctx, "") }))
	all := exported(got)
	assert.Contains(t, all, `"build pricer"`)
	assert.Contains(t, all, `"price"`)
	assert.NotContains(t, all, "STATUS_CODE_ERROR")
}

func TestCollectorThatHangsDoesNotFailTheStop(t *testing.T) {
	release := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-release }))
	defer server.Close()
	defer close(release)
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", server.URL)
	t.Setenv("OTEL_TRACES_EXPORTER", "otlp")
	app := vernaltest.New(t, tracing.Module, lifecycle.Timeout(2*time.Second))
	assert.NoError(t, app.Stop(t.Context()))
}
