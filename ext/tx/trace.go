package tx

import (
	"context"

	"github.com/vernal-go/vernal/internal/spans"
)

// transact calls fn in a new transaction, which has a span if its caller is in one.
func (m *Manager) transact(ctx context.Context, s *settings, fn func(context.Context) error) error {
	tracer := spans.In(ctx)
	if tracer == nil {
		return m.transactUntraced(ctx, s, fn)
	}
	return spans.Run(ctx, tracer, spans.Span{Name: "transaction"}, func(ctx context.Context) error { return m.transactUntraced(ctx, s, fn) })
}
