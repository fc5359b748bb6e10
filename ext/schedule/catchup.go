package schedule

import (
	"context"
	"fmt"
	"time"
)

// A history is a [Locker] that remembers the firings of all instances.
type history interface {
	// coveredUntil returns the time up to which no firing of the job counts as missed.
	coveredUntil(ctx context.Context, job string) (time.Time, error)
}

const noHistory = "schedule.CatchUp needs a lock that remembers firings, as that of schedule.NewSQLLock does"

// firstFiring is in the past if it makes up for missed ones.
func (e *entry) firstFiring(ctx context.Context) time.Time {
	from := e.now().Add(e.wait)
	regular := first(e.schedule, from)
	remembered, ok := e.scheduler.locker.(history)
	if !ok || !e.catchUp || !e.sleepUntil(from) {
		return regular
	}
	asking := e.wanted
	if !regular.IsZero() { // which makes up for them as well
		var cancel context.CancelFunc
		asking, cancel = context.WithDeadline(asking, regular)
		defer cancel()
	}
	covered, err := remembered.coveredUntil(asking, e.name)
	if err != nil {
		if asking.Err() == nil {
			e.report(ctx, fmt.Errorf("cannot tell whether a firing was missed: %w", err))
		}
		return regular
	}
	missed := latest(e.schedule, covered.In(from.Location()), from)
	if missed.IsZero() {
		return regular
	}
	e.scheduler.logger().InfoContext(ctx, "vernal: a job has missed a firing, which one instance makes up for", "job", e.name, "firing", missed)
	return missed
}

// latest returns the last firing that is after from and not after until, or the zero
// time. It halves the span, which may hold millions.
func latest(s Schedule, from, until time.Time) (found time.Time) {
	for probe, limit := from, until; probe.Before(limit); probe = from.Add(limit.Sub(from) / 2) {
		if next := s.Next(probe); next.After(probe) && !next.After(until) {
			found, from = next, next
		} else {
			limit = probe
		}
	}
	return found
}
