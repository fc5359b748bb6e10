package schedule_test

import (
	"context"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// An indexedArchive is a service whose dependency holds the executor.
type (
	indexedArchive struct {
		archive
		Indexer *indexer `inject:""`
	}
	indexer struct {
		Executor *schedule.Executor `inject:""`
		archive
	}
)

func TestATaskEndsBeforeAServiceWhoseDependencyHoldsTheExecutor(t *testing.T) {
	for name, as := range map[string]inject.Option{"a plain dependency": lifecycle.Unmanaged(), "a service": inject.Options()} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				app := vernaltest.Run(t, schedule.Module, inject.Struct[indexedArchive](), inject.Struct[indexer](as))
				a, err := inject.Get[*indexedArchive](t.Context(), app)
				require.NoError(t, err)
				require.NoError(t, submitMany(t.Context(), a.Indexer.Executor, a.Store))
				require.NoError(t, app.Stop(t.Context()))
				assert.EqualValues(t, 100, a.stored.Load())
			})
		})
	}
}

// A supervisor is a service that holds another.
type supervisor[T any] struct {
	Held *T `inject:""`
}

func (*supervisor[T]) Start(context.Context) error { return nil }
func (*supervisor[T]) Stop(context.Context) error  { return nil }

func TestATaskThatAServiceBeganInItsStartIsAwaitedOnlyOnceThatHasStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var a archive
		app := vernaltest.Run(t, schedule.Module, inject.Instance(&a), inject.Struct[poller](), inject.Struct[supervisor[poller]]())
		began := time.Now()
		require.NoError(t, app.Stop(t.Context()))
		assert.Less(t, time.Since(began), time.Second)
		assert.EqualValues(t, 1, a.stored.Load())
	})
}

func TestAnyOtherTaskThatWaitsForAStopCostsOneTimeoutAndAWarning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var a archive
		app := vernaltest.Run(t, vernal.Strict(), inject.Instance(slog.New(slog.DiscardHandler)),
			schedule.Module, inject.Instance(&a), inject.Struct[poller](), inject.Struct[supervisor[poller]]())
		p, err := inject.Get[*poller](t.Context(), app)
		require.NoError(t, err)
		require.NoError(t, p.Executor.Submit(t.Context(), func(ctx context.Context) error { <-p.quit; return a.Store(ctx) }))
		require.NoError(t, app.Stop(t.Context()))
		assert.EqualValues(t, 2, a.stored.Load())
		require.Len(t, app.Warnings(), 1)
		assert.ErrorContains(t, app.Warnings()[0], "a task ended only once")
	})
}

type everyoneMayRun struct{}

func (everyoneMayRun) Do(ctx context.Context, _ string, _ time.Time, run func(context.Context) error) error {
	return run(ctx)
}

func TestTheLockOfAnExclusiveJobIsUsed(t *testing.T) {
	app := vernal.New(inject.Struct[everyoneMayRun](), inject.Struct[archive](schedule.Cron("0 0 3 * * *", (*archive).Store, schedule.Exclusive())))
	require.NoError(t, app.Validate())
	assert.False(t, app.Describe().Components[0].Unused)
}
