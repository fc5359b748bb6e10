package session

import (
	"context"
	"crypto/rand"

	"github.com/vernal-go/vernal/inject"
)

// A memoryHandle joins its session as the request arrives, since that costs little and
// keeps the session alive.
type memoryHandle struct {
	memory  *Memory
	arrived hold    // its entry is nil if the request came with no live session
	started []*hold // by this request
	current *hold   // nil while there is no session
	used    bool    // the request has been told of the current session
	token   *string // for the cookie
	sealed  bool
}

// Open implements [Backend].
func (m *Memory) Open(a Arrival) Handle {
	h := &memoryHandle{memory: m, arrived: hold{caller: a.Caller}}
	for _, token := range a.Tokens {
		if m.join(&h.arrived, token) {
			h.current = &h.arrived
			break
		}
	}
	return h
}

// use settles, at the first call, whether the session that was joined is the request's.
func (h *memoryHandle) use() {
	if !h.used && h.current != nil && h.current.isRevoked() {
		h.current = nil
	}
	h.used = true
}

func (h *memoryHandle) Exists(context.Context) (bool, error) {
	h.use()
	return h.current != nil && !h.current.isRevoked(), nil
}

func (h *memoryHandle) Instances(context.Context) (*inject.Store, error) {
	h.use()
	if h.current != nil {
		return h.current.instances()
	}
	if h.sealed {
		return nil, errTooLate
	}
	fresh, token := &hold{caller: h.arrived.caller}, rand.Text()
	if err := h.memory.enter(fresh, token, issuedToken{value: token}); err != nil {
		return nil, err
	}
	h.current, h.token = fresh, &token
	h.started = append(h.started, fresh)
	return fresh.instances()
}

func (h *memoryHandle) Renew(context.Context) error {
	h.use()
	switch {
	case h.current == nil:
		return nil
	case h.sealed:
		return errTooLate
	}
	token := rand.Text()
	if err := h.memory.rekey(h.current, token); err != nil {
		return err
	}
	h.token = &token
	return nil
}

func (h *memoryHandle) End(context.Context) error {
	for _, each := range []*hold{&h.arrived, h.current} {
		if each != nil && each.entry != nil {
			h.memory.end(each)
			h.token = new("")
		}
	}
	h.current = nil
	return nil
}

func (h *memoryHandle) Seal(bool) (*string, error) {
	h.sealed = true
	return h.token, nil
}

func (*memoryHandle) Finish() error { return nil }

func (h *memoryHandle) Close() error {
	if h.arrived.entry != nil {
		h.memory.leave(&h.arrived)
	}
	for _, each := range h.started {
		h.memory.leave(each)
	}
	return nil
}
