package events

import (
	"context"
	"fmt"
	"runtime"

	"github.com/vernal-go/vernal/inject"
)

// Endless recursion makes the number of deliveries in flight grow, so nothing is
// spent on finding it until that number is unusual.
const (
	watchedFrom = 32
	// maxDepth is how many events may lead from one to the next, once watched.
	maxDepth = 256
	// maxFrames catches a listener that publishes with a fresh context.
	maxFrames = 8192
)

type depthKey struct{}

// descend returns the context for the listeners of an event, one level deeper.
func descend(ctx context.Context, inFlight int32, event any) (context.Context, error) {
	depth, _ := ctx.Value(depthKey{}).(int)
	if depth >= maxDepth || inFlight > maxDepth && runtime.Callers(maxFrames, make([]uintptr, 1)) > 0 {
		return ctx, &inject.Error{
			Kind:  inject.ErrCycle,
			Err:   fmt.Errorf("a %T ends a chain of more than %d events, each published by a listener of the one before", event, maxDepth),
			Notes: []string{"does a listener publish the event that it listens to? Give it a condition with events.If"},
		}
	}
	return context.WithValue(ctx, depthKey{}, depth+1), nil
}
