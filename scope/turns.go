package scope

import (
	"context"
	"sync"
	"time"
)

// longestTurn keeps one slow request from holding up the others of its visitor.
const longestTurn = 2 * time.Second

// turns is a lock for each name, which lets go by itself. The zero value is ready.
type turns struct {
	taken sync.Map // of a name to a channel that is closed when its turn is over
}

// take waits for the turn, or until ctx ends. Calling release again does nothing.
func (t *turns) take(ctx context.Context, name string) (release func()) {
	over := make(chan struct{})
	for {
		other, taken := t.taken.LoadOrStore(name, over)
		if !taken {
			break
		}
		otherOver, _ := other.(chan struct{})
		select {
		case <-otherOver:
		case <-ctx.Done():
			return func() {}
		}
	}
	end := sync.OnceFunc(func() {
		t.taken.Delete(name)
		close(over)
	})
	timer := time.AfterFunc(longestTurn, end)
	return func() {
		timer.Stop()
		end()
	}
}
