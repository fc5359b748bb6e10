package session

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// Memory keeps sessions in this process. It is a [Backend] by itself, and [Stored] uses
// it for the components that are not stored.
//
// It needs one timer and no goroutine: all sessions have the same timeout, so they
// expire in the order in which they fell idle.
type Memory struct {
	timeout time.Duration
	limit   int
	log     *slog.Logger

	mu       sync.Mutex
	byKey    map[string]*entry // nil once closed
	idle     list.List
	timer    *time.Timer // nil unless it is set or sweeping
	sweeping sync.WaitGroup
}

// An entry is one session in memory. The lock of its Memory guards all but its instances.
type entry struct {
	instances inject.Store
	// The key is the token, or for a stored session its identity. It is "" once the
	// session has ended.
	key       string
	token     issuedToken
	holds     []*hold
	idleSince time.Time
	inLine    *list.Element // while no request holds it
}

// An issuedToken has a time that is later than that of the token which it replaced.
type issuedToken struct {
	value string
	time  time.Time
}

// NewMemory returns room for so many sessions, each of which ends when it has been idle
// for the timeout. The caller must close it.
func NewMemory(timeout time.Duration, limit int, log *slog.Logger) *Memory {
	return &Memory{timeout: timeout, limit: limit, log: log, byKey: map[string]*entry{}}
}

// join gives the hold the live session with that key, and reports whether there is one.
func (m *Memory) join(h *hold, key string) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.byKey[key]
	if e == nil || e.inLine != nil && time.Since(e.idleSince) >= m.timeout {
		return false
	}
	m.attach(h, e)
	return true
}

// enter gives the hold the session with that key, which it starts if need be. A newer
// token shows that another instance has renewed the session.
func (m *Memory) enter(h *hold, key string, token issuedToken) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.byKey[key]
	switch {
	case m.byKey == nil:
		return inject.ErrStopped
	case e == nil && len(m.byKey) >= m.limit:
		return fmt.Errorf("%w: vernal.session.max is %d", ErrTooMany, m.limit)
	case e == nil:
		e = &entry{key: key, token: token}
		m.byKey[key] = e
	case e.token.value == token.value:
	case token.time.After(e.token.time):
		e.replaceToken(token, nil)
	default:
		return ErrRevoked
	}
	m.attach(h, e)
	return nil
}

// attach takes a session out of the line for expiry. The caller holds the lock.
func (m *Memory) attach(h *hold, e *entry) {
	if e.inLine != nil {
		m.idle.Remove(e.inLine)
	}
	e.inLine = nil
	e.holds = append(e.holds, h)
	h.entry = e
}

// leave destroys a session that has ended, once its last hold is given up.
func (m *Memory) leave(h *hold) {
	e := h.entry
	m.mu.Lock()
	at := slices.Index(e.holds, h)
	e.holds = slices.Delete(e.holds, at, at+1)
	last, ended := len(e.holds) == 0, e.key == "" || m.byKey == nil
	if last && !ended {
		e.idleSince, e.inLine = time.Now(), m.idle.PushBack(e)
		m.schedule()
	}
	m.mu.Unlock()
	if last && ended {
		m.destroy(e)
	}
}

// rekey renews a session whose key is its token.
func (m *Memory) rekey(h *hold, token string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case m.byKey == nil:
		return errSessionEnded
	case h.isRevoked():
		return ErrRevoked
	}
	e := h.entry
	delete(m.byKey, e.key)
	e.key, m.byKey[token] = token, e
	e.replaceToken(issuedToken{value: token}, h)
	return nil
}

// noteRenewal tells of a stored session's new token. The renewer's hold may be nil.
func (m *Memory) noteRenewal(key string, token issuedToken, renewer *hold) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e := m.byKey[key]; e != nil {
		e.replaceToken(token, renewer)
	}
}

// replaceToken shuts out the requests that came with the old token. The components live
// on under the new one, so a request that already has one of them is cut off.
func (e *entry) replaceToken(token issuedToken, renewer *hold) {
	e.token = token
	for _, h := range e.holds {
		if h != renewer && h.revoke() {
			h.caller.CutOff()
		}
	}
}

// end works with a revoked hold too, so that a renewal cannot undo a logout.
func (m *Memory) end(h *hold) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.byKey, h.entry.key)
	h.entry.key = ""
	for _, each := range h.entry.holds {
		each.revoke()
	}
}

// schedule sets the timer for the oldest idle session. The caller holds the lock.
func (m *Memory) schedule() {
	if oldest := m.oldest(); oldest != nil && m.timer == nil {
		m.sweeping.Add(1)
		m.timer = time.AfterFunc(m.timeout-time.Since(oldest.idleSince), m.sweep)
	}
}

func (m *Memory) oldest() *entry {
	if front := m.idle.Front(); front != nil {
		e, _ := front.Value.(*entry)
		return e
	}
	return nil
}

func (m *Memory) sweep() {
	defer m.sweeping.Done()
	var expired []*entry
	m.mu.Lock()
	for e := m.oldest(); e != nil && time.Since(e.idleSince) >= m.timeout; e = m.oldest() {
		m.idle.Remove(e.inLine)
		delete(m.byKey, e.key)
		expired = append(expired, e)
	}
	m.timer = nil
	m.schedule()
	m.mu.Unlock()
	for _, e := range expired {
		m.destroy(e)
	}
}

func (m *Memory) destroy(e *entry) {
	if err := e.instances.Close(context.Background(), errSessionEnded); err != nil {
		m.log.Error("vernal: a session's components were not all destroyed", "error", err)
	}
}

// Close ends the idle sessions. One that is in use ends with its last request.
func (m *Memory) Close(ctx context.Context) error {
	m.mu.Lock()
	var idle []*entry
	for e := m.oldest(); e != nil; e = m.oldest() {
		m.idle.Remove(e.inLine)
		idle = append(idle, e)
	}
	m.byKey = nil
	if m.timer != nil && m.timer.Stop() {
		m.sweeping.Done()
	}
	m.mu.Unlock()

	m.sweeping.Wait()
	var errs []error
	for _, e := range idle {
		errs = append(errs, e.instances.Close(ctx, errSessionEnded))
	}
	return errors.Join(errs...)
}
