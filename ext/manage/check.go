package manage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/guard"
)

// A check is a declared check of one instance.
type check struct {
	declaredCheck
	owner    *inject.Definition
	instance any

	mu      sync.Mutex
	current *run
	failing atomic.Bool
}

// A run is one call of a check. Probes that come meanwhile share it, so a check
// that hangs holds one goroutine however often it is asked.
type run struct {
	deadline time.Time
	done     chan struct{}
	err      error
}

func (c *check) begin(life context.Context, timeout time.Duration) *run {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current != nil {
		return c.current
	}
	r := &run{deadline: time.Now().Add(timeout), done: make(chan struct{})}
	c.current = r
	go func() {
		defer close(r.done)
		ctx, cancel := context.WithDeadline(life, r.deadline)
		defer cancel()
		r.err = guard.Call(func() error { return c.call(ctx, c.instance) })
		c.mu.Lock()
		defer c.mu.Unlock()
		c.current = nil
	}()
	return r
}

func (r *run) await(timeout time.Duration) error {
	select {
	case <-r.done:
	case <-time.After(time.Until(r.deadline)):
	}
	select {
	case <-r.done:
		if !errors.Is(r.err, context.DeadlineExceeded) || time.Now().Before(r.deadline) {
			return r.err
		}
	default:
	}
	return fmt.Errorf("no answer within %s", timeout)
}

// note logs a change of the verdict.
func (c *check) note(ctx context.Context, log *slog.Logger, err error) {
	switch was := c.failing.Swap(err != nil); {
	case err != nil && !was:
		log.WarnContext(ctx, "vernal: a health check fails", "component", c.owner.Name(), "error", err)
	case err == nil && was:
		log.InfoContext(ctx, "vernal: a health check passes again", "component", c.owner.Name())
	}
}
