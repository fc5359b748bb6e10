package scope

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// A SessionStore keeps sessions outside the process, so that they outlast it and all
// instances of an app share them. It must be safe for concurrent use.
//
// The methods are those of the Store of github.com/alexedwards/scs, so its stores fit.
// One that also has FindCtx, CommitCtx and DeleteCtx, as scs's CtxStore does, is called
// by those.
type SessionStore interface {
	// Find returns what was last committed under the token. A token that is unknown,
	// deleted or past its expiry is not found, which is no error.
	Find(token string) (data []byte, found bool, err error)
	// Commit keeps the data until the expiry, in place of any that the token has.
	Commit(token string, data []byte, expiry time.Time) error
	// Delete forgets the token. An unknown one is no error.
	Delete(token string) error
}

type contextStore interface {
	FindCtx(ctx context.Context, token string) ([]byte, bool, error)
	CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error
	DeleteCtx(ctx context.Context, token string) error
}

type withoutContext struct{ SessionStore }

func (s withoutContext) FindCtx(_ context.Context, token string) ([]byte, bool, error) {
	return s.Find(token)
}

func (s withoutContext) CommitCtx(_ context.Context, token string, data []byte, expiry time.Time) error {
	return s.Commit(token, data, expiry)
}

func (s withoutContext) DeleteCtx(_ context.Context, token string) error { return s.Delete(token) }

// A record is a session as the store has it.
type record struct {
	ID         string            `json:"id"` // unlike the token, it outlasts a renewal
	Written    time.Time         `json:"written"`
	Components map[string]fields `json:"components"`

	alive time.Time // when it was last read or written here
}

// An archive keeps records in a store. A store cannot write a token only if it still
// exists, so a request could bring back a session that another has just ended. A token
// is therefore revoked by a mark beside it, which outlasts any such write.
type archive struct {
	store contextStore
	idle  time.Duration
	turns turns
}

const (
	revokedSuffix = ".revoked"
	storePatience = 10 * time.Second
)

func newArchive(store SessionStore, idle time.Duration) *archive {
	withContext, ok := store.(contextStore)
	if !ok {
		withContext = withoutContext{store}
	}
	return &archive{store: withContext, idle: idle}
}

// call goes on if the client has left, since the handler's work has been done.
func (a *archive) call(ctx context.Context, verb string, do func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storePatience)
	defer cancel()
	if err := do(ctx); err != nil {
		return fmt.Errorf("the session store failed to %s: %w", verb, err)
	}
	return nil
}

// find returns nil for a token that has no live session.
func (a *archive) find(ctx context.Context, token string) (*record, error) {
	var data []byte
	var found, revoked bool
	err := a.call(ctx, "read", func(ctx context.Context) (err error) {
		data, found, err = a.store.FindCtx(ctx, token)
		if err == nil && found {
			_, revoked, err = a.store.FindCtx(ctx, token+revokedSuffix)
		}
		return err
	})
	if err != nil || !found || revoked {
		return nil, err
	}
	r := &record{alive: time.Now()}
	if json.Unmarshal(data, r) != nil || r.ID == "" {
		return nil, errors.New("the session store returned something that is no session")
	}
	return r, nil
}

func (a *archive) write(ctx context.Context, token string, r *record) error {
	r.alive = time.Now()
	r.Written = r.alive.UTC()
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return a.call(ctx, "write", func(ctx context.Context) error { return a.store.CommitCtx(ctx, token, data, r.Written.Add(a.idle)) })
}

// latest reads a session again, and returns nil if it has been ended. One that has merely
// expired while the request was using it goes on as the request had it.
func (a *archive) latest(ctx context.Context, token string, had *record) (*record, error) {
	r, err := a.find(ctx, token)
	expired, markWouldRemain := time.Since(had.Written) >= a.idle, time.Since(had.alive) < a.idle
	if r != nil || err != nil || !expired || !markWouldRemain {
		return r, err
	}
	var revoked bool
	err = a.call(ctx, "read", func(ctx context.Context) (err error) {
		_, revoked, err = a.store.FindCtx(ctx, token+revokedSuffix)
		return err
	})
	if err != nil || revoked {
		return nil, err
	}
	return had, nil
}

// update writes the changed components into the latest record, so that those of other
// requests stay. It returns nil if the session has ended.
func (a *archive) update(ctx context.Context, token string, had *record, changed map[string]change) (*record, error) {
	defer a.turns.take(ctx, "write "+token)()
	r, err := a.latest(ctx, token, had)
	if r == nil {
		return nil, err
	}
	r.merge(changed)
	return r, a.write(ctx, token, r)
}

func (r *record) merge(changed map[string]change) {
	if r.Components == nil {
		r.Components = map[string]fields{}
	}
	for key, c := range changed {
		// Another version of the app may have fields that this one lacks.
		for name, value := range r.Components[key] {
			if c.fields[name] == nil || c.untouched {
				c.fields[name] = value
			}
		}
		r.Components[key] = c.fields
	}
}

// isStale reports whether the expiry is worth a write.
func (a *archive) isStale(r *record) bool { return time.Since(r.Written) >= a.idle/100 }

// revoke reports whether the token is worthless now, which it may be despite an error.
func (a *archive) revoke(ctx context.Context, token string) (revoked bool, err error) {
	err = a.call(ctx, "end a session", func(ctx context.Context) error {
		if err := a.store.CommitCtx(ctx, token+revokedSuffix, []byte("{}"), time.Now().Add(a.idle+time.Minute)); err != nil {
			return err
		}
		revoked = true
		return a.store.DeleteCtx(ctx, token)
	})
	return revoked, err
}
