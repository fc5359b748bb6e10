package tx

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"
)

// A turnstile lets SQLite's writers in one by one, in the order of their coming.
// SQLite itself has them poll, so that under load some never get a turn, and fails
// at once a transaction that has read while another wrote.
type turnstile struct {
	turn  chan struct{}
	turns atomic.Uint64
}

// enter waits for as long as the line keeps moving.
func (t *turnstile) enter(ctx context.Context, patience time.Duration) error {
	select {
	case t.turn <- struct{}{}:
		return nil
	default:
	}
	// The watching is left to another goroutine, since leaving the select would
	// lose the place in the line.
	waiting, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	go t.watch(waiting, giveUp, patience)
	select {
	case t.turn <- struct{}{}:
		return nil
	case <-waiting.Done():
		return whyGivenUp(waiting)
	}
}

func (t *turnstile) watch(waiting context.Context, giveUp context.CancelCauseFunc, patience time.Duration) {
	for waiting.Err() == nil {
		seen := t.turns.Load()
		select {
		case <-waiting.Done():
		case <-time.After(patience):
			if t.turns.Load() == seen {
				giveUp(fmt.Errorf("%w: another transaction has held SQLite's one write lock for more than %s; if that is the caller's own, pass its context on", ErrBlocked, patience))
			}
		}
	}
}

func (t *turnstile) leave() {
	t.turns.Add(1)
	<-t.turn
}
