package migrate

import (
	"context"
	"database/sql"
	"errors"
	"sync"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A locker has instances take turns, on the connection that migrates. The lock ends with
// that, so an instance that dies leaves none behind.
type locker struct {
	dialect *dialect.Dialect

	// goose may begin its next operation while it still unlocks after the last.
	mu     sync.Mutex
	unlock func() error
	finish func(context.Context) error // nil unless SQLite is being migrated
}

func (l *locker) SessionLock(ctx context.Context, conn *sql.Conn) (err error) {
	l.mu.Lock()
	l.finish = nil
	l.unlock, err = l.dialect.Lock(ctx, conn, "vernal_migrate")
	if err == nil && l.dialect == dialect.SQLite && ctx.Value(onlyReading{}) == nil {
		l.finish, err = prepareSQLite(ctx, conn)
		if err != nil {
			err = errors.Join(err, l.unlock())
		}
	}
	if err != nil {
		l.mu.Unlock()
	}
	return err
}

func (l *locker) SessionUnlock(ctx context.Context, _ *sql.Conn) (err error) {
	defer l.mu.Unlock()
	if l.finish != nil {
		err = l.finish(ctx)
	}
	return errors.Join(err, l.unlock())
}
