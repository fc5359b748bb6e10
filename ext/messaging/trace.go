package messaging

import (
	"context"

	"github.com/nats-io/nats.go"

	"github.com/vernal-go/vernal/internal/spans"
)

// maxTraceHeaders is the part of the headroom that a trace may take. Baggage can be larger.
const maxTraceHeaders = headroom / 2

func (r route) span(operation string, kind spans.Kind, header nats.Header) spans.Span {
	s := spans.Span{Name: operation + " " + r.name, Kind: kind, Attrs: []string{
		"messaging.system", "nats", "messaging.operation.name", operation, "messaging.destination.name", r.name,
	}}
	if id := header.Get(idHeader); id != "" {
		s.Attrs = append(s.Attrs, "messaging.message.id", id)
	}
	return s
}

// continuing makes a span the child of the one that has sent a message.
func continuing(s spans.Span, header nats.Header) spans.Span {
	s.Root, s.Header = true, func(name string) string { return lookUp(header, name) }
	return s
}

// traceSending calls send within a span, which the message then tells of.
func (b *Broker) traceSending(ctx context.Context, to route, msg *nats.Msg, send func(context.Context) error) error {
	if b.tracer == nil {
		return send(ctx)
	}
	s := to.span("send", spans.Producer, msg.Header)
	if to.kind == request {
		s = to.span("ask", spans.Client, msg.Header)
	}
	return spans.Run(ctx, b.tracer, s, func(ctx context.Context) error {
		room := maxTraceHeaders
		b.tracer.Carry(ctx, func(name, value string) {
			if size := len(name) + len(value); size <= room {
				room -= size
				msg.Header.Set(name, value)
			} else {
				b.log.WarnContext(ctx, "vernal: a header of the trace is too large for a message, and is left out", "header", name, "bytes", size, "room", room)
			}
		})
		return send(ctx)
	})
}

// process calls a listener with a message, in a context that has its headers and its trace.
func (b *Broker) process(ctx context.Context, l *listener, header nats.Header, body []byte) (result any, err error) {
	ctx = context.WithValue(ctx, incomingKey{}, header)
	if b.tracer == nil {
		return l.call(ctx, b, body)
	}
	s := l.span("process", spans.Consumer, header)
	if l.kind == request {
		s = l.span("answer", spans.Server, header)
	}
	err = spans.Run(ctx, b.tracer, continuing(s, header), func(ctx context.Context) (err error) {
		result, err = l.call(ctx, b, body)
		return err
	})
	return result, err
}
