package stress

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"sync"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// A link is what the stages of a flow know of each other.
type link interface {
	Take(ctx context.Context, item int)
	Hear(ctx context.Context, p parcel) error
}

// A parcel is an item as an event. Each listener hears it, and one takes it.
type parcel struct{ to, item int }

// A station is the component of a stage. If it has a loop, it holds items until that
// passes them on.
type station struct {
	Held0, Held1 link
	Asked, Back  inject.Provider[link]
	Events       events.Publisher

	run    *flowRun
	number int
	wake   chan struct{}
	quit   chan struct{}
	ended  chan error

	mu              sync.Mutex
	held            []int
	holding, closed bool
}

func (s *station) Take(ctx context.Context, item int) {
	runtime.Gosched()
	s.mu.Lock()
	holding, closed := s.holding, s.closed
	if holding {
		s.held = append(s.held, item)
	}
	s.mu.Unlock()
	switch {
	case closed:
		s.run.complain("%s was handed item %d after it had stopped", name(s.number), item)
	case holding:
		select {
		case s.wake <- struct{}{}:
		default:
		}
	default:
		s.pass(ctx, item)
	}
}

func (s *station) Hear(ctx context.Context, p parcel) error {
	if p.to == s.number {
		s.Take(ctx, p.item)
	}
	return nil
}

// pass sends an item along one of the edges, or to its end if there is none.
func (s *station) pass(ctx context.Context, item int) {
	plan := s.run.Stages[s.number]
	edges := len(plan.Holds) + len(plan.Asks) + len(plan.Tells)
	if edges == 0 {
		s.run.arrive(item)
		return
	}
	var err error
	ctx = context.WithoutCancel(ctx)
	switch edge := item % edges; {
	case edge < len(plan.Holds):
		[]link{s.Held0, s.Held1}[edge].Take(ctx, item)
	case edge < len(plan.Holds)+len(plan.Asks):
		var next link
		next, err = s.Asked(ctx)
		if err == nil {
			next.Take(ctx, item)
		}
	default:
		err = s.Events.Publish(ctx, parcel{plan.Tells[edge-len(plan.Holds)-len(plan.Asks)], item})
	}
	if err != nil {
		s.run.complain("%s could not pass item %d on: %v", name(s.number), item, err)
	}
}

func (s *station) flush(ctx context.Context, holding, closed bool) {
	s.mu.Lock()
	held := s.held
	s.held, s.holding, s.closed = nil, holding, closed
	s.mu.Unlock()
	for _, item := range held {
		s.pass(ctx, item)
	}
}

// loop has an item of its own as its last words. After an early failure the station passes
// items straight on, so that only a wrong order loses any.
func (s *station) loop(ctx context.Context, quit <-chan struct{}) error {
	for {
		select {
		case <-s.wake:
			if err := s.run.fail(s.number, "early"); err != nil {
				s.flush(ctx, false, false)
				return err
			}
			s.flush(ctx, true, false)
		case <-quit:
			s.Take(ctx, s.run.accept())
			s.flush(ctx, false, true)
			return s.run.fail(s.number, "flush")
		}
	}
}

func (s *station) Run(ctx context.Context) error {
	if err := s.loop(ctx, ctx.Done()); err != nil {
		return errors.Join(ctx.Err(), err)
	}
	return ctx.Err()
}

func (s *station) Serve() error {
	if err := s.loop(context.Background(), s.quit); err != nil {
		return err
	}
	return http.ErrServerClosed
}

func (s *station) Quit(context.Context) error {
	close(s.quit)
	return s.run.fail(s.number, "quit")
}

func (s *station) Retire(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holding, s.closed = false, true
	return s.run.fail(s.number, "destroy")
}

type serviceStation struct{ station }

func (s *serviceStation) Start(ctx context.Context) error {
	go func() { s.ended <- s.loop(context.WithoutCancel(ctx), s.quit) }()
	return nil
}

func (s *serviceStation) Stop(ctx context.Context) error { return errors.Join(s.Quit(ctx), <-s.ended) }

func (r *flowRun) register(number int) inject.Registration {
	plan := r.Stages[number]
	service := &serviceStation{station{
		run: r, number: number, holding: plan.Kind != "plain" && plan.Kind != "source",
		wake: make(chan struct{}, 1), quit: make(chan struct{}), ended: make(chan error, 1),
	}}
	s := &service.station
	opts := []inject.Option{inject.Name(name(number)), lifecycle.OnDestroy(func(_ link, ctx context.Context) error { return s.Retire(ctx) })}
	for i, other := range plan.Holds {
		opts = append(opts, inject.Field(fmt.Sprint("Held", i), name(other)))
	}
	for _, other := range plan.Asks {
		opts = append(opts, inject.Field("Asked", name(other)))
	}
	for _, other := range plan.Back {
		opts = append(opts, inject.Field("Back", name(other)))
	}
	if plan.Lazy {
		opts = append(opts, inject.Lazy())
	}
	if len(plan.Tells) > 0 {
		opts = append(opts, inject.Field("Events", ""))
	}
	if plan.Queue == 0 {
		opts = append(opts, events.Listen(link.Hear))
	} else if plan.Queue > 0 {
		opts = append(opts, events.Listen(link.Hear, events.Queue(plan.Queue)))
	}
	switch plan.Kind {
	case "service":
		return inject.Provide(func() *serviceStation { return service }, lifecycle.Phase(plan.Phase), inject.Options(opts...))
	case "runner":
		opts = append(opts, lifecycle.OnRun((*station).Run))
	case "server":
		opts = append(opts, lifecycle.OnServe((*station).Serve, (*station).Quit))
	case "source":
		opts = append(opts, r.drives())
	}
	return inject.Provide(func() *station { return s }, opts...)
}
