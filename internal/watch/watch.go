// Package watch logs what users' code takes: each call with its time at the level Debug,
// and at Warn one that is still running after some seconds.
package watch

import (
	"context"
	"fmt"
	"log/slog"
	"time"
)

// Patience is how long a call may run before it is named.
const Patience = 5 * time.Second

// A Call is a constructor or hook of one component.
type Call struct {
	Logger    func() *slog.Logger
	What      string
	Component string
	Place     fmt.Stringer
	Cure      string // for when it does not return, if there is one to give
}

// Begin returns the function to call when the call has returned.
func (c Call) Begin() (end func()) {
	began := time.Now()
	slow := time.AfterFunc(Patience, func() {
		attrs := c.attrs("after", Patience)
		if c.Cure != "" {
			attrs = append(attrs, "cure", c.Cure)
		}
		c.Logger().Warn("vernal: "+c.What+" is still running", attrs...)
	})
	return func() {
		slow.Stop()
		if logger := c.Logger(); logger.Enabled(context.Background(), slog.LevelDebug) {
			logger.Debug("vernal: "+c.What+" returned", c.attrs("took", time.Since(began))...)
		}
	}
}

func (c Call) attrs(more ...any) []any {
	return append([]any{"component", c.Component, "place", c.Place.String()}, more...)
}
