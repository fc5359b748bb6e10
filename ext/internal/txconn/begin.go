package txconn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"time"
)

// savepointTimeout limits each statement that sets or ends the savepoint of a BeginTx.
const savepointTimeout = 5 * time.Second

func (h *handle) Begin() (driver.Tx, error) {
	return h.BeginTx(context.Background(), driver.TxOptions{})
}

// BeginTx sets a savepoint within a transaction, and else begins one as the pool does.
func (h *handle) BeginTx(ctx context.Context, given driver.TxOptions) (driver.Tx, error) {
	if h.begun != nil {
		return nil, errors.New("the connection has a transaction already")
	}
	opts := sql.TxOptions{Isolation: sql.IsolationLevel(given.Isolation), ReadOnly: given.ReadOnly}
	if u := h.unit(ctx); u != nil {
		return h.beginWithin(ctx, u, opts)
	}
	var t *Tx
	err := h.run(ctx, func(*session) error {
		begun, err := h.conn.BeginTx(ctx, &opts)
		if err == nil {
			t = NewTx(h.conn, begun)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	h.begun = t
	return outerTx{h, t}, nil
}

func (h *handle) beginWithin(ctx context.Context, u Unit, opts sql.TxOptions) (driver.Tx, error) {
	t := u.Transaction()
	t.Ready() // an earlier savepoint that was cancelled must be undone before the mark
	undone, err := u.Mark(opts)
	if err != nil {
		return nil, err
	}
	point, err := t.push(&Savepoint{tx: t, ctx: ctx, timeout: savepointTimeout, undone: undone})
	if err != nil {
		return nil, err
	}
	h.begun = point
	return innerTx{h, point}, nil
}

// An outerTx is a transaction of BeginTx that is within no other.
type outerTx struct {
	handle *handle
	tx     *Tx
}

func (o outerTx) Commit() error {
	o.handle.begun = nil
	return o.tx.SQL.Commit()
}

func (o outerTx) Rollback() error {
	o.handle.begun = nil
	return o.tx.SQL.Rollback()
}

// An innerTx is a transaction of BeginTx that is a savepoint of another.
type innerTx struct {
	handle *handle
	point  *Savepoint
}

func (i innerTx) Commit() error {
	i.handle.begun = nil
	err := i.point.Commit()
	if err != nil {
		_ = i.Rollback() // the outer transaction's commit reports a failure
	}
	return err
}

func (i innerTx) Rollback() error {
	i.handle.begun = nil
	if i.point.ctx.Err() == nil {
		return i.point.Rollback()
	}
	// This may be the goroutine of database/sql. If it has to leave the connection alone, the
	// savepoint is undone before the transaction's next statement.
	t := i.point.tx
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.isLent() {
		t.undoCancelled()
	}
	return nil
}
