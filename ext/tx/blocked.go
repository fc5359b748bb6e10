package tx

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
)

var errOwnWriteLock = fmt.Errorf("%w: it needs SQLite's one write lock, which the transaction of its own caller holds; use tx.Nested or tx.ReadOnly, or do the work after commit", ErrBlocked)

// holdings are what the suspended transactions of a call's own callers hold of the
// pool, and cannot give up until the call returns.
type holdings struct {
	connections int
	writeLock   bool // of SQLite; one that began deferred may not have taken it yet
}

func (m *Manager) holdings(ctx context.Context) (held holdings) {
	for f := innermost(ctx); f != nil; f = f.outer {
		if u := f.unit; f.db == m.db && u != nil && !f.joined && u.parent == nil && !u.ended.Load() {
			held.connections++
			held.writeLock = held.writeLock || u.oneWriter && !u.options.ReadOnly
		}
	}
	if held.connections > 0 && txconn.Sandbox(ctx, m.db) != nil {
		return holdings{}
	}
	return held
}

// explain names the culprit of SQLite's "database is locked".
func (h holdings) explain(err error) error {
	if !h.writeLock || !dialect.IsBusy(err) || errors.Is(err, ErrBlocked) {
		return err
	}
	return fmt.Errorf("%w: %w", errOwnWriteLock, err)
}

// checkRoom refuses a call that could never get a connection.
func (m *Manager) checkRoom(held holdings, s *settings) error {
	if held.connections == 0 {
		return nil
	}
	if size := txconn.Stats(m.db).MaxOpenConnections; size > 0 && held.connections >= size {
		return fmt.Errorf("%w: a call with the propagation %s needs another connection, and its own caller holds all that the pool has (%d); enlarge the pool, or use tx.Nested",
			ErrBlocked, s.propagation, size)
	}
	return nil
}

// connect limits the wait of a call whose callers hold a connection. Enough such
// calls at once would wait for each other for ever.
func (m *Manager) connect(ctx context.Context, s *settings, held holdings) (*sql.Conn, error) {
	if held.connections == 0 {
		return m.db.Conn(ctx)
	}
	waiting, cancel := context.WithTimeout(ctx, s.patience)
	defer cancel()
	conn, err := m.db.Conn(waiting)
	if err != nil && waiting.Err() != nil && ctx.Err() == nil {
		stats := txconn.Stats(m.db)
		return nil, fmt.Errorf("%w: it needs another connection while its own caller holds one, and got none within %s (%d of %d are in use); enlarge the pool, or use tx.Nested",
			ErrBlocked, s.patience, stats.InUse, stats.MaxOpenConnections)
	}
	return conn, err
}

// whyGivenUp is whyEnded for a context that may have been ended for lack of patience.
func whyGivenUp(waiting context.Context) error {
	if cause := context.Cause(waiting); errors.Is(cause, ErrBlocked) {
		return cause
	}
	return whyEnded(waiting)
}
