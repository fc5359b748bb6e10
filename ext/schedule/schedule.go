package schedule

import "time"

// A Schedule says when a job fires. Those of this package are safe for concurrent
// use.
type Schedule interface {
	// Next returns the first firing after the given time, or the zero time if there
	// is no further one.
	Next(time.Time) time.Time
}

// Rate fires a job at once, and then each interval, however long a run takes.
//
// An [Exclusive] job fires at whole multiples of the interval instead, so that all
// instances mean the same firings: every hour is then on the hour.
func Rate(interval time.Duration) Schedule { return rate(interval) }

// Delay fires a job at once, and then a pause after the end of each run.
func Delay(pause time.Duration) Schedule { return delay(pause) }

type (
	rate  time.Duration
	delay time.Duration
	grid  time.Duration // the rate of an exclusive job
)

func (r rate) Next(t time.Time) time.Time  { return t.Add(time.Duration(r)) }
func (d delay) Next(t time.Time) time.Time { return t.Add(time.Duration(d)) }
func (g grid) Next(t time.Time) time.Time {
	return t.Truncate(time.Duration(g)).Add(time.Duration(g))
}

// first returns the first firing of a job that may run from the given time on.
func first(s Schedule, from time.Time) time.Time {
	switch s.(type) {
	case rate, delay:
		return from
	}
	return s.Next(from)
}

// following returns the firing to wait for now that one has been dealt with, and
// whether others have passed in the meantime.
func following(s Schedule, fired, now time.Time) (next time.Time, skipped bool) {
	if pause, ok := s.(delay); ok {
		return pause.Next(now), false
	}
	next = s.Next(fired)
	if next.IsZero() || !next.Before(now) {
		return next, false
	}
	if interval, ok := s.(rate); ok {
		return interval.Next(now.Add(-now.Sub(fired) % time.Duration(interval))), true
	}
	return s.Next(now), true
}
