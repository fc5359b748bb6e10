package schedule_test

import (
	"context"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type Sweeper interface{ Sweep(context.Context) error }

type Janitor struct {
	Journal *journal `inject:""`
}

func (j *Janitor) Sweep(ctx context.Context) error { return j.Journal.lasting(5)(ctx) }

func (j *Janitor) Destroy(context.Context) error {
	j.Journal.note()
	return nil
}

func TestASpecComesFromTheConfigurationAndFollowsItsZone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		j := &journal{}
		vernaltest.New(t, inject.Instance(j),
			config.Values(map[string]string{"sweep.cron": "0 0 2 * * *", "schedule.zone": "Europe/Paris"}),
			inject.Struct[Janitor](
				schedule.Cron("${sweep.cron}", (*Janitor).Sweep),
				schedule.FixedDelay("${sweep.pause:-}", (*Janitor).Sweep),
				schedule.FixedRate("${sweep.rate:1d}", (*Janitor).Sweep, schedule.Name("daily")),
			))
		pass(24 * time.Hour)
		assert.Equal(t, []int{0, 3600, 86400}, j.began())
	})
}

type slowService struct {
	Journal   *journal            `inject:""`
	Scheduler *schedule.Scheduler `inject:""`
}

func (s *slowService) Start(ctx context.Context) error {
	if _, err := s.Scheduler.Add("added", schedule.Rate(time.Hour), s.Journal.lasting(0)); err != nil {
		return err
	}
	return s.Journal.lasting(10)(ctx)
}

func (s *slowService) Stop(ctx context.Context) error { return s.Journal.lasting(10)(ctx) }

func TestJobsBeginAfterTheServicesAndEndBeforeThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		j := &journal{}
		app := vernaltest.New(t, inject.Instance(j),
			inject.Struct[Janitor](schedule.FixedRate("1s", (*Janitor).Sweep)),
			inject.Struct[slowService](lifecycle.Phase(1000)))
		synctest.Wait()
		require.NoError(t, app.Stop(t.Context()))
		// The service starts, two jobs run, the service stops, the janitor is destroyed.
		assert.Equal(t, []int{0, 10, 10, 15, 25}, j.began())
	})
}

type sweeperProxy struct{ *proxy.Dispatcher[Sweeper] }

func (p sweeperProxy) Sweep(ctx context.Context) error { return p.Run(ctx, 0, &sweepCall{}) }

type sweepCall struct{ proxy.Call }

func (*sweepCall) Invoke(ctx context.Context, target any) error {
	return target.(Sweeper).Sweep(ctx) //nolint:forcetypeassert // as generated code does
}

func TestAJobIsCalledThroughItsAdviceOrFailsValidation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var advised atomic.Int32
		j := &journal{}
		common := inject.Module("", inject.Instance(j),
			proxy.Wrapper(func(d *proxy.Dispatcher[Sweeper]) Sweeper { return sweeperProxy{d} }, "Sweep"),
			proxy.Around("component(janitor)", func(c *proxy.Call) error {
				advised.Add(1)
				return c.Proceed()
			}))
		vernaltest.New(t, common, inject.Struct[Janitor](schedule.FixedRate("1m", Sweeper.Sweep)))
		pass(time.Minute)
		assert.Equal(t, []int{0, 60}, j.began())
		assert.EqualValues(t, 2, advised.Load())

		err := vernal.New(common, inject.Struct[Janitor](schedule.FixedRate("1m", (*Janitor).Sweep))).Validate()
		assert.ErrorIs(t, err, inject.ErrInvalid)
	})
}

type Foreman struct {
	Janitor inject.Provider[*Janitor] `inject:""`
}

func (f *Foreman) Order(ctx context.Context) error {
	janitor, err := f.Janitor(ctx)
	if err != nil {
		return err
	}
	return janitor.Sweep(ctx)
}

func TestADurationWithoutAUnitGetsAWarning(t *testing.T) {
	warnings := func(opts ...schedule.Option) []error {
		return vernal.New(inject.Instance(&journal{}), inject.Struct[Janitor](schedule.FixedRate("5m", (*Janitor).Sweep, opts...))).Warnings()
	}
	found := warnings(schedule.Timeout(30), schedule.InitialDelay(5))
	require.Len(t, found, 2)
	require.ErrorContains(t, found[0], "the timeout is 30ns")
	require.ErrorContains(t, found[1], "write 5 * time.Second")
	assert.Empty(t, warnings(schedule.Timeout(time.Microsecond), schedule.InitialDelay(0)))

	var log strings.Builder
	_, err := schedule.New(schedule.Config{Logger: slog.New(slog.NewTextHandler(&log, nil))}).Add("sync", schedule.Rate(60), (&Janitor{}).Sweep)
	require.NoError(t, err)
	assert.Contains(t, log.String(), "the interval is 60ns")
}

