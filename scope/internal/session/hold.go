package session

import (
	"sync/atomic"

	"github.com/vernal-go/vernal/inject"
)

// A hold keeps a session in memory from expiring, and from being destroyed, while one
// request runs. Its state is atomic, so that a lookup takes no lock that all sessions share.
type hold struct {
	caller Caller
	entry  *entry
	state  atomic.Int32
}

// The states of a hold, which only ever move forward.
const (
	joined    = iota
	handedOut // the request may have pointers to the session's components
	revoked
)

func (h *hold) instances() (*inject.Store, error) {
	h.state.CompareAndSwap(joined, handedOut)
	if h.isRevoked() {
		return nil, ErrRevoked
	}
	return &h.entry.instances, nil
}

// revoke reports whether the request has been handed the components.
func (h *hold) revoke() bool { return h.state.Swap(revoked) == handedOut }

func (h *hold) isRevoked() bool { return h.state.Load() == revoked }
