package session

import (
	"context"
	"errors"
	"time"

	"github.com/vernal-go/vernal/internal/guard"
)

// writeContext has no transaction, even if one was begun around the whole request. It does
// not end when the client leaves, since the handler's work has been done.
func (h *storedHandle) writeContext() context.Context {
	return outsideCall{context.WithoutCancel(h.arrival.Caller)}
}

func (h *storedHandle) Seal(keep bool) (*string, error) {
	if keep && h.failure == nil {
		h.failure = h.save()
	}
	h.sealed = true
	h.releaseLock()
	return h.token, h.failure
}

func (h *storedHandle) Finish() error {
	h.background.Wait()
	if h.failure != nil {
		return h.failure
	}
	return h.save()
}

// save writes what has changed, or else moves the expiry on. A visitor for whom nothing
// has changed gets no session.
func (h *storedHandle) save() error {
	all, err := changesOf(h.watched)
	switch {
	case err != nil:
		return err
	case h.session == nil && len(all) == 0:
		return nil
	case h.session == nil || h.isNew:
		return h.saveNew(all)
	case len(all) == 0:
		h.keepAlive()
		return nil
	}
	return h.saveChanges(all)
}

func (h *storedHandle) saveNew(all changes) error {
	if h.sealed {
		return errTooLate
	}
	h.start()
	components, _ := all.applyTo(nil)
	created, err := h.backend.records.create(h.writeContext(), h.session, h.session.token, components)
	if err != nil {
		return err
	}
	all.settle()
	h.session, h.isNew, h.token = created, false, &created.token
	return nil
}

// saveChanges fails the request if its changes cannot be kept, unless they were to go with
// the session anyway, or the store is a plain one, which promises no more than a warning.
func (h *storedHandle) saveChanges(all changes) error {
	ctx, records := h.writeContext(), &h.backend.records
	written, clashes, err := records.update(ctx, h.session, all)
	switch {
	case err == nil:
		h.session = written
	case !errors.Is(err, ErrRevoked):
		return err
	case !all.areDeliberate():
	case errors.Is(err, errRenewed) && !records.plain:
		return err
	default:
		h.backend.log.WarnContext(ctx, "vernal: a request's changes to its session are dropped, since that has meanwhile been ended or renewed, or has expired")
	}
	if len(clashes) > 0 {
		h.backend.log.WarnContext(ctx, "vernal: a request has overwritten what another changed meanwhile in their session", "fields", clashes)
	}
	all.settle()
	return nil
}

// keepAlive does not hold up the response, so a request that only reads never waits for
// a connection, even if it answers from within a transaction.
func (h *storedHandle) keepAlive() {
	ctx, records, had := h.writeContext(), &h.backend.records, h.session
	if h.revoked || !records.isStale(had) {
		return
	}
	h.background.Go(func() {
		err := guard.Call(func() error {
			_, _, err := records.update(ctx, had, nil)
			return err
		})
		if err != nil && !errors.Is(err, ErrRevoked) {
			h.backend.log.ErrorContext(ctx, "vernal: a session's expiry was not moved on", "error", err)
		}
	})
}

func (h *storedHandle) Renew(ctx context.Context) error { return outlastTrust(h.renew(ctx)) }

func (h *storedHandle) End(ctx context.Context) error { return outlastTrust(h.end(ctx)) }

// outlastTrust holds back a success until no request relies on an earlier read. It does so
// even if nothing was left to revoke, since another request may only just have done that.
func outlastTrust(err error) error {
	if err == nil {
		time.Sleep(trustPeriod)
	}
	return err
}

func (h *storedHandle) renew(ctx context.Context) error {
	err := h.use(ctx)
	switch {
	case err != nil:
		return err
	case h.session == nil && h.copies == nil:
		return nil
	case h.sealed:
		return errTooLate
	case h.session == nil || h.isNew: // nobody knows its token yet
		return nil
	}
	renewed, err := h.backend.records.renew(h.writeContext(), h.session)
	if errors.Is(err, ErrRevoked) {
		h.revoked = true
		return err
	}
	h.failure = err
	if renewed != nil {
		h.session, h.token = renewed, &renewed.token
		h.backend.memory.noteRenewal(renewed.ID, renewed.issued(), h.hold)
	}
	return err
}

func (h *storedHandle) end(ctx context.Context) error {
	if !h.loaded {
		h.load(ctx)
	}
	if h.failure != nil {
		return h.failure
	}
	err := h.endOwn()
	if err == nil {
		err = h.endRenewed()
	}
	if !errors.Is(err, ErrRevoked) {
		h.failure = err
	}
	return err
}

func (h *storedHandle) endOwn() error {
	own := h.session
	switch {
	case own == nil:
	case h.isNew:
		h.endInMemory(own.ID)
	default:
		if err := h.endEverywhere(own.ID); err != nil {
			return err
		}
		if err := h.backend.records.erase(h.writeContext(), own.token); err != nil {
			return err
		}
	}
	h.attachment = attachment{}
	return nil
}

// endRenewed ends a session that was renewed after the request began, and before the
// request looked for it.
func (h *storedHandle) endRenewed() error {
	for _, token := range h.unknown {
		id, err := h.backend.records.renewedSince(h.writeContext(), token, h.arrival.Time)
		if err == nil && id != "" {
			err = h.endEverywhere(id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (h *storedHandle) endEverywhere(id string) error {
	if err := h.backend.records.end(h.writeContext(), id); err != nil {
		return err
	}
	h.endInMemory(id)
	h.token = new("")
	return nil
}

// endInMemory holds the session first, so that its components last until the request ends.
func (h *storedHandle) endInMemory(id string) {
	last := &hold{caller: h.arrival.Caller}
	if h.backend.memory.join(last, id) {
		h.holds = append(h.holds, last)
		h.backend.memory.end(last)
	}
}
