package scope

import (
	"container/list"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// ErrTooManySessions means that vernal.session.max sessions are alive. No visitor
// loses a session to make room for another.
var ErrTooManySessions = errors.New("too many sessions")

// A session is guarded by the lock of its sessions, except for its instances.
type session struct {
	instances inject.Store
	id        string // "" once it has ended
	requests  int
	idleSince time.Time
	inLine    *list.Element // while no request is using it
}

// sessions needs one timer and no goroutine: all have the same timeout, so they
// expire in the order in which they fell idle.
type sessions struct {
	timeout time.Duration
	limit   int
	log     *slog.Logger

	mu       sync.Mutex
	byID     map[string]*session // nil once closed
	idle     list.List
	timer    *time.Timer // nil unless it is set or sweeping
	sweeping sync.WaitGroup
}

func newSessions(timeout time.Duration, limit int, log *slog.Logger) *sessions {
	return &sessions{timeout: timeout, limit: limit, log: log, byID: map[string]*session{}}
}

// enter joins the session with that id, or else starts it.
func (all *sessions) enter(id string) (*session, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.byID[id]; s != nil {
		return all.use(s), nil
	}
	switch {
	case all.byID == nil:
		return nil, inject.ErrStopped
	case len(all.byID) >= all.limit:
		return nil, fmt.Errorf("%w: vernal.session.max is %d", ErrTooManySessions, all.limit)
	}
	s := &session{id: id, requests: 1}
	all.byID[id] = s
	return s, nil
}

// join returns the live session with that id, which the caller must leave, or nil.
func (all *sessions) join(id string) *session {
	all.mu.Lock()
	defer all.mu.Unlock()
	s := all.byID[id]
	if s == nil || s.inLine != nil && time.Since(s.idleSince) >= all.timeout {
		return nil
	}
	return all.use(s)
}

// use takes a session out of the line for expiry. The caller holds the lock.
func (all *sessions) use(s *session) *session {
	if s.inLine != nil {
		all.idle.Remove(s.inLine)
	}
	s.inLine = nil
	s.requests++
	return s
}

func (all *sessions) leave(s *session) {
	all.mu.Lock()
	s.requests--
	last, ended := s.requests == 0, s.id == "" || all.byID == nil
	if last && !ended {
		s.idleSince, s.inLine = time.Now(), all.idle.PushBack(s)
		all.schedule()
	}
	all.mu.Unlock()
	if last && ended {
		all.destroy(s)
	}
}

func (all *sessions) renew(s *session) (string, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if s.id == "" || all.byID == nil {
		return "", Session.ended
	}
	delete(all.byID, s.id)
	s.id = rand.Text()
	all.byID[s.id] = s
	return s.id, nil
}

func (all *sessions) end(s *session) {
	all.mu.Lock()
	defer all.mu.Unlock()
	delete(all.byID, s.id)
	s.id = ""
}

// schedule sets the timer for the oldest idle session. The caller holds the lock.
func (all *sessions) schedule() {
	if oldest := all.oldest(); oldest != nil && all.timer == nil {
		all.sweeping.Add(1)
		all.timer = time.AfterFunc(all.timeout-time.Since(oldest.idleSince), all.sweep)
	}
}

func (all *sessions) oldest() *session {
	if front := all.idle.Front(); front != nil {
		s, _ := front.Value.(*session)
		return s
	}
	return nil
}

func (all *sessions) sweep() {
	defer all.sweeping.Done()
	var expired []*session
	all.mu.Lock()
	for s := all.oldest(); s != nil && time.Since(s.idleSince) >= all.timeout; s = all.oldest() {
		all.idle.Remove(s.inLine)
		delete(all.byID, s.id)
		expired = append(expired, s)
	}
	all.timer = nil
	all.schedule()
	all.mu.Unlock()
	for _, s := range expired {
		all.destroy(s)
	}
}

func (all *sessions) destroy(s *session) {
	if err := s.instances.Close(context.Background(), Session.ended); err != nil {
		all.log.Error("vernal: a session's components were not all destroyed", "error", err)
	}
}

// close ends the idle sessions. One that is in use ends with its last request.
func (all *sessions) close(ctx context.Context) error {
	all.mu.Lock()
	var idle []*session
	for s := all.oldest(); s != nil; s = all.oldest() {
		all.idle.Remove(s.inLine)
		idle = append(idle, s)
	}
	all.byID = nil
	if all.timer != nil && all.timer.Stop() {
		all.sweeping.Done()
	}
	all.mu.Unlock()

	all.sweeping.Wait()
	var errs []error
	for _, s := range idle {
		errs = append(errs, s.instances.Close(ctx, Session.ended))
	}
	return errors.Join(errs...)
}