func TestEachRunHasARequestScope(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		j := &journal{}
		vernaltest.New(t, inject.Instance(j), inject.Struct[Janitor](scope.Request),
			inject.Struct[Foreman](inject.Lazy(), schedule.FixedDelay("10s", (*Foreman).Order)))
		pass(21 * time.Second)
		assert.Equal(t, []int{0, 5, 15, 20}, j.began(), "a janitor sweeps and is destroyed, twice")
	})
}

type everyOther struct{ asked journal }

func (l *everyOther) Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) error {
	l.asked.note()
	if job != "janitor.Sweep" || firing.Minute()%2 == 1 {
		return nil
	}
	return run(ctx)
}

func TestAnExclusiveJobAsksTheLockerOnTheSharedBeat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pass(7 * time.Second)
		job := inject.Struct[Janitor](schedule.FixedRate("1m", (*Janitor).Sweep, schedule.Exclusive()))
		shared, alone, locker := &journal{}, &journal{}, &everyOther{}
		vernaltest.New(t, job, inject.Instance(shared), inject.Instance(locker))
		vernaltest.New(t, job, inject.Instance(alone), config.Values(map[string]string{"schedule.single-instance": "true"}))
		pass(3 * time.Minute)
		assert.Equal(t, []int{60, 120, 180}, locker.asked.began())
		assert.Equal(t, []int{120}, shared.began())
		assert.Equal(t, []int{60, 120, 180}, alone.began())

		assert.NoError(t, vernal.New(job, inject.Instance(shared), vernal.Parent(vernal.New(inject.Instance(locker)))).Validate())
		assert.ErrorIs(t, vernal.New(job, inject.Instance(shared), vernal.Parent(vernal.New())).Validate(), inject.ErrMissing)
	})
}

func TestTheExecutorDrainsBeforeComponentsAreDestroyed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		j := &journal{}
		app := vernaltest.New(t, schedule.Module, inject.Instance(j), inject.Struct[Janitor](),
			config.Values(map[string]string{"schedule.executor.workers": "1"}))
		var got struct {
			Executor *schedule.Executor `inject:""`
			Janitor  *Janitor           `inject:""`
		}
		require.NoError(t, inject.Autowire(t.Context(), app, &got))
		require.NoError(t, got.Executor.Submit(t.Context(), got.Janitor.Sweep))
		require.NoError(t, got.Executor.Submit(t.Context(), got.Janitor.Sweep))
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, []int{0, 5, 10}, j.began())
	})
}

func TestNoJobFiresInAUnitTest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got struct {
			Janitor *Janitor `inject:""`
		}
		vernaltest.Autowire(t, &got, inject.Instance(&journal{}), inject.Struct[Janitor](schedule.FixedRate("1s", (*Janitor).Sweep)))
		pass(time.Minute)
		assert.Empty(t, got.Janitor.Journal.began())
	})
}

func TestEveryMistakeInJobsShowsAtValidation(t *testing.T) {
	janitor := func(name string, opts ...inject.Option) inject.Registration {
		return inject.Struct[Janitor](inject.Name(name), inject.Options(opts...))
	}
	err := vernal.New(inject.Instance(&journal{}),
		config.Values(map[string]string{"sweep.cron": "0 3 * * *", "schedule.zone": "Europe/Pariss", "schedule.executor.workers": "0"}),
		janitor("a", schedule.Cron("${sweep.cron}", (*Janitor).Sweep)),
		janitor("b", schedule.Cron("${sweep.corn}", (*Janitor).Sweep)),
		janitor("c", schedule.FixedRate("5000", (*Janitor).Sweep)),
		janitor("d", schedule.FixedDelay("1s", (*Janitor).Sweep, schedule.Overlap(2))),
		janitor("e", schedule.Cron("@daily", (*Janitor).Sweep, schedule.Exclusive())),
		janitor("f", schedule.Cron("@daily", (*Janitor).Sweep), schedule.Cron("@hourly", (*Janitor).Sweep)),
		janitor("g", schedule.Cron("@daily", (*Janitor).Sweep), scope.Session),
		janitor("h", schedule.Cron("@daily", (*Foreman).Order)),
		janitor("i", schedule.Cron[*Janitor]("@daily", nil)),
	).Validate()
	for _, kind := range []error{inject.ErrInvalid, inject.ErrMissing, inject.ErrDuplicate} {
		require.ErrorIs(t, err, kind)
	}
	cases.Golden(t, "mistakes", err.Error())
}
