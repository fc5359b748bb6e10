package proxy_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/proxy/internal/bank"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type tally struct {
	n     int
	takes time.Duration
	fails int // how many calls
}

func (c *tally) Next(ctx context.Context) (int, error) {
	if c.takes > 0 {
		select {
		case <-time.After(c.takes):
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
	c.n++
	if c.n <= c.fails {
		return 0, io.EOF
	}
	return c.n, nil
}

func next(ctx context.Context, t *testing.T, c bank.Counter) int {
	t.Helper()
	n, err := c.Next(ctx)
	assert.NoError(t, err)
	return n
}

func held(t *testing.T, parts ...inject.Registration) bank.Counter {
	t.Helper()
	return get[*holder](t, append(parts, inject.Struct[holder]())...).Counter
}

func TestAScopedProxyFindsTheInstanceOfEachCall(t *testing.T) {
	c := held(t, inject.Struct[tally](scope.Request, proxy.Scoped()))
	for range 2 {
		ctx, end := scope.Request.Begin(t.Context())
		assert.Equal(t, []int{1, 2}, []int{next(ctx, t, c), next(ctx, t, c)})
		assert.Zero(t, testing.AllocsPerRun(10, func() { _, _ = c.Next(ctx) }))
		require.NoError(t, end())
	}
	_, err := c.Next(t.Context())
	assert.ErrorIs(t, err, scope.ErrInactive)
}

func TestALazyProxyBuildsAtTheFirstCallThatCan(t *testing.T) {
	attempts := 0
	c := held(t, inject.Provide(func() (*tally, error) {
		attempts++
		return &tally{}, map[int]error{1: io.EOF}[attempts]
	}, proxy.Lazy()))
	assert.Zero(t, attempts)
	_, err := c.Next(t.Context())
	require.ErrorIs(t, err, io.EOF)
	assert.Equal(t, []int{1, 2, 2}, []int{next(t.Context(), t, c), next(t.Context(), t, c), attempts})
}

func TestAPrototypeProxyBuildsForEachCall(t *testing.T) {
	c := held(t, inject.Struct[tally](proxy.Prototype()))
	assert.Equal(t, []int{1, 1}, []int{next(t.Context(), t, c), next(t.Context(), t, c)})
}

func TestASwapperChangesTheTargetInItsOwnAppAlone(t *testing.T) {
	var one, other struct {
		Counter bank.Counter                 `inject:""`
		Swapper *proxy.Swapper[bank.Counter] `inject:""`
	}
	module := inject.Module("m", bank.Components, inject.Struct[tally](proxy.Swappable[bank.Counter]()))
	vernaltest.Autowire(t, &one, module)
	vernaltest.Autowire(t, &other, module)
	one.Swapper.Swap(&tally{n: 10})
	assert.Equal(t, []int{11, 1}, []int{next(t.Context(), t, one.Counter), next(t.Context(), t, other.Counter)})
	one.Swapper.Swap(nil)
	assert.Equal(t, 1, next(t.Context(), t, one.Counter))
}

func callTogether(t *testing.T, c bank.Counter, calls int) time.Duration {
	var all sync.WaitGroup
	began := time.Now()
	for range calls {
		all.Go(func() { next(t.Context(), t, c) })
	}
	all.Wait()
	return time.Since(began)
}

func TestAPoolLendsEachInstanceToOneCallAndDestroysThemAll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls, destroyed atomic.Int64
		app := vernaltest.New(t, bank.Components, inject.Provide(func() *tally { return &tally{takes: time.Second} }, proxy.Pooled(3),
			lifecycle.OnDestroy(func(c *tally, _ context.Context) error { calls.Add(int64(c.n)); destroyed.Add(1); return nil })))
		c, err := inject.Get[bank.Counter](t.Context(), app)
		require.NoError(t, err)
		assert.Equal(t, 3*time.Second, callTogether(t, c, 9))

		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, []int64{9, 3}, []int64{calls.Load(), destroyed.Load()})
		_, err = c.Next(t.Context())
		assert.ErrorIs(t, err, inject.ErrStopped)
	})
}

func advised(t *testing.T, target tally, advice ...proxy.Advice) bank.Counter {
	t.Helper()
	parts := []inject.Registration{inject.Provide(func() *tally { return new(target) })}
	for _, a := range advice {
		parts = append(parts, proxy.Around("execution(Next)", a))
	}
	return held(t, parts...)
}

func TestRetryBacksOffAndGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		retry, began := proxy.Retry(proxy.Backoff{Attempts: 4, Delay: time.Second, MaxDelay: 3 * time.Second}), time.Now()
		assert.Equal(t, 4, next(t.Context(), t, advised(t, tally{fails: 3}, retry)))
		assert.InDelta(t, 4.5, time.Since(began).Seconds(), 1.5, "half to all of 1, 2 and 3 seconds")

		_, err := advised(t, tally{fails: 4}, retry).Next(t.Context())
		assert.Equal(t, io.EOF, err)
		_, err = advised(t, tally{fails: 1}, proxy.Retry(proxy.Backoff{If: func(err error) bool { return !errors.Is(err, io.EOF) }})).Next(t.Context())
		assert.Equal(t, io.EOF, err)
		_, err = advised(t, tally{fails: 1}, proxy.Timeout(time.Millisecond), retry).Next(t.Context())
		assert.ErrorIs(t, err, io.EOF)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestTimeoutRefusesAMethodThatItCannotLimit(t *testing.T) {
	assert.Panics(t, func() { account(t, proxy.Around("execution(Balance)", proxy.Timeout(time.Second))).Balance() })
}

func TestLimitCountsTheCallsOfOneApp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		module := inject.Module("m", inject.Provide(func() *tally { return &tally{takes: time.Second} }, proxy.Prototype()), proxy.Around("execution(Next)", proxy.Limit(2)))
		var apps sync.WaitGroup
		for _, c := range []bank.Counter{held(t, module), held(t, module)} {
			apps.Go(func() { assert.Equal(t, 3*time.Second, callTogether(t, c, 6)) })
		}
		apps.Wait()
	})
}

func TestTraceLogsTheCallButNotItsArguments(t *testing.T) {
	var log bytes.Buffer
	a := account(t, proxy.Around(withdrawals, proxy.Trace(slog.New(slog.NewTextHandler(&log, nil)), slog.LevelInfo)))
	_, err := a.Withdraw(t.Context(), 987654321)
	require.Error(t, err)
	assert.Regexp(t, `msg=call method=bank.Account.Withdraw component=savings took=\S+ error="no funds"\n$`, log.String())
}

func TestEachAttemptOfARetryHasTheCallersArguments(t *testing.T) {
	var seen []any
	a := account(t, proxy.Around(withdrawals, proxy.Retry(proxy.Backoff{Delay: 1})), proxy.Before(withdrawals, func(c *proxy.Call) error {
		*proxy.Arg[int](c) += 10
		seen = append(seen, c.Arg(0))
		return nil
	}))
	_, err := a.Withdraw(t.Context(), 500)
	require.ErrorIs(t, err, bank.ErrNoFunds)
	assert.Equal(t, []any{510, 510, 510}, seen)
}
