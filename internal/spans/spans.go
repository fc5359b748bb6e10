// Package spans is how the layers report their work to ext/tracing, without linking
// OpenTelemetry. An app without tracing has no Tracer, and a layer then does nothing.
//
// A layer finds the Tracer as an optional component or as a setting of the registry.
// Code that knows no app, such as a transaction, finds it with [In].
package spans

import (
	"context"
	"errors"
)

// A Tracer records spans. It is safe for concurrent use.
type Tracer interface {
	// Begin starts a span. The function ends it, with the outcome of its work.
	Begin(ctx context.Context, s Span) (context.Context, func(error))
	// Carry calls set with the headers by which another app continues the trace of ctx.
	Carry(ctx context.Context, set func(name, value string))
}

// A Kind is the part that a span plays between apps.
type Kind int

// The kinds, as OpenTelemetry has them.
const (
	Internal Kind = iota
	Client
	Server
	Producer
	Consumer
)

// A Span describes a piece of work. It never holds an argument, a body or SQL.
type Span struct {
	Name  string
	Kind  Kind
	Attrs []string // keys and values in turn
	// Root makes it no child of the span in the context. Its parent is the one that
	// Header tells of, or else it begins a trace.
	Root   bool
	Header func(name string) string
}

// ErrPanicked is the outcome of work that has not returned.
var ErrPanicked = errors.New("panic")

// Run calls work within a span.
func Run(ctx context.Context, t Tracer, s Span, work func(context.Context) error) error {
	ctx, end := t.Begin(ctx, s)
	err := ErrPanicked
	defer func() { end(err) }()
	err = work(ctx)
	return err
}

type key struct{}

// With returns a context in which [In] finds the tracer.
func With(ctx context.Context, t Tracer) context.Context { return context.WithValue(ctx, key{}, t) }

// In returns the tracer of a context that is within a span, or nil.
func In(ctx context.Context) Tracer {
	t, _ := ctx.Value(key{}).(Tracer)
	return t
}
