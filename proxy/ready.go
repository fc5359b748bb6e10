package proxy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"reflect"
	"strings"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// Trace returns advice that logs each call's method, duration and error at a level.
// It leaves out arguments and results, which may be secrets. A nil logger is the
// default one.
func Trace(logger *slog.Logger, level slog.Level) Advice {
	return func(c *Call) error {
		ctx, log := c.Context(), cmp.Or(logger, slog.Default())
		if !log.Enabled(ctx, level) {
			return c.Proceed()
		}
		began, err := time.Now(), errPanicked
		defer func() {
			attrs := []slog.Attr{slog.String("method", c.String()), slog.String("component", c.Component()), slog.Duration("took", time.Since(began))}
			if err != nil {
				attrs = append(attrs, slog.Any("error", err))
			}
			log.LogAttrs(ctx, level, "call", attrs...)
		}()
		err = c.Proceed()
		return err
	}
}

var errPanicked = errors.New("panic")

// A Backoff says how [Retry] tries. Each zero field has a default.
type Backoff struct {
	// Attempts is how many calls are made in all: 3.
	Attempts int
	// Delay is the first pause: 100 ms. Each further one is twice as long. Up to half
	// of each is left out at random, so that callers who fail together part ways.
	Delay time.Duration
	// MaxDelay is the longest pause: 30 s.
	MaxDelay time.Duration
	// If says which errors are worth another attempt: all of them.
	If func(error) bool
}

// Retry returns advice that calls a failing method again, and returns its last error.
// It gives up when the call's context ends. Use it only where calling twice does no harm.
func Retry(b Backoff) Advice {
	attempts, longest := cmp.Or(b.Attempts, 3), cmp.Or(b.MaxDelay, 30*time.Second)
	return func(c *Call) error {
		delay := min(cmp.Or(b.Delay, 100*time.Millisecond), longest)
		var args []any // which inner advice may change
		for i := 0; i < c.NumArgs() && int(c.next) < len(c.route.chain); i++ {
			args = append(args, c.Arg(i))
		}
		for attempt := 1; ; attempt++ {
			for i, arg := range args {
				c.SetArg(i, arg)
			}
			err := c.Proceed()
			if err == nil || attempt >= attempts || b.If != nil && !b.If(err) {
				return err
			}
			if ended := pause(c.Context(), delay-rand.N(max(delay/2, 1))); ended != nil { //nolint:gosec // jitter
				return fmt.Errorf("%w; it was not tried again: %w", err, ended)
			}
			delay += min(delay, longest-delay)
		}
	}
}

func pause(ctx context.Context, delay time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(delay):
	}
	return ctx.Err()
}

// Timeout returns advice that gives each call's context a deadline. Go cannot interrupt
// a method, so it must heed its context. On a method that takes none, validation warns,
// and each call fails.
func Timeout(limit time.Duration) Advice { return timeout(limit).around }

type timeout time.Duration

func (t timeout) around(c *Call) error {
	if !c.route.TakesContext() {
		return fmt.Errorf("%w: proxy.Timeout cannot limit %s, which takes no context", inject.ErrInvalid, c)
	}
	ctx, cancel := context.WithTimeout(c.Context(), time.Duration(t))
	defer cancel()
	c.SetContext(ctx)
	return c.Proceed()
}

// isTimeout relies on all values of one method having the same code.
func isTimeout(advice Advice) bool {
	return reflect.ValueOf(advice).Pointer() == reflect.ValueOf(Timeout(0)).Pointer()
}

func cannotLimit(place inject.Place, methods []string) error {
	return &inject.Error{
		Subject: "advice", Place: place,
		Err: fmt.Errorf("proxy.Timeout cannot limit a method that takes no context, so each call fails: %s", strings.Join(methods, ", ")),
		Notes: []string{
			"give the method a context.Context as its first parameter",
			`if it is meant to have none, add "&& args(context.Context, ..)" to the pointcut`,
		},
	}
}

// Limit returns advice that lets n calls run at a time, counted over all the methods
// that it advises in one app. A further call waits for as long as its context lasts.
func Limit(n int) Advice {
	key := new(byte)
	return func(c *Call) error {
		if n < 1 {
			return fmt.Errorf("%w: proxy.Limit on %s must be at least 1, and is %d", inject.ErrInvalid, c, n)
		}
		state, ok := c.route.weaver.state.Load(key)
		if !ok {
			state, _ = c.route.weaver.state.LoadOrStore(key, make(chan struct{}, n))
		}
		places, _ := state.(chan struct{})
		select {
		case places <- struct{}{}:
		case <-c.Context().Done():
			return fmt.Errorf("gave up waiting for one of the %d places for %s: %w", n, c, context.Cause(c.Context()))
		}
		defer func() { <-places }()
		return c.Proceed()
	}
}
