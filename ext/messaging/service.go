package messaging

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/vernal-go/vernal/internal/appctx"
)

// A service runs the listeners of one app.
type service struct {
	layer  *layer
	broker *Broker

	stopTaking, interrupt, abandon context.CancelFunc
	done                           chan struct{}
}

// A shift has the contexts of the listeners, which end one after the other.
type shift struct {
	taking   context.Context // new messages are taken
	working  context.Context // handlers may go on
	settling context.Context // the broker is told of outcomes
}

// A subscription is a listener that the broker knows of.
type subscription interface {
	// run returns once the taking has ended, and all that was taken is settled.
	run(shift)
	// close tidies up at the broker, as far as it can be reached.
	close(context.Context)
}

func (l *layer) newService(b *Broker) *service { return &service{layer: l, broker: b} }

func (s *service) Start(ctx context.Context) error {
	var subscriptions []subscription
	for i, l := range s.layer.listeners {
		opened, err := s.broker.subscribe(ctx, l, i)
		if err != nil {
			for _, earlier := range subscriptions {
				earlier.close(context.WithoutCancel(ctx))
			}
			return l.component.Errorf("cannot listen to %s: %w", l.route, err)
		}
		subscriptions = append(subscriptions, opened)
	}

	var sh shift
	sh.settling, s.abandon = context.WithCancel(appctx.Values(ctx))
	sh.working, s.interrupt = context.WithCancel(sh.settling) //nolint:gosec // Stop cancels it
	sh.taking, s.stopTaking = context.WithCancel(sh.working)
	var running sync.WaitGroup
	for _, opened := range subscriptions {
		running.Go(func() {
			opened.run(sh)
			opened.close(sh.settling)
		})
	}
	s.done = make(chan struct{})
	go func() {
		running.Wait()
		close(s.done)
	}()
	return nil
}

// Stop lets the handlers finish, and then cancels them, in time for their messages to
// be handed back.
func (s *service) Stop(ctx context.Context) error {
	defer s.abandon()
	s.stopTaking()
	patience := s.broker.settings.StopTimeout
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)*3/4)
	}
	defer time.AfterFunc(patience, s.interrupt).Stop()
	select {
	case <-s.done:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("a handler has not finished, and its message will be delivered again: %w", context.Cause(ctx))
	}
}
