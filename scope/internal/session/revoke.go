package session

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"time"
)

// trustPeriod is how long a request relies on a read that found its token valid. Whoever
// revokes a token waits as long, so that no request still relies on it afterwards.
const trustPeriod = 10 * time.Millisecond

// renew moves a session to a new token. It writes that before it revokes the old one, so
// that a failure between the two loses nothing. Once the old one is revoked it returns the
// new snapshot, even with an error.
func (r *records) renew(ctx context.Context, had *snapshot) (*snapshot, error) {
	defer r.writers.take(ctx, had.token, nil)()
	latest, err := r.latest(ctx, r.table.Read, had)
	if err != nil {
		return nil, err
	}
	renewed, err := r.create(ctx, latest, rand.Text(), latest.Components)
	if err != nil {
		return nil, err
	}
	data, err := json.Marshal(mark{ID: had.ID, Until: time.Now().Add(trustPeriod).UTC()})
	if err != nil {
		return nil, err
	}
	won, err := r.table.Claim(ctx, had.token+revokedSuffix, data, r.markExpiry())
	switch {
	case err != nil:
		return nil, storeFailed("end a session", err)
	case !won:
		return nil, errors.Join(errRenewed, storeFailed("end a session", r.remove(ctx, renewed.token)))
	}
	return r.removeRenewed(ctx, latest, renewed)
}

// removeRenewed removes the record of the old token. A request that had not seen the mark
// may have written it since it was copied, and has been told that its change is kept. The
// loop ends, since later requests see the mark.
func (r *records) removeRenewed(ctx context.Context, copied, renewed *snapshot) (*snapshot, error) {
	for token := copied.token; ; {
		entries, err := r.table.Read(ctx, token)
		if err != nil || len(entries) == 0 {
			return renewed, storeFailed("read", err)
		}
		if !bytes.Equal(entries[token], copied.data) {
			copied, err = r.decode(ctx, r.table.Read, token, entries[token], renewed.read)
			if err != nil {
				return renewed, err
			}
			again, err := r.create(ctx, copied, renewed.token, copied.Components)
			if err != nil {
				return renewed, err
			}
			renewed = again
		}
		removed, err := r.table.Swap(ctx, token, copied.data, nil, time.Time{})
		if err != nil || removed {
			return renewed, storeFailed("end a session", errors.Join(err, r.removeLastChange(ctx, token)))
		}
	}
}

// end revokes a session's identity.
func (r *records) end(ctx context.Context, id string) error {
	return storeFailed("end a session", r.table.Put(ctx, id+endedSuffix, endMark, r.markExpiry()))
}

// erase removes the data of a session that has ended. It marks the token too, since that
// is all that an instance of release 00dccd7 looks for.
func (r *records) erase(ctx context.Context, token string) error {
	err := r.table.Put(ctx, token+revokedSuffix, endMark, r.markExpiry())
	if err == nil {
		err = r.remove(ctx, token)
	}
	if err == nil {
		err = r.removeLastChange(ctx, token)
	}
	return storeFailed("end a session", err)
}

// renewedSince returns the identity of the session that had the token at the given time,
// and has been renewed since, or else "". A mark that does not tell is [ErrRevoked].
func (r *records) renewedSince(ctx context.Context, token string, since time.Time) (string, error) {
	entries, err := r.table.Read(ctx, token+revokedSuffix)
	if err != nil || len(entries) == 0 {
		return "", storeFailed("read", err)
	}
	var m mark
	switch err := json.Unmarshal(entries[token+revokedSuffix], &m); {
	case err != nil || !m.Ended && m.ID == "":
		return "", errRenewed
	case since.Before(m.Until):
		return m.ID, nil
	}
	return "", nil
}

func (r *records) remove(ctx context.Context, key string) error {
	return r.table.Put(ctx, key, nil, time.Time{})
}

func (r *records) removeLastChange(ctx context.Context, token string) error {
	if !r.plain {
		return nil
	}
	return r.remove(ctx, token+changedSuffix)
}
