package migrate

import (
	"context"
	"database/sql"
	"sync"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A locker has instances take turns, on the connection that migrates. The lock ends with
// that, so an instance that dies leaves none behind.
type locker struct {
	dialect *dialect.Dialect

	// goose may begin its next operation while it still unlocks after the last.
	mu      sync.Mutex
	unlock  func() error
	restore func(context.Context) error // nil unless the database is SQLite
}

func (l *locker) SessionLock(ctx context.Context, conn *sql.Conn) (err error) {
	l.mu.Lock()
	if l.dialect == dialect.SQLite {
		l.restore, err = dialect.SaveSQLite(ctx, conn)
	}
	if err == nil {
		l.unlock, err = l.dialect.Lock(ctx, conn, "vernal_migrate")
	}
	if err != nil {
		l.mu.Unlock()
	}
	return err
}

func (l *locker) SessionUnlock(ctx context.Context, conn *sql.Conn) error {
	defer l.mu.Unlock()
	if err := l.unlock(); err != nil || l.restore == nil {
		return err
	}
	err := l.restore(ctx)
	if err != nil {
		dialect.Discard(conn)
	}
	return err
}
