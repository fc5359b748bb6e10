package session

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"github.com/vernal-go/vernal/internal/scopes"
)

const (
	// lockLifetime keeps one slow request, or a dead instance, from holding up the others
	// of its visitor.
	lockLifetime = 2 * time.Second
	// A request that waits for a lock looks again at intervals between these two.
	shortestPoll, longestPoll = 2 * time.Millisecond, 32 * time.Millisecond
)

// lock waits until no other request is changing the session. Those of this instance wait
// in memory, so that only one of them polls the store. It gives up, and leaves a conflict
// to be found by the write, where waiting would hold up the request that it waits for.
func (s *Stored) lock(ctx context.Context, token string) (unlock func()) {
	table := s.records.table
	mustNotWait := func() bool { return table.HoldsUpWrites(ctx) }
	unlockHere := s.locks.take(ctx, token, mustNotWait)

	key, holder, giveUp := token+lockSuffix, []byte(rand.Text()), time.Now().Add(storePatience)
	for pause := shortestPoll; ; pause = min(2*pause, longestPoll) {
		taken, err := table.TryClaim(ctx, key, holder, time.Now().Add(lockLifetime))
		if taken {
			return func() {
				defer unlockHere()
				_, err := table.Swap(outsideCall{ctx}, key, holder, nil, time.Time{})
				s.logLockFailure(ctx, err)
			}
		}
		s.logLockFailure(ctx, err)
		if err != nil || ctx.Err() != nil || time.Now().After(giveUp) || mustNotWait() {
			return unlockHere
		}
		time.Sleep(pause)
	}
}

func (s *Stored) logLockFailure(ctx context.Context, err error) {
	if err != nil && !errors.Is(err, scopes.ErrBusy) {
		s.log.WarnContext(ctx, "vernal: the session store failed to lock or unlock a session", "error", err)
	}
}

// localLocks is a lock for each name, which lets go by itself. The zero value is ready.
type localLocks struct {
	taken sync.Map // of a name to a channel that is closed when its lock is free
}

// take waits for the lock, until ctx ends or mustNotWait, which may be nil, says so.
func (l *localLocks) take(ctx context.Context, name string, mustNotWait func() bool) (unlock func()) {
	free := make(chan struct{})
	for {
		other, taken := l.taken.LoadOrStore(name, free)
		if !taken {
			break
		}
		if ctx.Err() != nil || mustNotWait != nil && mustNotWait() {
			return func() {}
		}
		otherIsFree, _ := other.(chan struct{})
		select {
		case <-otherIsFree:
		case <-time.After(longestPoll):
		}
	}
	release := sync.OnceFunc(func() {
		l.taken.Delete(name)
		close(free)
	})
	timer := time.AfterFunc(lockLifetime, release)
	return func() {
		timer.Stop()
		release()
	}
}
