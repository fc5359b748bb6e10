package schedule

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/spans"
)

// Timers count elapsed time, so a long wait would not notice that the clock was set
// or that the machine slept.
const maxSleep = time.Minute

// An entry is a job in one scheduler.
type entry struct {
	*job
	scheduler *Scheduler
	wanted    context.Context // ends when the job is removed or the scheduler stops
	retire    context.CancelFunc
	active    int           // runs under way; guarded by the scheduler's lock
	done      chan struct{} // closed after the last run
}

// work fires the job for as long as it is wanted.
func (e *entry) work(ctx context.Context) {
	defer close(e.done)
	defer e.scheduler.remove(e)
	var runs sync.WaitGroup
	defer runs.Wait()

	err := guard.Call(func() error { // the Schedule may be the user's
		for due := e.firstFiring(ctx); !due.IsZero() && e.sleepUntil(due); {
			firing, admitted := due, e.begin()
			if admitted {
				// Even a run that is awaited gets a goroutine, which it may end by runtime.Goexit.
				runs.Go(func() {
					defer e.end()
					e.fire(ctx, firing)
				})
			}
			if e.overlap == 1 {
				runs.Wait()
			}
			var skipped bool
			due, skipped = following(e.schedule, firing, e.now())
			if !due.IsZero() && !due.After(firing) {
				return fmt.Errorf("its schedule does not advance from %s, so it will not fire again", firing.Format(time.RFC3339))
			}
			if (skipped || !admitted) && e.wanted.Err() == nil {
				e.scheduler.logger().WarnContext(ctx, "vernal: a job was not ready for a firing, which is skipped", "job", e.name, "next", due)
			}
		}
		return nil
	})
	e.report(ctx, err)
}

func (e *entry) now() time.Time {
	// In would drop the monotonic reading, by which intervals outlast a change of the clock.
	switch e.schedule.(type) {
	case rate, delay:
		return time.Now()
	}
	return time.Now().In(e.scheduler.zone)
}

// sleepUntil reports whether the job is still wanted at the given time.
func (e *entry) sleepUntil(due time.Time) bool {
	for left := time.Until(due); left > 0; left = time.Until(due) {
		select {
		case <-time.After(min(left, maxSleep)):
		case <-e.wanted.Done():
			return false
		}
	}
	return e.wanted.Err() == nil
}

// begin reports whether a run may begin, and counts it.
func (e *entry) begin() bool {
	e.scheduler.mu.Lock()
	defer e.scheduler.mu.Unlock()
	if e.wanted.Err() != nil || e.active == e.overlap {
		return false
	}
	e.active++
	return true
}

func (e *entry) end() {
	e.scheduler.mu.Lock()
	defer e.scheduler.mu.Unlock()
	e.active--
}

func (e *entry) isRunning() bool {
	e.scheduler.mu.Lock()
	defer e.scheduler.mu.Unlock()
	return e.active > 0
}

func (e *entry) fire(runs context.Context, firing time.Time) {
	ctx, cancel := context.WithCancel(runs)
	defer cancel()
	if e.interruptible {
		defer context.AfterFunc(e.wanted, cancel)()
	}
	err := guard.Call(func() error {
		if e.exclusive {
			return e.scheduler.locker.Do(ctx, e.name, firing, e.call)
		}
		return e.call(ctx)
	})
	if !e.interruptible || ctx.Err() == nil || !errors.Is(err, context.Canceled) {
		e.report(runs, err)
	}
}

func (e *entry) call(ctx context.Context) (err error) {
	defer guard.Recover(&err)
	if e.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, e.timeout)
		defer cancel()
	}
	if tracer := e.scheduler.tracer; tracer != nil {
		return spans.Run(ctx, tracer, spans.Span{Name: "job " + e.name, Root: true}, e.run)
	}
	return e.run(ctx)
}

func (e *entry) report(ctx context.Context, err error) {
	if err == nil {
		return
	}
	if e.onError != nil {
		panicked := guard.Call(func() error { e.onError(ctx, err); return nil })
		if panicked == nil {
			return
		}
		err = errors.Join(err, panicked)
	}
	e.scheduler.logger().ErrorContext(ctx, "vernal: a job failed", "job", e.name, "error", err)
}
