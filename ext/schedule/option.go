package schedule

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// An Option says more about a job.
type Option interface {
	applyTo(*job)
}

type option func(*job)

func (o option) applyTo(j *job) { o(j) }

// Name names a job in logs and for its [Locker]. The default for a method is the
// component's name and its own, such as reports.Nightly.
func Name(name string) Option { return option(func(j *job) { j.name = name }) }

// InitialDelay keeps a job from firing for so long after the start.
func InitialDelay(wait time.Duration) Option {
	return option(func(j *job) {
		j.wait = wait
		if wait < 0 {
			j.reject("the initial delay cannot be negative, and is %s", wait)
		}
	})
}

// Timeout ends the context of each run after so long.
func Timeout(limit time.Duration) Option {
	return option(func(j *job) {
		j.timeout = limit
		if limit <= 0 {
			j.reject("the timeout must be positive, and is %s", limit)
		}
	})
}

// Overlap lets up to limit runs of a job go on side by side. A firing beyond that is
// skipped.
func Overlap(limit int) Option {
	return option(func(j *job) {
		j.overlap = limit
		if limit < 1 {
			j.reject("the limit of overlapping runs must be at least 1, and is %d", limit)
		}
	})
}

// Interruptible ends the context of a run as soon as stopping begins, and
// context.Canceled is then no failure. Other runs keep theirs until the time for
// stopping is up. Either kind is awaited.
func Interruptible() Option { return option(func(j *job) { j.interruptible = true }) }

// Exclusive lets only one instance of the app run each firing, and none while another
// still runs the job. It needs a [Locker], and a cron spec or a fixed rate.
func Exclusive() Option { return option(func(j *job) { j.exclusive = true }) }

// CatchUp has an [Exclusive] job run once at the start, on one instance, if it has missed
// any firings while all were down. It needs an [SQLLock] or a [PostgresLock].
func CatchUp() Option { return option(func(j *job) { j.catchUp = true }) }

// OnError hands a job's errors and panics to a function, in place of the log.
func OnError(handler func(ctx context.Context, err error)) Option {
	return option(func(j *job) {
		j.onError = handler
		if handler == nil {
			j.reject("the function given to schedule.OnError is nil")
		}
	})
}

// A job is what to run and when. It does not change once it has been checked.
type job struct {
	name     string
	schedule Schedule
	run      func(context.Context) error

	wait, timeout time.Duration
	overlap       int
	interruptible bool
	exclusive     bool
	catchUp       bool
	onError       func(context.Context, error)
	faults        []error
}

func newJob(name string, s Schedule, run func(context.Context) error, opts []Option) *job {
	j := &job{name: name, schedule: s, run: run, overlap: 1}
	for i, opt := range opts {
		if opt == nil {
			j.reject("option %d is nil", i+1)
			continue
		}
		opt.applyTo(j)
	}
	if j.name == "" {
		j.reject("a job needs a name")
	}
	if j.exclusive && j.overlap > 1 {
		j.reject("an exclusive job cannot overlap itself")
	}
	if j.catchUp && !j.exclusive {
		j.reject("only an exclusive job can catch up, since it is the lock that remembers firings: add schedule.Exclusive")
	}
	switch s := s.(type) {
	case rate:
		if s <= 0 {
			j.reject("the interval must be positive, and is %s", time.Duration(s))
		}
		if j.exclusive {
			j.schedule = grid(s)
		}
	case delay:
		if s <= 0 {
			j.reject("the delay must be positive, and is %s", time.Duration(s))
		}
		if j.exclusive || j.overlap > 1 {
			j.reject("a fixed delay counts from the end of this instance's last run, so it cannot be exclusive or overlap: use a fixed rate")
		}
	}
	return j
}

func (j *job) reject(format string, args ...any) {
	j.faults = append(j.faults, fmt.Errorf(format, args...))
}

// warnings tells of each duration that looks like a number of seconds, as in Timeout(30).
func (j *job) warnings() (found []error) {
	check := func(what string, d time.Duration) {
		if d > 0 && d < time.Microsecond {
			found = append(found, &inject.Error{
				Kind: inject.ErrInvalid, Err: fmt.Errorf("job %q: the %s is %s, since a bare number counts nanoseconds", j.name, what, d),
				Notes: []string{fmt.Sprintf("for seconds, write %d * time.Second", d), "if it is meant, write time.Microsecond"},
			})
		}
	}
	check("timeout", j.timeout)
	check("initial delay", j.wait)
	switch j.schedule.(type) {
	case rate, delay, grid:
		check("interval", time.Duration(reflect.ValueOf(j.schedule).Int()))
	}
	return found
}

// fault returns all that is wrong with the job, each under its name.
func (j *job) fault() error {
	named := make([]error, len(j.faults))
	for i, err := range j.faults {
		named[i] = fmt.Errorf("job %q: %w", j.name, err)
	}
	return errors.Join(named...)
}
