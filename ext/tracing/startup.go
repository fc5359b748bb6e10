package tracing

import (
	"context"
	"sync"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/vernal-go/vernal/inject"
)

// A startup is the trace of one app's start. The container times each component, so the
// spans are made afterwards, from those times and from when each was ready.
type startup struct {
	registry *inject.Registry
	tracer   *tracer

	mu       sync.Mutex
	root     trace.Span             // nil before and after the start
	services trace.Span             // nil until the singletons are built
	ready    map[identity]time.Time // nil except while they are being built
}

// An identity finds a definition in a description.
type identity struct{ name, place string }

func (s *startup) begin(ctx context.Context) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, s.root = s.tracer.to.Load().Start(ctx, "start")
	s.ready = map[identity]time.Time{}
}

func (s *startup) processed(_ context.Context, d *inject.Definition, instance any) (any, error) {
	if d.Scope() == nil {
		s.note(d)
	}
	return instance, nil
}

// watchBuiltin covers what no post-processor sees, such as the connection to a broker.
func (s *startup) watchBuiltin(d *inject.Definition) error {
	if d.Builtin() && d.Origin() == inject.FromConstructor && d.Scope() == nil {
		d.Initialize(func(context.Context, any, bool) (func(context.Context) error, error) {
			s.note(d)
			return nil, nil
		})
	}
	return nil
}

func (s *startup) note(d *inject.Definition) {
	now := time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ready != nil {
		s.ready[identity{d.Name(), d.Place().String()}] = now
	}
}

func (s *startup) constructed(ctx context.Context) error {
	s.recordComponents(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.registry.OnDemand() { // a part of an app, whose start may end here
		s.root.End()
		s.root = nil
		return nil
	}
	_, s.services = s.tracer.to.Load().Start(trace.ContextWithSpan(ctx, s.root), "start services")
	return nil
}

func (s *startup) recordComponents(ctx context.Context) {
	s.mu.Lock()
	ready, root := s.ready, s.root
	s.ready = nil
	s.mu.Unlock()
	app, describes := s.registry.Resolver().(interface{ Describe() inject.Description })
	if len(ready) == 0 || !describes || !root.IsRecording() {
		return
	}
	ctx = trace.ContextWithSpan(ctx, root)
	for _, c := range app.Describe().Components {
		end, built := ready[identity{c.Name, c.Place}]
		if !built || c.Inherited || c.Builtin && c.InitTime < time.Millisecond {
			continue
		}
		_, span := s.tracer.to.Load().Start(ctx, "build "+c.Name, trace.WithTimestamp(end.Add(-c.InitTime)), trace.WithAttributes(
			attribute.String("vernal.component", c.Name), attribute.String("vernal.component.type", c.Type)))
		span.End(trace.WithTimestamp(end))
	}
}

func (s *startup) started(context.Context) error {
	s.end(codes.Unset)
	return nil
}

// closing finds the start still open only if it has failed.
func (s *startup) closing(ctx context.Context) error {
	s.recordComponents(ctx)
	s.end(codes.Error)
	return nil
}

func (s *startup) end(status codes.Code) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, span := range []trace.Span{s.services, s.root} {
		if span != nil {
			span.SetStatus(status, "")
			span.End()
		}
	}
	s.services, s.root = nil, nil
}
