package schedule_test

import (
	"context"
	"io"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// An archive counts what it is given before it stops, as a service or as a runner.
type archive struct {
	stopped atomic.Bool
	stored  atomic.Int32
}

func (*archive) Start(context.Context) error      { return nil }
func (a *archive) Stop(context.Context) error     { a.stopped.Store(true); return nil }
func (a *archive) Loop(ctx context.Context) error { <-ctx.Done(); return a.Stop(ctx) }

func (a *archive) Store(context.Context) error {
	time.Sleep(time.Millisecond)
	if a.stopped.Load() {
		return io.ErrClosedPipe
	}
	a.stored.Add(1)
	return nil
}

func forEachArchive(t *testing.T, test func(*testing.T, *archive, inject.Registration)) {
	for name, as := range map[string]inject.Option{"service": inject.Options(), "runner": inject.Options(lifecycle.Unmanaged(), lifecycle.OnRun((*archive).Loop))} {
		t.Run(name, func(t *testing.T) {
			var a archive
			test(t, &a, inject.Instance(&a, as))
		})
	}
}

type archivist struct {
	Archive *archive `inject:""`
}

func (a *archivist) File(ctx context.Context) error { return a.Archive.Store(ctx) }

func TestAJobUnderWayEndsBeforeWhatItHoldsStops(t *testing.T) {
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		synctest.Test(t, func(t *testing.T) {
			app := vernaltest.Run(t, inject.Struct[archivist](schedule.FixedRate("1h", (*archivist).File)), registered)
			synctest.Wait()
			require.NoError(t, app.Stop(t.Context()))
			assert.EqualValues(t, 1, a.stored.Load())
		})
	})
}

type planner struct {
	Scheduler *schedule.Scheduler `inject:""`
	Archive   *archive            `inject:""`
}

func (p *planner) Init(context.Context) error {
	_, err := p.Scheduler.Add("store", schedule.Rate(time.Hour), p.Archive.Store)
	return err
}

func TestAnAddedJobUnderWayEndsBeforeWhatTheSchedulersHolderHoldsStops(t *testing.T) {
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		synctest.Test(t, func(t *testing.T) {
			app := vernaltest.Run(t, schedule.Module, inject.Struct[planner](), registered)
			synctest.Wait()
			require.NoError(t, app.Stop(t.Context()))
			assert.EqualValues(t, 1, a.stored.Load())
		})
	})
}

type submitter struct {
	Executor *schedule.Executor `inject:""`
	Archive  *archive           `inject:""`
}

type reporter struct {
	Executor *schedule.Executor `inject:""`
	Events   events.Publisher   `inject:""`
}

func submitMany(ctx context.Context, e *schedule.Executor, task func(context.Context) error) error {
	for range 100 {
		if err := e.Submit(ctx, task); err != nil {
			return err
		}
	}
	return nil
}

func TestTasksFinishBeforeWhatTheirSubmitterHoldsStops(t *testing.T) {
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		synctest.Test(t, func(t *testing.T) {
			app := vernaltest.Run(t, schedule.Module, registered, inject.Struct[submitter](lifecycle.OnRun(func(s *submitter, ctx context.Context) error {
				<-ctx.Done()
				return submitMany(ctx, s.Executor, s.Archive.Store)
			})))
			require.NoError(t, app.Stop(t.Context()))
			assert.EqualValues(t, 100, a.stored.Load())
		})
	})
}

func TestTheEventsOfTasksAreHandledBeforeWhatTheirListenerHoldsStops(t *testing.T) {
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		synctest.Test(t, func(t *testing.T) {
			app := vernaltest.Run(t, schedule.Module, registered,
				inject.Struct[archivist](events.Listen(func(a *archivist, ctx context.Context, _ string) error { return a.File(ctx) }, events.Async())),
				inject.Struct[reporter](lifecycle.OnInit(func(r *reporter, ctx context.Context) error {
					return submitMany(ctx, r.Executor, func(ctx context.Context) error {
						time.Sleep(time.Second)
						return r.Events.Publish(ctx, "done")
					})
				})))
			require.NoError(t, app.Stop(t.Context()))
			assert.EqualValues(t, 100, a.stored.Load())
		})
	})
}

// A poller has a task that lasts until the poller stops.
type poller struct {
	submitter
	quit chan struct{}
}

func (p *poller) Start(ctx context.Context) error {
	p.quit = make(chan struct{})
	return p.Executor.Submit(ctx, func(ctx context.Context) error { <-p.quit; return p.Archive.Store(ctx) })
}

func (p *poller) Stop(context.Context) error { close(p.quit); return nil }

func TestAHolderOfTheExecutorStopsBeforeItsTasksAreAwaited(t *testing.T) {
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		require.NoError(t, vernaltest.Run(t, schedule.Module, registered, inject.Struct[poller]()).Stop(t.Context()))
		assert.EqualValues(t, 1, a.stored.Load())
	})
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		require.NoError(t, vernal.New(schedule.Module, registered, inject.Struct[poller]()).Exec(t.Context(), func(*poller) {}))
		assert.EqualValues(t, 1, a.stored.Load())
	})
}

func TestAHolderOfTheExecutorStopsBeforeItsTasksAreAwaitedWhoeverHoldsIt(t *testing.T) {
	type other struct{}
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		synctest.Test(t, func(t *testing.T) {
			app := vernaltest.Run(t, schedule.Module, registered, inject.Struct[poller](), inject.Instance(&archive{}, inject.Name("later"), inject.ByNameOnly()),
				inject.Provide(func(*schedule.Executor, *poller, *archive) other { return other{} }, inject.Args("", "", "later")))
			require.NoError(t, app.Stop(t.Context()))
			assert.EqualValues(t, 1, a.stored.Load())
		})
	})
}

func TestTheTasksOfExecsFunctionFinishBeforeWhatItTakesStops(t *testing.T) {
	forEachArchive(t, func(t *testing.T, a *archive, registered inject.Registration) {
		require.NoError(t, vernal.New(schedule.Module, registered).Exec(t.Context(), func(ctx context.Context, e *schedule.Executor, a *archive) error {
			return submitMany(ctx, e, a.Store)
		}))
		assert.EqualValues(t, 100, a.stored.Load())
	})
}

func TestNoJobFiresUnderExec(t *testing.T) {
	var a archive
	app := vernal.New(inject.Instance(&a), inject.Struct[archivist](schedule.FixedRate("1h", (*archivist).File)))
	require.NoError(t, app.Exec(t.Context(), func(ctx context.Context, a *archivist) error { return a.File(ctx) }))
	assert.EqualValues(t, 1, a.stored.Load())
}
