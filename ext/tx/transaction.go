package tx

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// staleConnections is how many dead connections are passed over, as by DB.BeginTx.
const staleConnections = 2

func (m *Manager) transactUntraced(ctx context.Context, s *settings, fn func(context.Context) error) error {
	if box := txconn.Sandbox(ctx, m.db); box != nil {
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
	f := m.enter(ctx, &t.unit)
	err = f.run(s, fn, t, func(committed bool) error {
		t.release()
		return f.afterwards(committed)
	})
	return held.explain(also(err, t.fence.breach()))
}

// A transaction has its connection explicitly. Left to DB.BeginTx, that of an ended
// context would return to the pool only some time after Do has.
type transaction struct {
	unit

	// What it holds, each nil until it does:
	turn  *turnstile
	conn  *sql.Conn
	fence fence

	// The driver's context outlives the caller's. With an ended one, drivers drop the
	// connection rather than roll back, and leave a commit's outcome unknown.
	lasting context.Context
	abort   context.CancelFunc // nil if the caller's context never ends

	stopWatching func() bool
	watching     sync.WaitGroup
	begun        atomic.Bool // set by the beginning or by the watcher, whichever is first
}

func (m *Manager) begin(ctx context.Context, s *settings, held holdings) (*transaction, error) {
	if err := m.checkRoom(held, s); err != nil {
		return nil, err
	}
	if !m.database.known.Load() {
		conn, err := m.connect(ctx, s, held)
		if err == nil {
			err = m.database.learnFrom(conn)
		}
		if err != nil {
			return nil, err
		}
	}
	t := &transaction{unit: unit{options: s.TxOptions, oneWriter: m.database.oneWriter()}}
	if t.oneWriter && !s.ReadOnly && !held.writeLock {
		if err := m.database.writers.enter(ctx, s.patience); err != nil {
			return nil, err
		}
		t.turn = &m.database.writers
	}
	var err error
	t.conn, err = m.connect(ctx, s, held)
	if err == nil {
		err = t.open(ctx, m.database, s, held)
	}
	if err != nil {
		t.release()
		return nil, err
	}
	return t, nil
}

func (t *transaction) open(ctx context.Context, d *database, s *settings, held holdings) error {
	t.lasting = ctx
	if ctx.Done() != nil || held.writeLock {
		t.lasting, t.abort = context.WithCancel(context.WithoutCancel(ctx))
		t.watching.Add(1)
		t.stopWatching = context.AfterFunc(ctx, func() { t.giveUp(s.patience) })
	}
	if held.writeLock {
		defer time.AfterFunc(s.patience, func() { t.abortBeginning() }).Stop()
	}
	begun, err := t.conn.BeginTx(t.lasting, &s.TxOptions)
	if err == nil {
		t.tx = txconn.NewTx(t.conn, begun)
		t.fence = d.newFence(s.ReadOnly)
		err = t.fence.raise(t.lasting, t.conn, begun)
	}
	if t.begun.Swap(true) {
		err = whyEnded(ctx)
		if err == nil {
			err = errOwnWriteLock
		}
	}
	if err != nil && t.tx != nil {
		logExpected(ctx, t.rollback())
	}
	return err
}

// abortBeginning reports whether the transaction was still beginning.
func (t *transaction) abortBeginning() bool {
	if t.begun.Swap(true) {
		return false
	}
	t.abort()
	return true
}

// giveUp frees the locks as soon as the context ends, even if the function heeds none.
// A commit or a rollback that is under way gets so much patience.
func (t *transaction) giveUp(patience time.Duration) {
	if t.abortBeginning() {
		t.watching.Done()
		return
	}
	if t.tx != nil {
		t.tx.EndWhenFree()
	}
	defer time.AfterFunc(patience, t.abort).Stop()
	if t.lasting.Err() == nil && t.tx != nil {
		logExpected(t.lasting, t.rollback())
	}
	t.watching.Done()
	<-t.lasting.Done()
}

func (t *transaction) commit() error {
	if err := t.tx.EndForCommit(); err != nil {
		return err
	}
	if err := t.fence.pass(t.lasting, t.tx.SQL); err != nil {
		return err
	}
	err := t.tx.SQL.Commit()
	if err != nil && !errors.Is(err, sql.ErrTxDone) {
		t.tx.Suspect.Store(true) // some drivers leave it within the transaction
		if t.oneWriter && t.fence.breach() == nil {
			return explainCommit(err)
		}
	}
	return err
}

func (t *transaction) rollback() error {
	t.tx.End()
	err := t.tx.SQL.Rollback()
	if err == nil || errors.Is(err, sql.ErrTxDone) {
		return nil
	}
	t.tx.Suspect.Store(true)
	if t.fence.breach() != nil {
		return nil // which says why there was nothing to roll back
	}
	return err
}

func (t *transaction) release() {
	if t.stopWatching != nil && !t.stopWatching() {
		t.watching.Wait()
	}
	if t.conn != nil {
		t.returnConnection()
	}
	if t.abort != nil {
		t.abort()
	}
	if t.turn != nil {
		t.turn.leave()
	}
}

// returnConnection gives the pool only a connection that is as it was. That of SQLite
// is kept if it can be, since it may be all there is of a database in memory.
func (t *transaction) returnConnection() {
	sound := t.tx == nil || !t.tx.Suspect.Load() || t.oneWriter && isOutsideTransaction(t.lasting, t.conn)
	if t.fence != nil && (sound || t.oneWriter) {
		if err := t.fence.lower(t.lasting, t.conn); err != nil {
			sound = false
			if !errors.Is(err, sql.ErrConnDone) && t.lasting.Err() == nil {
				slog.WarnContext(t.lasting, "vernal: a connection cannot be reset after its transaction, and is discarded", "error", err)
			}
		}
	}
	if !sound {
		dialect.Discard(t.conn)
	}
	_ = t.conn.Close() // it fails only if the pool has dropped it already
}
