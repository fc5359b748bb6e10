package tracing_test

import (
	"context"
	"fmt"
	"log"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/tracing"
	"github.com/vernal-go/vernal/inject"
)

type Pricer struct {
	Traces trace.TracerProvider `inject:""`
}

func (p *Pricer) Price(ctx context.Context, isbn string) int {
	_, span := p.Traces.Tracer("shop").Start(ctx, "price")
	defer span.End()
	return len(isbn)
}

func Example() {
	recorder := tracetest.NewSpanRecorder()
	app := vernal.New(
		tracing.Module,
		inject.Struct[Pricer](),
		inject.Instance(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder))),
	)
	ctx := context.Background()
	if err := app.Start(ctx); err != nil {
		log.Fatal(err)
	}
	pricer, _ := inject.Get[*Pricer](ctx, app)
	pricer.Price(ctx, "0441013597")

	for _, span := range recorder.Ended() {
		if name := span.Name(); name == "start" || name == "build pricer" || name == "price" {
			fmt.Println(name)
		}
	}
	fmt.Println(app.Stop(ctx))
	// Output:
	// build pricer
	// start
	// price
	// <nil>
}
