package scopes

import (
	"context"
	"errors"
	"time"
)

// ErrBusy means that a [SessionTable] would have had to wait, and has done nothing.
var ErrBusy = errors.New("the session store is busy")

// A SessionTable is a session store that can change an entry on a condition, which is
// what keeps the requests of several instances from undoing each other's work. It is
// declared here since package scope asks for it and package sqldb has it.
//
// An entry that has expired counts as absent. Each call ends in a limited time of its own,
// and goes on if its context ends. Only Read, TryRead, TryClaim and HoldsUpWrites are
// given a context with the caller's transaction, and no write may become part of that.
type SessionTable interface {
	// Read returns the entries that exist. It sees none as older than one listed before it.
	Read(ctx context.Context, keys ...string) (map[string][]byte, error)
	// TryRead is Read for a caller that can do without the answer. It may be [ErrBusy].
	TryRead(ctx context.Context, keys ...string) (map[string][]byte, error)
	// Put sets an entry, or with nil data removes it.
	Put(ctx context.Context, key string, data []byte, expiry time.Time) error
	// Swap is Put if the entry still has the old data, and reports whether it had.
	Swap(ctx context.Context, key string, old, data []byte, expiry time.Time) (bool, error)
	// Claim adds an entry that is absent. Of several calls, at most one reports success.
	Claim(ctx context.Context, key string, data []byte, expiry time.Time) (bool, error)
	// TryClaim is Claim for a caller that can do without the entry. It may be [ErrBusy].
	TryClaim(ctx context.Context, key string, data []byte, expiry time.Time) (bool, error)
	// HoldsUpWrites reports whether the caller's transaction has what another's write
	// needs, so that the caller must not wait for one.
	HoldsUpWrites(ctx context.Context) bool
}
