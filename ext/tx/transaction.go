package tx

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"slices"
	"time"

	"github.com/vernal-go/vernal/ext/tx/internal/sandbox"
)

// staleConnections is how many dead connections are passed over, as by DB.BeginTx.
const staleConnections = 2

// transact calls fn in a new transaction.
func (m *Manager) transact(ctx context.Context, s *settings, fn func(context.Context) error) error {
	if box := sandbox.From(ctx, m.db); box != nil {
		return m.simulate(ctx, box, s, fn)
	}
	held := m.holdings(ctx)
	t, err := m.begin(ctx, s, held)
	for stale := 0; stale < staleConnections && errors.Is(err, driver.ErrBadConn); stale++ {
		t, err = m.begin(ctx, s, held)
	}
	if err != nil {
		return s.failure("cannot begin a transaction", held.explain(err))
	}
	f := m.enter(ctx, &unit{tx: t.tx, options: s.TxOptions})
	err = f.run(s, fn, t, func(committed bool) error {
		t.release()
		return f.afterwards(committed)
	})
	return held.explain(t.fence.explain(err))
}

// A transaction has its connection explicitly. Left to DB.BeginTx, that of an ended
// context would return to the pool only some time after Do has.
type transaction struct {
	tx       *sql.Tx
	fence    fence
	releases []func()
}

func (m *Manager) begin(ctx context.Context, s *settings, held holdings) (_ *transaction, err error) {
	if err := m.checkRoom(held, s); err != nil {
		return nil, err
	}
	t := &transaction{}
	defer func() {
		if err != nil {
			t.release()
		}
	}()
	if m.writers != nil && !s.ReadOnly && !held.writeLock {
		if err := m.writers.enter(ctx, s.patience); err != nil {
			return nil, err
		}
		t.atRelease(m.writers.leave)
	}
	conn, err := m.connect(ctx, s, held)
	if err != nil {
		return nil, err
	}
	t.atRelease(func() { _ = conn.Close() }) // it fails only if the pool has dropped it already
	if m.writers != nil && s.ReadOnly {
		allow, err := forbidWrites(ctx, conn)
		if err != nil {
			return nil, err
		}
		t.atRelease(allow)
	} else if m.writers != nil {
		t.atRelease(t.fence.raise(conn))
	}
	return t, t.open(ctx, conn, s, held)
}

// open gives the driver a context that outlives ctx. With an ended one, drivers
// drop the connection rather than roll back, and leave a commit's outcome unknown.
func (t *transaction) open(ctx context.Context, conn *sql.Conn, s *settings, held holdings) (err error) {
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	t.atRelease(cancel)
	waiting := ctx
	if held.writeLock {
		var done context.CancelFunc
		waiting, done = context.WithTimeoutCause(ctx, s.patience, errOwnWriteLock)
		defer done()
	}
	disarm := context.AfterFunc(waiting, cancel)
	t.tx, err = conn.BeginTx(lasting, &s.TxOptions)
	if !disarm() {
		cancel() // which rolls back, if it did begin
		return whyGivenUp(waiting)
	}
	if err != nil {
		return err
	}
	rolledBack := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		limit := time.AfterFunc(s.patience, cancel)
		defer limit.Stop()
		_ = t.tx.Rollback() // frees the locks now, even if the function heeds no context
		close(rolledBack)
		<-lasting.Done()
	})
	t.atRelease(func() {
		if !stop() {
			<-rolledBack
		}
	})
	return nil
}

func (t *transaction) commit() error {
	t.fence.open.Store(true)
	return t.tx.Commit()
}

func (t *transaction) rollback() error {
	if err := t.tx.Rollback(); !errors.Is(err, sql.ErrTxDone) && !t.fence.refused.Load() {
		return err
	}
	return nil
}

func (t *transaction) atRelease(release func()) { t.releases = append(t.releases, release) }

func (t *transaction) release() {
	for _, release := range slices.Backward(t.releases) {
		release()
	}
}
