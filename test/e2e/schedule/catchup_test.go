//go:build unix

package schedule_test

import (
	"context"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

// A calendar fires at the given times, which are in order.
type calendar []time.Time

func (c calendar) Next(after time.Time) time.Time {
	for _, firing := range c {
		if firing.After(after) {
			return firing
		}
	}
	return time.Time{}
}

// A watchedLock tells of each firing that it has dealt with.
type watchedLock struct {
	*schedule.SQLLock
	offered chan time.Time
}

func (l watchedLock) Do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) error {
	defer func() { l.offered <- firing }()
	return l.SQLLock.Do(context.WithValue(ctx, firingKey{}, firing), job, firing, run)
}

// upUntil runs instances until each has dealt with a regular firing that comes after the
// past ones, and returns how many runs there were before that.
func upUntil(t *testing.T, url string, instances int, past calendar) (madeUp int) {
	var locks []watchedLock
	for range instances {
		locks = append(locks, watchedLock{lockOn(t, open(t, url), 0), make(chan time.Time, 99)})
	}
	var count atomic.Int32
	began, all := time.Now(), slices.Clone(past)
	for second := range time.Duration(60) {
		all = append(all, began.Add((second+1)*time.Second))
	}
	for _, lock := range locks {
		s := schedule.New(schedule.Config{Locker: lock})
		_, err := s.Add("bill", all, func(ctx context.Context) error {
			if firing, _ := ctx.Value(firingKey{}).(time.Time); firing.Before(began) {
				count.Add(1)
			}
			return nil
		}, schedule.Exclusive(), schedule.CatchUp(), schedule.OnError(func(_ context.Context, err error) { t.Error(err) }))
		require.NoError(t, err)
		require.NoError(t, s.Start(t.Context()))
		defer func() { assert.NoError(t, s.Stop(t.Context())) }()
	}
	for _, lock := range locks {
		for firing := range lock.offered {
			if firing.After(began) {
				break
			}
			assert.True(t, firing.Equal(past[len(past)-1]), "only the last of the missed firings is made up for")
		}
	}
	return int(count.Load())
}

func hoursAgo(hours ...time.Duration) (past calendar) {
	for _, h := range hours {
		past = append(past, time.Now().Truncate(time.Second).Add(-h*time.Hour))
	}
	return past
}

func TestFiringsMissedByAllInstancesAreMadeUpForOnce(t *testing.T) {
	t.Parallel()
	databases.Each(t, func(t *testing.T, url string) {
		t.Parallel()
		past := hoursAgo(72, 48, 24, 1)
		require.True(t, runs(t, lockOn(t, open(t, url), 0), "bill", past[0]))
		assert.Equal(t, 1, upUntil(t, url, 3, past))
	})
}

func TestNothingIsMadeUpForIfTheJobIsNewOrHasHadItsLastFiring(t *testing.T) {
	t.Parallel()
	past := hoursAgo(24, 1)
	assert.Zero(t, upUntil(t, rig.Postgres(t), 2, past))
	url := databases.SQLite(t)
	require.True(t, runs(t, lockOn(t, open(t, url), 0), "bill", past[1]))
	assert.Zero(t, upUntil(t, url, 1, past))
}

type Yearly struct{ ran chan struct{} }

func (y *Yearly) Bill(context.Context) error {
	y.ran <- struct{}{}
	return nil
}

func TestTableOfTheReleaseTellsWhatWasMissed(t *testing.T) {
	for name, row := range map[string]string{
		"after a run":                        "'2020-01-01', '2020-01-01'",
		"once a dead instance's lease is up": "'2020-01-01', now() + interval '0.5s'",
		"before its first firing":            "'epoch', '2020-06-01'",
	} {
		t.Run(name, func(t *testing.T) {
			db, job := open(t, rig.Postgres(t)), &Yearly{make(chan struct{}, 1)}
			//nolint:gosec // the rows are the test's own
			_, err := db.ExecContext(t.Context(), `
				CREATE TABLE vernal_schedule_lock (job text PRIMARY KEY, firing timestamptz NOT NULL, held_until timestamptz NOT NULL);
				INSERT INTO vernal_schedule_lock VALUES ('yearly.Bill', `+row+`)`)
			require.NoError(t, err)
			app := vernaltest.New(t, inject.Instance(db), inject.Provide(schedule.NewPostgresLock),
				inject.Instance(job, schedule.Cron("CRON_TZ=UTC @yearly", (*Yearly).Bill, schedule.Exclusive(), schedule.CatchUp())))
			<-job.ran
			require.NoError(t, app.Stop(t.Context()))
			var firing time.Time
			require.NoError(t, db.QueryRowContext(t.Context(), "SELECT firing FROM vernal_schedule_lock").Scan(&firing))
			assert.Equal(t, time.Date(time.Now().UTC().Year(), 1, 1, 0, 0, 0, 0, time.UTC), firing.UTC())
		})
	}
}

func TestMillionsOfMissedFiringsAreOneRunWhenTheDelayIsOver(t *testing.T) {
	lock := watchedLock{lockOn(t, open(t, databases.SQLite(t)), 0), make(chan time.Time, 9)}
	require.True(t, runs(t, lock.SQLLock, "bill", time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)))
	lastMonth := time.Now().UTC().AddDate(0, 0, -time.Now().UTC().Day())
	spec, err := schedule.Parse("CRON_TZ=UTC * * * * " + lastMonth.Format("1") + " *")
	require.NoError(t, err)
	s, began := schedule.New(schedule.Config{Locker: lock}), time.Now()
	_, err = s.Add("bill", spec, func(context.Context) error { return nil }, schedule.Exclusive(), schedule.CatchUp(), schedule.InitialDelay(100*time.Millisecond))
	require.NoError(t, err)
	require.NoError(t, s.Start(t.Context()))
	assert.Equal(t, lastMonth.Truncate(24*time.Hour).Add(24*time.Hour-time.Second), (<-lock.offered).UTC())
	assert.GreaterOrEqual(t, time.Since(began), 100*time.Millisecond)
	require.NoError(t, s.Stop(t.Context()))
}

func TestCatchingUpNeedsAnExclusiveJobAndALockThatRemembers(t *testing.T) {
	validate := func(opts ...schedule.Option) error {
		return vernal.New(inject.Struct[Yearly](schedule.Cron("@yearly", (*Yearly).Bill, opts...)),
			config.Values(map[string]string{"schedule.single-instance": "true"})).Validate()
	}
	assert.ErrorContains(t, validate(schedule.CatchUp()), "add schedule.Exclusive")
	assert.ErrorContains(t, validate(schedule.CatchUp(), schedule.Exclusive()), "needs a lock that remembers firings")
	_, err := schedule.New(schedule.Config{Locker: &lateLock{}}).Add("bill", calendar{}, new(Yearly).Bill, schedule.CatchUp(), schedule.Exclusive())
	assert.ErrorContains(t, err, "needs a lock that remembers firings")
}
