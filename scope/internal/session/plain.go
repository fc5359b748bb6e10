package session

import (
	"bytes"
	"context"
	"crypto/rand"
	"time"

	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/scopes"
)

// A Store has the methods of scs's Store, as scope.SessionStore does.
type Store interface {
	Find(token string) (data []byte, found bool, err error)
	Commit(token string, data []byte, expiry time.Time) error
	Delete(token string) error
}

// A contextStore has those of scs's CtxStore.
type contextStore interface {
	FindCtx(ctx context.Context, token string) ([]byte, bool, error)
	CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error
	DeleteCtx(ctx context.Context, token string) error
}

type withoutContext struct{ Store }

func (s withoutContext) FindCtx(_ context.Context, token string) ([]byte, bool, error) {
	return s.Find(token)
}

func (s withoutContext) CommitCtx(_ context.Context, token string, data []byte, expiry time.Time) error {
	return s.Commit(token, data, expiry)
}

func (s withoutContext) DeleteCtx(_ context.Context, token string) error { return s.Delete(token) }

const (
	// storePatience limits each call of a store that takes a context.
	storePatience = 10 * time.Second
	// tryPatience is how long a store may take before it counts as busy. It may be
	// waiting for a connection that the caller's own transaction holds.
	tryPatience = time.Second
)

// A plainTable comes as near to a [scopes.SessionTable] as a store without conditions
// can. What it lacks is Swap's check, and a lock that other instances see.
type plainTable struct{ store contextStore }

func newPlainTable(store Store) plainTable {
	if withContext, ok := store.(contextStore); ok {
		return plainTable{withContext}
	}
	return plainTable{withoutContext{store}}
}

// patient lets a call go on if the client has left, since the handler's work has been done.
func (t plainTable) patient(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, ignoresIt := t.store.(withoutContext); ignoresIt {
		return ctx, func() {}
	}
	return context.WithTimeout(context.WithoutCancel(ctx), storePatience)
}

// Read passes the caller's transaction on, so that a store can use its connection.
func (t plainTable) Read(ctx context.Context, keys ...string) (map[string][]byte, error) {
	ctx, cancel := t.patient(ctx)
	defer cancel()
	entries := map[string][]byte{}
	for _, key := range keys {
		data, found, err := t.store.FindCtx(ctx, key)
		if err != nil {
			return nil, err
		}
		if found {
			entries[key] = data
		}
	}
	return entries, nil
}

// TryRead leaves a slow read behind, so that must not share the caller's transaction.
func (t plainTable) TryRead(ctx context.Context, keys ...string) (map[string][]byte, error) {
	var entries map[string][]byte
	done := make(chan error, 1)
	go func() {
		done <- guard.Call(func() (err error) {
			entries, err = t.Read(outsideCall{ctx}, keys...)
			return err
		})
	}()
	select {
	case err := <-done:
		return entries, err
	case <-time.After(tryPatience):
		return nil, scopes.ErrBusy
	}
}

func (t plainTable) Put(ctx context.Context, key string, data []byte, expiry time.Time) error {
	ctx, cancel := t.patient(ctx)
	defer cancel()
	if data == nil {
		return t.store.DeleteCtx(ctx, key)
	}
	return t.store.CommitCtx(ctx, key, data, expiry)
}

func (t plainTable) Swap(ctx context.Context, key string, _, data []byte, expiry time.Time) (bool, error) {
	return true, t.Put(ctx, key, data, expiry)
}

// Claim is the first half of Lamport's fast mutual exclusion. Each caller leaves its name,
// finds the entry absent, adds it, and wins if its name is still there. A caller who
// names itself after that finds the entry, so no two win, although all may lose.
func (t plainTable) Claim(ctx context.Context, key string, data []byte, expiry time.Time) (bool, error) {
	nameKey, name := key+claimSuffix, []byte(rand.Text())
	if err := t.Put(ctx, nameKey, name, time.Now().Add(time.Minute)); err != nil {
		return false, err
	}
	entries, err := t.Read(ctx, key)
	if err != nil || len(entries) > 0 {
		return false, err
	}
	if err := t.Put(ctx, key, data, expiry); err != nil {
		return false, err
	}
	entries, err = t.Read(ctx, nameKey)
	return bytes.Equal(entries[nameKey], name), err
}

func (plainTable) TryClaim(context.Context, string, []byte, time.Time) (bool, error) {
	return false, scopes.ErrBusy
}

func (plainTable) HoldsUpWrites(context.Context) bool { return false }

// outsideCall hides the values that belong to one call, such as a transaction, whose
// rollback would otherwise undo a logout.
type outsideCall struct{ context.Context }

func (c outsideCall) Value(key any) any {
	if _, belongsToCall := key.(interface{ CallScoped() }); belongsToCall {
		return nil
	}
	return c.Context.Value(key)
}
