package schedule

import (
	"time"

	"github.com/robfig/cron/v3"
)

const (
	// bothDays is the bit by which robfig/cron marks a field that was written as *.
	// With it a day must fit both of its fields, and without it either.
	bothDays = 1 << 63
	allHours = 1<<24 - 1
)

// A calendar is a parsed cron spec.
type calendar struct {
	wall cron.SpecSchedule // of what clocks show, reckoned as if that were UTC
	zone *time.Location    // nil for that of the time given
	days [][]dayRule       // for each field that has rules, and is * in wall
}

// Next goes through the periods in which the zone keeps one offset, since within
// each the clocks run evenly.
//
// A spec for every hour follows elapsed time. One that names its hours fires once
// for each time that it names: not again when the clocks go back, and at the moment
// of the change when they skip that time.
func (c *calendar) Next(after time.Time) time.Time {
	at := after
	if c.zone != nil {
		at = at.In(c.zone)
	}
	for from := at; ; from = at.Add(-time.Second) {
		start, end := at.ZoneBounds()
		if !end.IsZero() && !end.After(at) {
			// Where a zone goes on by rule, package time ends each year after 365 days.
			end = at.Add(time.Hour)
		}
		shown := from.UTC().Add(offset(at))
		if c.wall.Hour != allHours && !start.IsZero() {
			last := start.Add(-time.Second)
			if reached := last.UTC().Add(offset(last)); from.Before(start) || reached.After(shown) {
				shown = reached
			}
		}
		found := c.search(shown)
		if found.IsZero() {
			return found
		}
		found = found.Add(-offset(at))
		if !start.IsZero() && found.Before(start) {
			found = start
		}
		if end.IsZero() || found.Before(end) {
			return found.In(after.Location())
		}
		at = end
	}
}

func offset(t time.Time) time.Duration {
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second
}

// search finds the next time on the clock. robfig/cron gives up after five years,
// and 29 February can take forty to fall on a given weekday again.
func (c *calendar) search(after time.Time) time.Time {
	after = after.UTC()
	for limit := after.AddDate(41, 0, 0); after.Before(limit); {
		switch found := c.wall.Next(after); {
		case found.IsZero():
			after = after.AddDate(5, 0, 0)
		case c.allows(found):
			return found
		default:
			after = found.Truncate(24 * time.Hour).Add(24*time.Hour - time.Second)
		}
	}
	return time.Time{}
}
