package session

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"reflect"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/scopes"
)

// Stored is the [Backend] that keeps sessions in a store which all instances share. Its
// handles are each a [StoringHandle].
type Stored struct {
	records records
	locks   localLocks
	memory  *Memory
	log     *slog.Logger
}

// NewStored returns a backend with the timeout of the memory, which stays the caller's to
// close, and which gets the components that are not stored.
func NewStored(store Store, memory *Memory) *Stored {
	table, isTable := store.(scopes.SessionTable)
	if !isTable {
		table = newPlainTable(store)
	}
	return &Stored{records: records{table: table, plain: !isTable, idle: memory.timeout}, memory: memory, log: memory.log}
}

// Open implements [Backend]. It leaves the session in the store until that is needed.
func (s *Stored) Open(a Arrival) Handle { return &storedHandle{backend: s, arrival: a} }

type storedHandle struct {
	backend *Stored
	arrival Arrival
	loaded  bool
	unknown []string // the tokens that were tried in vain
	unlock  func()   // nil unless the request has the lock

	attachment
	token   *string // for the cookie
	sealed  bool
	failure error // of the store, or of encoding; the request must fail

	// These last until the request ends, even if their sessions end before it.
	holds      []*hold
	allCopies  []*inject.Store
	background sync.WaitGroup
}

// An attachment is all that a request has of its present session.
type attachment struct {
	session *snapshot // nil while there is none
	isNew   bool      // the store has yet to get it
	checked time.Time // when the token was last asked about
	revoked bool
	hold    *hold // nil until a component in memory is needed
	copies  *inject.Store
	watched []*watched
}

// wellFormed keeps from the store what rand.Text cannot have made.
var wellFormed = regexp.MustCompile(`^[A-Z2-7]{26,32}$`)

// maxTokens is how many of a request's cookies are tried.
const maxTokens = 4

// use finds the session when it is first needed, and later makes sure that the request
// may still use it.
func (h *storedHandle) use(ctx context.Context) error {
	switch {
	case !h.loaded:
		h.load(ctx)
	case h.failure == nil && h.session != nil && !h.isNew && !h.revoked && time.Since(h.checked) >= trustPeriod:
		h.check(ctx)
	}
	if h.failure == nil && (h.revoked || h.hold != nil && h.hold.isRevoked()) {
		return ErrRevoked
	}
	return h.failure
}

func (h *storedHandle) load(ctx context.Context) {
	h.loaded = true
	for _, token := range h.arrival.Tokens {
		if !wellFormed.MatchString(token) || len(h.unknown) == maxTokens || slices.Contains(h.unknown, token) {
			continue
		}
		if h.arrival.Unsafe && !h.sealed {
			h.unlock = h.backend.lock(ctx, token)
		}
		h.checked = time.Now()
		h.session, h.failure = h.backend.records.find(ctx, token)
		if h.session != nil || h.failure != nil {
			return
		}
		h.unknown = append(h.unknown, token)
		h.releaseLock()
	}
}

// check never waits for a busy store, which may be busy with the caller's own transaction.
// The request then goes on with what it has read, and its write finds the revocation.
func (h *storedHandle) check(ctx context.Context) {
	records := &h.backend.records
	latest, err := records.latest(ctx, records.table.TryRead, h.session)
	switch {
	case err == nil:
		h.session, h.checked = latest, latest.read
	case errors.Is(err, scopes.ErrBusy):
		h.checked = time.Now()
	case errors.Is(err, ErrRevoked):
		h.revoked = true
	default:
		h.failure = err
	}
}

// admit is use for a request that may go on to start a session.
func (h *storedHandle) admit(ctx context.Context) error {
	err := h.use(ctx)
	if err == nil && h.sealed && (h.session == nil || h.isNew) {
		return errTooLate
	}
	return err
}

// start makes up a session unless there is one. It is written by save.
func (h *storedHandle) start() {
	if h.session == nil {
		h.session, h.isNew = &snapshot{record: record{ID: rand.Text()}, token: rand.Text(), read: time.Now()}, true
	}
}

func (h *storedHandle) Exists(ctx context.Context) (bool, error) {
	err := h.use(ctx)
	if errors.Is(err, ErrRevoked) {
		return false, nil
	}
	return err == nil && (h.session != nil || h.copies != nil), err
}

// Instances finds the components through the record, so that they are out of reach once
// that has been revoked anywhere.
func (h *storedHandle) Instances(ctx context.Context) (*inject.Store, error) {
	if err := h.admit(ctx); err != nil {
		return nil, err
	}
	if h.hold == nil {
		h.start()
		fresh := &hold{caller: h.arrival.Caller}
		if err := h.backend.memory.enter(fresh, h.session.ID, h.session.issued()); err != nil {
			return nil, err
		}
		h.hold, h.holds = fresh, append(h.holds, fresh)
	}
	return h.hold.instances()
}

func (h *storedHandle) Copies(ctx context.Context) (*inject.Store, error) {
	if err := h.admit(ctx); err != nil {
		return nil, err
	}
	if h.copies == nil {
		h.copies = new(inject.Store)
		h.allCopies = append(h.allCopies, h.copies)
	}
	return h.copies, nil
}

func (h *storedHandle) Restore(layout *Layout, instance reflect.Value) error {
	w := &watched{layout: layout, value: instance}
	if h.session != nil {
		w.stored = h.session.Components[layout.key]
	}
	if err := layout.decode(w.stored, instance); err != nil {
		return err
	}
	seen, err := layout.encode(instance)
	if err != nil {
		return err
	}
	w.seen, w.hasDefaults = seen, layout.hasDefaults(w.stored, instance)
	// An earlier instance is one whose build failed after this step.
	h.watched = slices.DeleteFunc(h.watched, func(earlier *watched) bool { return earlier.layout == layout })
	h.watched = append(h.watched, w)
	return nil
}

func (h *storedHandle) Follow(layout *Layout, decorated reflect.Value) {
	for _, w := range h.watched {
		if w.layout == layout {
			w.follow(decorated)
		}
	}
}

// releaseLock does not wait, since that may take a connection and the caller may be in a
// transaction.
func (h *storedHandle) releaseLock() {
	if h.unlock != nil {
		h.background.Go(h.unlock)
	}
	h.unlock = nil
}

func (h *storedHandle) Close() error {
	h.releaseLock()
	h.background.Wait()
	var errs []error
	for _, copies := range h.allCopies {
		errs = append(errs, copies.Close(context.WithoutCancel(h.arrival.Caller), errRequestEnded))
	}
	for _, each := range h.holds {
		h.backend.memory.leave(each)
	}
	return errors.Join(errs...)
}
