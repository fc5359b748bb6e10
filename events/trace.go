package events

import (
	"context"
	"reflect"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spans"
)

// deliverTraced is deliver for an async listener, in a span if its publisher was in one.
func (s *subscription) deliverTraced(ctx context.Context, event any) error {
	tracer := spans.In(ctx)
	if tracer == nil {
		return s.deliver(ctx, event)
	}
	span := spans.Span{Name: "event " + names.Type(reflect.TypeOf(event)), Kind: spans.Consumer, Attrs: []string{"code.function.name", names.Func(s.function)}}
	return spans.Run(ctx, tracer, span, func(ctx context.Context) error { return s.deliver(ctx, event) })
}
