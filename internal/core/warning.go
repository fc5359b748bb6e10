package core

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/place"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/internal/slips"
)

type warnings struct {
	hasDue atomic.Bool

	mu        sync.Mutex
	level     int // up to which they are errors
	all       faults
	texts     map[string]bool
	due       faults // not logged yet
	judged    int    // how many have had their chance to be errors
	validated bool   // it is known which logger is the app's
}

// Warn reports a mistake that the app can live with. The same text counts once.
func (c *Container) Warn(warning error) { c.warn(warning, "", place.Place{}) }

// Warn is [Container.Warn] under the node's name and place.
func (n *Node) Warn(warning error) { n.warnAs(n.Subject(), warning) }

// Warn is [Container.Warn] under the input's name and place.
func (in *Input) Warn(warning error) { in.consumer.warnAs(in.String(), warning) }

func (n *Node) warnAs(subject string, warning error) {
	if n.declared == nil {
		n.container.warn(warning, subject, place.DeepCaller())
	} else {
		n.container.warn(warning, subject, n.Place())
	}
}

func (c *Container) warn(warning error, subject string, at place.Place) {
	w, found := &c.warnings, c.faultsIn(warning, subject, at)
	w.mu.Lock()
	if w.texts == nil {
		w.texts = map[string]bool{}
	}
	for _, f := range found {
		if text := f.Error(); !w.texts[text] {
			w.texts[text] = true
			w.all = append(w.all, f)
			w.due = append(w.due, f)
			w.hasDue.Store(true)
		}
	}
	w.mu.Unlock()
	c.logWarnings(false)
}

// Warnings returns the warnings so far, and logs those that have waited for the logger.
func (c *Container) Warnings() []error {
	c.logWarnings(false)
	c.warnings.mu.Lock()
	defer c.warnings.mu.Unlock()
	return append([]error{}, Joined(c.errorOf(c.warnings.all))...)
}

// logWarnings logs the new warnings, unless the app's own logger is yet to be built.
func (c *Container) logWarnings(lastChance bool) {
	w := &c.warnings
	if !w.hasDue.Load() {
		return
	}
	var due faults
	w.mu.Lock()
	if w.validated && (lastChance || c.hasLogger()) {
		due, w.due = w.due, nil
		w.hasDue.Store(false)
	}
	w.mu.Unlock()
	for _, f := range due {
		var attrs []any
		if cause, ok := errors.AsType[*lint.AttrsError](f); ok {
			attrs = cause.Attrs
		}
		c.Logger().Warn("vernal: "+f.Error(), attrs...)
	}
}

// Strictness is the setting that makes an error of each warning up to a level.
type Strictness int

// BeStrict is [Strictness] for a layer that learns the level during validation.
func (c *Container) BeStrict(level int) {
	c.warnings.mu.Lock()
	defer c.warnings.mu.Unlock()
	c.warnings.level = max(c.warnings.level, level)
}

// takeErrors returns the new warnings that are errors at the container's level. The caller holds
// the lock.
func (w *warnings) takeErrors() faults {
	fresh := slices.Clone(w.all[w.judged:])
	w.judged = len(w.all)
	return slices.DeleteFunc(fresh, func(f *fault.Error) bool { return !w.isError(f) })
}

func (w *warnings) isError(f *fault.Error) bool { return lint.LevelOf(f) <= w.level }

// judgeWarnings ends validation, whose errors are joined by the warnings that are errors too.
func (c *Container) judgeWarnings(found faults) faults {
	for _, level := range Settings[Strictness](c.registry) {
		c.BeStrict(int(level))
	}
	w := &c.warnings
	w.mu.Lock()
	w.validated = true
	found = append(found, w.takeErrors()...)
	w.due = slices.DeleteFunc(w.due, w.isError)
	w.mu.Unlock()
	c.logWarnings(len(found) > 0)
	return found
}

// StrictErrors returns the warnings since validation, or since the last call, that are errors.
func (c *Container) StrictErrors() error {
	if !c.Validated() || c.err != nil {
		return nil
	}
	c.logWarnings(false)
	c.warnings.mu.Lock()
	defer c.warnings.mu.Unlock()
	return errors.Join(Joined(c.errorOf(c.warnings.takeErrors()))...)
}

func warningOf(s slips.Slip) *fault.Error {
	return &fault.Error{Err: errors.New(s.Cause), Notes: s.Notes()}
}
