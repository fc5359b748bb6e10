package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vernal-go/vernal/internal/scopes"
)

// errEnded and errRenewed say why a record is out of reach, and read alike. Release 00dccd7
// leaves the same mark for both, which counts as a renewal.
var (
	errEnded   = fmt.Errorf("%w", ErrRevoked)
	errRenewed = fmt.Errorf("%w", ErrRevoked)
)

// records reads and writes the records of a table. It is safe for concurrent use.
type records struct {
	table scopes.SessionTable
	plain bool // the table is a plainTable
	idle  time.Duration
	// writers keeps this instance's writes of one record apart, as a plain store does not.
	writers localLocks
}

// A reader is a table's Read or TryRead.
type reader func(ctx context.Context, keys ...string) (map[string][]byte, error)

func storeFailed(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the session store failed to %s: %w", verb, err)
}

// expiry is that of a record which is written at present.
func (r *records) expiry() time.Time { return time.Now().Add(r.idle) }

// markExpiry outlasts a record that a request under way may yet write.
func (r *records) markExpiry() time.Time { return r.expiry().Add(time.Minute) }

// isStale reports whether the expiry is worth a write.
func (r *records) isStale(s *snapshot) bool { return time.Since(s.Written) >= r.idle/100 }

// find returns nil for a token that has no live session.
func (r *records) find(ctx context.Context, token string) (*snapshot, error) {
	began := time.Now()
	entries, err := r.table.Read(ctx, token)
	if err != nil || len(entries) == 0 {
		return nil, storeFailed("read", err)
	}
	found, err := r.decode(ctx, r.table.Read, token, entries[token], began)
	if err != nil {
		return nil, err
	}
	marks, err := r.table.Read(ctx, token+revokedSuffix, found.ID+endedSuffix)
	if err != nil || len(marks) > 0 {
		return nil, storeFailed("read", err)
	}
	return found, nil
}

// latest reads a session again. One that has merely expired while the request was using
// it goes on as the request had it, provided that a mark would still be there to see.
func (r *records) latest(ctx context.Context, read reader, had *snapshot) (*snapshot, error) {
	began, revokedKey, endedKey := time.Now(), had.token+revokedSuffix, had.ID+endedSuffix
	entries, err := read(ctx, had.token, revokedKey, endedKey)
	switch {
	case err != nil:
		return nil, storeFailed("read", err)
	case entries[endedKey] != nil:
		return nil, errEnded
	case entries[revokedKey] != nil:
		return nil, errRenewed
	case entries[had.token] != nil:
		return r.decode(ctx, read, had.token, entries[had.token], began)
	case time.Since(had.Written) >= r.idle && time.Since(had.read) < r.idle:
		return &snapshot{record: had.record, token: had.token, read: began}, nil
	}
	return nil, errEnded
}

// decode also undoes the harm of a request that only read, whose write to a plain store
// may have landed on top of another instance's change.
func (r *records) decode(ctx context.Context, read reader, token string, data []byte, began time.Time) (*snapshot, error) {
	found, err := decodeRecord(data)
	if err != nil || found.Changed.IsZero() {
		return &snapshot{found, token, data, began}, err
	}
	entries, err := read(ctx, token+changedSuffix)
	if err != nil {
		return nil, storeFailed("read", err)
	}
	if last, err := decodeRecord(entries[token+changedSuffix]); err == nil && last.Written.After(found.Changed) {
		found = last
	}
	return &snapshot{found, token, data, began}, nil
}

// create writes a session whose token nobody else knows yet.
func (r *records) create(ctx context.Context, s *snapshot, token string, components map[string]fields) (*snapshot, error) {
	next, err := s.next(token, components, time.Time{})
	if err != nil {
		return nil, err
	}
	return next, storeFailed("write", r.table.Put(ctx, token, next.data, r.expiry()))
}

// update writes changes into the latest record, and moves its expiry on. It also returns
// the fields that another request has changed too. They are [ErrConflict], except in a
// plain store, which cannot tell each such case, and where the later write wins.
func (r *records) update(ctx context.Context, had *snapshot, all changes) (_ *snapshot, clashes []string, err error) {
	defer r.writers.take(ctx, had.token, nil)()
	for giveUp := time.Now().Add(storePatience); time.Now().Before(giveUp); {
		latest, err := r.latest(ctx, r.table.Read, had)
		if err != nil || len(all) == 0 && !r.isStale(latest) {
			return latest, nil, err
		}
		if latest.data == nil {
			// The record is put back first and then read again, so that a renewal
			// either finds it or is found.
			if err := r.revive(ctx, latest); err != nil {
				return nil, nil, err
			}
			continue
		}
		components, clashes := all.applyTo(latest.Components)
		if len(clashes) > 0 && !r.plain {
			return nil, clashes, fmt.Errorf("%w: %q", ErrConflict, clashes)
		}
		written, err := r.replace(ctx, latest, components, all.areDeliberate())
		if written != nil || err != nil {
			return written, clashes, err
		}
	}
	return nil, nil, storeFailed("write", errors.New("other requests kept writing the session first"))
}

func (r *records) revive(ctx context.Context, expired *snapshot) error {
	next, err := expired.next(expired.token, expired.Components, time.Time{})
	if err != nil {
		return err
	}
	_, err = r.table.Claim(ctx, next.token, next.data, r.expiry())
	return storeFailed("write", err)
}

// replace returns nil if the record is no longer the latest. A plain store cannot tell,
// so it gets each change a second time, in an entry that readers never write.
func (r *records) replace(ctx context.Context, latest *snapshot, components map[string]fields, deliberate bool) (*snapshot, error) {
	var changed time.Time
	if r.plain && !deliberate {
		changed = cmp.Or(latest.Changed, latest.Written)
	}
	next, err := latest.next(latest.token, components, changed)
	if err != nil {
		return nil, err
	}
	swapped, err := r.table.Swap(ctx, next.token, latest.data, next.data, r.expiry())
	if err == nil && r.plain && deliberate {
		err = r.table.Put(ctx, next.token+changedSuffix, next.data, r.markExpiry())
	}
	if err != nil || !swapped {
		return nil, storeFailed("write", err)
	}
	return next, nil
}
