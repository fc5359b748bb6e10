// Package tracing follows a request through an app, and on into other apps, with
// OpenTelemetry.
//
// Register [Module], and say where the spans go with the standard variables:
//
//	app := vernal.New(tracing.Module, web.Module, shop.Module)
//
//	OTEL_SERVICE_NAME=shop OTEL_EXPORTER_OTLP_ENDPOINT=http://collector:4318 ./shop
//
// There is then a span for each request to the web server, call of a method that has
// advice, transaction, async event, job, message, remote call and mail. The app's start
// is a trace too, with a span for each component. No span has an argument, a body, SQL or
// the text of an error.
//
// # Spans of your own
//
// Inject the trace.TracerProvider. Nothing is set globally, so give it to other
// instrumented libraries too, along with the propagation.TextMapPropagator. A component
// of your own of either type takes the place of the one that the variables describe.
package tracing
