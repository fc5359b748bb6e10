package inject

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/seam"
	"github.com/vernal-go/vernal/internal/slips"
)

// Warn reports a mistake that the app can live with. It may be called at any time, from
// any goroutine. The warning is best an [*Error] with a subject, a place, and notes that
// give the cure and the way to say that it is meant. The same text counts once.
func (r *Registry) Warn(warning error) { r.container.warn("", Place{}, warning) }

// Warn is [Registry.Warn] under the component's name and place.
func (d *Definition) Warn(warning error) { d.container.warn(d.subject(), d.Place(), warning) }

// Warn is [Registry.Warn] under the point's name and place.
func (p *Point) Warn(warning error) { p.consumer.warn(p.String(), warning) }

func (c *consumer) warn(subject string, warning error) {
	if c.definition == nil {
		c.container.warn(subject, deepCaller(), warning)
	} else {
		c.container.warn(subject, c.place(), warning)
	}
}

// Warnings validates the container, and returns the warnings so far. Each is an [*Error].
func (c *Container) Warnings() []error {
	_ = c.Validate()
	c.logWarnings(false)
	return c.warnings.all().Unwrap()
}

type warnings struct {
	unlogged atomic.Bool

	mu        sync.Mutex
	list      faults
	texts     map[string]bool
	validated bool   // it is known which logger is the app's
	due       faults // not logged yet
}

func (w *warnings) all() faults {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.list)
}

func (c *Container) warn(subject string, place Place, warning error) {
	var found faults
	found.add(subject, place, warning)
	w := &c.warnings
	w.mu.Lock()
	for _, e := range found {
		if text := e.Error(); !w.texts[text] {
			w.texts[text], w.list = true, append(w.list, e)
			w.due = append(w.due, e)
			w.unlogged.Store(true)
		}
	}
	w.mu.Unlock()
	c.logWarnings(false)
}

// logWarnings logs the new warnings, unless the app's own logger is yet to be built.
func (c *Container) logWarnings(lastChance bool) {
	w := &c.warnings
	if !w.unlogged.Load() {
		return
	}
	var due faults
	w.mu.Lock()
	if w.validated && (lastChance || c.hasLogger()) {
		due, w.due = w.due, nil
		w.unlogged.Store(false)
	}
	w.mu.Unlock()
	for _, e := range due {
		var attrs []any
		if cause, ok := errors.AsType[*seam.AttrsError](e); ok {
			attrs = cause.Attrs
		}
		c.logger().Warn("vernal: "+e.Error(), attrs...)
	}
}

// judgeWarnings ends validation. In a strict container the warnings so far join its errors.
func (c *Container) judgeWarnings(found faults) error {
	strict := Settings[seam.Strict](c.registry)
	w := &c.warnings
	w.mu.Lock()
	w.validated = true
	w.due = slices.DeleteFunc(w.due, func(e *Error) bool {
		fails := seam.Fails(strict, e)
		if fails {
			found = append(found, e)
		}
		return fails
	})
	w.mu.Unlock()
	c.logWarnings(len(found) > 0)
	return found.err()
}

func warningOf(s slips.Slip) *Error { return &Error{Err: errors.New(s.Cause), Notes: s.Notes()} }
