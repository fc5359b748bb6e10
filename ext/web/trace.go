package web

import (
	"net/http"

	"github.com/vernal-go/vernal/internal/spans"
)

// traced gives each request a span, in an app that has ext/tracing.
func traced(tracer spans.Tracer, next http.Handler) http.Handler {
	if t, ok := tracer.(interface {
		TraceRequests(http.Handler) http.Handler
	}); ok {
		return t.TraceRequests(next)
	}
	return next
}
