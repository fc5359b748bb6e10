package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vernal-go/vernal/internal/guard"
)

const (
	// lingering is how long a hook has to notice that its context has ended.
	lingering = 100 * time.Millisecond
	// grace is the time for a hook whose turn comes after the time is up.
	grace = time.Second
)

var errGoexit = errors.New("it ended its goroutine, as t.FailNow does")

// launch calls fn in a goroutine, and hands its outcome to done there.
func launch(fn func() error, done func(error)) {
	go func() {
		err := errGoexit
		defer func() { done(err) }()
		err = guard.Call(fn)
	}()
}

// await returns a result, or reports that none came by shortly after ctx ended.
func await[T any](ctx context.Context, result <-chan T) (value T, came bool) {
	select {
	case value = <-result:
		return value, true
	case <-ctx.Done():
	}
	select {
	case value = <-result:
		return value, true
	case <-time.After(lingering):
		return value, false
	}
}

func abandoned(ctx context.Context) error {
	return fmt.Errorf("it did not return in time, and was abandoned: %w", context.Cause(ctx))
}

// timeLeft returns a live context with a deadline, whatever ctx is.
func (m *Manager) timeLeft(ctx context.Context) (context.Context, context.CancelFunc) {
	if ctx.Err() != nil {
		return context.WithTimeout(context.WithoutCancel(ctx), grace)
	}
	return context.WithTimeout(ctx, m.timeout())
}

// callToEnd calls a hook of stopping or destruction, and does not wait for it beyond the
// time that is left.
func (m *Manager) callToEnd(ctx context.Context, hook func(context.Context) error) error {
	ctx, cancel := m.timeLeft(ctx)
	defer cancel()
	result := make(chan error, 1)
	launch(func() error { return hook(m.mark(ctx)) }, func(err error) { result <- err })
	if err, came := await(ctx, result); came {
		return err
	}
	return abandoned(ctx)
}
