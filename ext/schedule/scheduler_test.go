package schedule_test

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A journal collects a log, and the seconds at which runs begin.
type journal struct {
	mu      sync.Mutex
	log     strings.Builder
	seconds []int
}

// bubbleStart is when the clock of package synctest begins.
var bubbleStart = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func (j *journal) Write(p []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.log.Write(p)
}

func (j *journal) logger() *slog.Logger { return slog.New(slog.NewTextHandler(j, nil)) }

func (j *journal) logged() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.log.String()
}

func (j *journal) began() []int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clone(j.seconds)
}

func (j *journal) note() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.seconds = append(j.seconds, int(time.Since(bubbleStart)/time.Second))
}

// lasting returns a job that takes so many seconds, unless its context ends.
func (j *journal) lasting(seconds time.Duration) func(context.Context) error {
	return func(ctx context.Context) error {
		j.note()
		select {
		case <-time.After(seconds * time.Second):
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// pass moves the clock of the bubble on.
func pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func started(t *testing.T, j *journal, when schedule.Schedule, run func(context.Context) error, opts ...schedule.Option) *schedule.Scheduler {
	t.Helper()
	s := schedule.New(schedule.Config{Zone: time.UTC, Logger: j.logger()})
	_, err := s.Add("sweep", when, run, opts...)
	require.NoError(t, err)
	require.NoError(t, s.Start(t.Context()))
	t.Cleanup(func() { assert.NoError(t, s.Stop(context.Background())) })
	return s
}

func TestWhenJobsFire(t *testing.T) {
	tens, err := schedule.Parse("*/10 * * * * *")
	require.NoError(t, err)
	rate, delay := schedule.Rate(10*time.Second), schedule.Delay(10*time.Second)
	for name, c := range map[string]struct {
		when    schedule.Schedule
		takes   time.Duration
		option  schedule.Option
		want    []int
		skipped bool
	}{
		"cron":                          {when: tens, takes: 3, want: []int{10, 20, 30, 40}},
		"a rate ignores the run":        {when: rate, takes: 3, want: []int{0, 10, 20, 30, 40}},
		"a run of a whole interval":     {when: rate, takes: 10, want: []int{0, 10, 20, 30, 40}},
		"a delay follows the run":       {when: delay, takes: 3, want: []int{0, 13, 26, 39}},
		"a slow run skips cron":         {when: tens, takes: 15, want: []int{10, 30}, skipped: true},
		"a slow run keeps the beat":     {when: rate, takes: 25, want: []int{0, 30}, skipped: true},
		"overlap has its limit":         {when: rate, takes: 25, option: schedule.Overlap(2), want: []int{0, 10, 30, 40}, skipped: true},
		"an initial delay moves a rate": {when: rate, option: schedule.InitialDelay(17 * time.Second), want: []int{17, 27, 37}},
		"an initial delay holds cron":   {when: tens, option: schedule.InitialDelay(17 * time.Second), want: []int{20, 30, 40}},
		"a timeout ends a run":          {when: delay, takes: 99, option: schedule.Timeout(4 * time.Second), want: []int{0, 14, 28, 42}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var j journal
				var opts []schedule.Option
				if c.option != nil {
					opts = append(opts, c.option)
				}
				started(t, &j, c.when, j.lasting(c.takes), opts...)
				pass(45 * time.Second)
				assert.Equal(t, c.want, j.began())
				assert.Equal(t, c.skipped, strings.Contains(j.logged(), "skipped"), j.logged())
			})
		})
	}
}

func TestAJobSurvivesHoweverItFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		started(t, &j, schedule.Rate(time.Second), func(context.Context) error {
			j.note()
			switch len(j.began()) {
			case 1:
				panic("out of ink")
			case 2:
				runtime.Goexit()
			}
			return errors.New("out of paper")
		})
		pass(3 * time.Second)
		assert.Equal(t, []int{0, 1, 2, 3}, j.began())
		assert.Regexp(t, `job=sweep error="panic: out of ink.*scheduler_test.go`, j.logged())
		assert.Contains(t, j.logged(), `job=sweep error="out of paper"`)
	})
}

func TestOnErrorTakesThePlaceOfTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		failure, got := errors.New("out of paper"), make(chan error, 1)
		started(t, &j, schedule.Rate(time.Hour), func(context.Context) error { return failure },
			schedule.OnError(func(_ context.Context, err error) { got <- err }))
		assert.ErrorIs(t, <-got, failure)
		synctest.Wait()
		assert.Empty(t, j.logged())
	})
}

func TestStopping(t *testing.T) {
	for name, c := range map[string]struct {
		opts     []schedule.Option
		patience time.Duration
		took     time.Duration
		fails    bool
	}{
		"waits for a run":             {patience: time.Minute, took: 20 * time.Second},
		"cancels a run that is late":  {patience: 5 * time.Second, took: 5 * time.Second, fails: true},
		"interrupts a run that asked": {opts: []schedule.Option{schedule.Interruptible()}, patience: time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var j journal
				s := started(t, &j, schedule.Rate(time.Second), j.lasting(20), c.opts...)
				synctest.Wait()
				ctx, cancel := context.WithTimeout(t.Context(), c.patience)
				defer cancel()
				err := s.Stop(ctx)
				assert.Equal(t, c.took, time.Since(bubbleStart))
				pass(time.Minute)
				assert.Equal(t, []int{0}, j.began())
				if c.fails {
					assert.EqualError(t, err, "gave up waiting for the jobs sweep: context deadline exceeded")
					assert.Contains(t, j.logged(), "context canceled")
				} else {
					assert.NoError(t, err)
					assert.Empty(t, j.logged())
				}
				_, err = s.Add("late", schedule.Rate(time.Second), j.lasting(0))
				assert.ErrorIs(t, err, inject.ErrStopped)
				assert.ErrorIs(t, s.Start(t.Context()), inject.ErrStopped)
			})
		})
	}
}

func TestARemovedJobKeepsItsNameUntilItsRunHasEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j, other journal
		s := started(t, &other, schedule.Rate(time.Hour), other.lasting(0))
		remove, err := s.Add("poll", schedule.Rate(10*time.Second), j.lasting(5))
		require.NoError(t, err)
		pass(12 * time.Second)
		remove()
		_, err = s.Add("poll", schedule.Rate(time.Hour), j.lasting(0))
		assert.EqualError(t, err, `job "poll": another job has that name`)
		pass(30 * time.Second)
		_, err = s.Add("poll", schedule.Rate(time.Hour), j.lasting(0))
		require.NoError(t, err)
		remove() // it is not the new job's
		pass(time.Hour)
		assert.Equal(t, []int{0, 10, 42, 3642}, j.began())
	})
}

type scheduleFunc func(time.Time) time.Time

func (f scheduleFunc) Next(t time.Time) time.Time { return f(t) }

func TestAScheduleOfYourOwnMayEndOrGoWrong(t *testing.T) {
	once := bubbleStart.Add(5 * time.Second)
	for logged, later := range map[string]func() time.Time{
		"^$":               func() time.Time { return time.Time{} },
		"does not advance": func() time.Time { return once },
		"panic: lost":      func() time.Time { panic("lost") },
	} {
		synctest.Test(t, func(t *testing.T) {
			var j journal
			started(t, &j, scheduleFunc(func(after time.Time) time.Time {
				if after.Before(once) {
					return once
				}
				return later()
			}), j.lasting(1))
			pass(time.Hour)
			assert.Equal(t, []int{5}, j.began())
			assert.Regexp(t, logged, j.logged())
		})
	}
}

func TestAddRefusesABadJob(t *testing.T) {
	s := schedule.New(schedule.Config{})
	_, err := s.Add("sweep", schedule.Rate(0), nil, schedule.Exclusive(), nil)
	assert.EqualError(t, err, `job "sweep": option 2 is nil
job "sweep": the interval must be positive, and is 0s
job "sweep": a job needs a schedule and a function
job "sweep": it is exclusive, and the scheduler has no Locker`)
	assert.NoError(t, s.Stop(t.Context()))
}
