package events_test

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestAFullQueueMakesThePublisherWaitAndStopDrainsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got []int
		app := vernaltest.New(t, events.On(func(_ context.Context, n int) error {
			time.Sleep(time.Second)
			got = append(got, n)
			return nil
		}, events.Queue(2)))
		p, began := publisher(t, app), time.Now()
		for n := range 5 {
			require.NoError(t, p.Publish(t.Context(), n))
		}
		assert.Equal(t, 2*time.Second, time.Since(began), "one is being handled, and two wait")

		hurried, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		require.ErrorIs(t, p.Publish(hurried, 99), context.DeadlineExceeded)
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, []int{0, 1, 2, 3, 4}, got)
	})
}

func TestAnAsyncListenerKeepsValuesButNotCancellationOrScopes(t *testing.T) {
	type key struct{}
	got := make(chan context.Context, 1)
	p := publisher(t, vernaltest.New(t, events.On(func(ctx context.Context, _ int) error { got <- ctx; return nil }, events.Async())))
	ctx, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "kept"))
	cancel()
	ctx, end := scope.Request.Begin(ctx)
	require.NoError(t, errors.Join(p.Publish(ctx, 1), end()))
	heard := <-got
	assert.Equal(t, "kept", heard.Value(key{}))
	assert.NoError(t, heard.Err())
	assert.False(t, scope.Request.Active(heard))
}

func errorsTo(reported chan<- error) inject.Registration {
	return events.OnAsyncError(func(_ context.Context, _ any, err error) { reported <- err })
}

func TestAsyncErrorsAndPanicsGoToTheHandler(t *testing.T) {
	reported := make(chan error, 2)
	p := publisher(t, vernaltest.New(t, errorsTo(reported), events.On(func(_ context.Context, n int) error {
		if n == 0 {
			panic("boom")
		}
		return io.EOF
	}, events.Async())))
	require.NoError(t, errors.Join(p.Publish(t.Context(), 0), p.Publish(t.Context(), 1)))
	assert.ErrorContains(t, <-reported, "panic: boom")
	assert.ErrorIs(t, <-reported, io.EOF)
}

func TestListenersThatFillEachOthersQueuesDoNotDeadlock(t *testing.T) {
	type (
		ping int
		pong int
	)
	synctest.Test(t, func(t *testing.T) {
		var (
			p       events.Publisher
			handled atomic.Int32
		)
		twice := func(ctx context.Context, left int, next any) error {
			handled.Add(1)
			if left == 0 {
				return nil
			}
			return errors.Join(p.Publish(ctx, next), p.Publish(ctx, next))
		}
		app := vernaltest.New(t,
			events.On(func(ctx context.Context, n ping) error { return twice(ctx, int(n), pong(n-1)) }, events.Queue(1)),
			events.On(func(ctx context.Context, n pong) error { return twice(ctx, int(n), ping(n-1)) }, events.Queue(1)))
		p = publisher(t, app)
		require.NoError(t, p.Publish(t.Context(), ping(7)))
		require.NoError(t, app.Stop(t.Context()))
		assert.EqualValues(t, 255, handled.Load())
	})
}

func TestAnEndlessAsyncChainEnds(t *testing.T) {
	reported := make(chan error, 1)
	p := publisher(t, vernaltest.New(t, errorsTo(reported), events.ChainFunc(func(_ context.Context, n int) (int, error) { return n + 1, nil }, events.Async())))
	require.NoError(t, p.Publish(t.Context(), 0))
	assert.ErrorIs(t, <-reported, inject.ErrCycle)
}

func TestEventsThatStopCannotWaitForAreReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reported := make(chan error, 1)
		app := vernal.New(errorsTo(reported), events.On(func(context.Context, int) error { time.Sleep(time.Hour); return nil }, events.Async()))
		require.NoError(t, app.Start(t.Context()))
		p := publisher(t, app)
		require.NoError(t, errors.Join(p.Publish(t.Context(), 1), p.Publish(t.Context(), 2)))
		assert.ErrorContains(t, app.Stop(t.Context()), "have not finished 2 events")
		assert.ErrorIs(t, <-reported, inject.ErrStopped)
	})
}

func TestAnAsyncListenerMayStopItsApp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var app *vernal.App
		stopped, began := make(chan error), time.Now()
		app = vernaltest.New(t, events.On(func(ctx context.Context, _ int) error { stopped <- app.Stop(ctx); return nil }, events.Async()))
		require.NoError(t, publisher(t, app).Publish(t.Context(), 1))
		require.NoError(t, errors.Join(<-stopped, app.Stop(t.Context())))
		assert.Zero(t, time.Since(began))
	})
}
