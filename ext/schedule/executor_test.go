package schedule_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

func executor(t *testing.T, j *journal, workers, queue int) *schedule.Executor {
	t.Helper()
	e, err := schedule.NewExecutor(workers, queue, j.logger())
	require.NoError(t, err)
	return e
}

func TestTheExecutorBoundsWhatRunsAndWhatWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		e := executor(t, &j, 2, 1)
		for range 3 {
			require.NoError(t, e.TrySubmit(t.Context(), j.lasting(10)))
		}
		assert.ErrorIs(t, e.TrySubmit(t.Context(), j.lasting(10)), schedule.ErrFull)

		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := e.Submit(impatient, j.lasting(10))
		assert.ErrorIs(t, err, schedule.ErrFull)
		assert.ErrorIs(t, err, context.DeadlineExceeded)

		require.NoError(t, e.Submit(t.Context(), j.lasting(10)))
		require.NoError(t, e.Submit(t.Context(), j.lasting(10)))
		require.NoError(t, e.Stop(t.Context()))
		assert.Equal(t, []int{0, 0, 10, 10, 20}, j.began())
		assert.Equal(t, 30*time.Second, time.Since(bubbleStart))
		assert.ErrorIs(t, e.Submit(t.Context(), j.lasting(0)), inject.ErrStopped)
		assert.NoError(t, e.Stop(t.Context()))
	})
}

func TestStoppingTheExecutorCountsWhatItGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		e := executor(t, &j, 1, 2)
		for range 3 {
			require.NoError(t, e.Submit(t.Context(), j.lasting(60)))
		}
		waiter := make(chan error)
		go func() { waiter <- e.Submit(t.Context(), j.lasting(0)) }()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		assert.EqualError(t, e.Stop(ctx), "gave up waiting for tasks, with 1 running and 2 not begun: context deadline exceeded")
		assert.ErrorIs(t, <-waiter, inject.ErrStopped)
		synctest.Wait()
		assert.Equal(t, []int{0}, j.began())
		assert.Contains(t, j.logged(), "context canceled")
	})
}

func TestATaskHasTheSubmittersValuesButNotItsEndOrScope(t *testing.T) {
	type user struct{}
	var j journal
	e := executor(t, &j, 1, 1)
	ctx, end := scope.Request.Begin(context.WithValue(t.Context(), user{}, "ada"))
	ctx, cancel := context.WithCancel(ctx)
	cancel()

	var seen []any
	require.NoError(t, e.Submit(ctx, func(context.Context) error { panic("out of ink") }))
	require.NoError(t, e.Submit(ctx, func(ctx context.Context) error {
		seen = []any{ctx.Value(user{}), ctx.Err(), scope.Request.Active(ctx)}
		return nil
	}))
	require.NoError(t, e.Stop(t.Context()))
	require.NoError(t, end())
	assert.Equal(t, []any{"ada", nil, false}, seen)
	assert.Contains(t, j.logged(), "panic: out of ink")
}
