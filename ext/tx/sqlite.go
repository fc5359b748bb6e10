package tx

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/internal/names"
)

func isSQLite(db *sql.DB) bool {
	return strings.Contains(names.Indirect(reflect.TypeOf(db.Driver())).PkgPath(), "sqlite")
}

func isBusy(err error) bool {
	const sqliteBusy = 5
	var coded interface{ Code() int }
	return errors.As(err, &coded) && coded.Code()&0xff == sqliteBusy
}

// A turnstile lets SQLite's writers in one by one, in the order of their coming.
// SQLite itself has them poll, so that under load some never get a turn, and fails
// at once a transaction that has read while another wrote.
type turnstile struct {
	turn  chan struct{}
	turns atomic.Uint64
}

// enter waits for as long as the line keeps moving.
func (t *turnstile) enter(ctx context.Context, patience time.Duration) error {
	select {
	case t.turn <- struct{}{}:
		return nil
	default:
	}
	// The watching is left to another goroutine, since leaving the select would
	// lose the place in the line.
	waiting, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	go t.watch(waiting, giveUp, patience)
	select {
	case t.turn <- struct{}{}:
		return nil
	case <-waiting.Done():
		return whyGivenUp(waiting)
	}
}

func (t *turnstile) watch(waiting context.Context, giveUp context.CancelCauseFunc, patience time.Duration) {
	for waiting.Err() == nil {
		seen := t.turns.Load()
		select {
		case <-waiting.Done():
		case <-time.After(patience):
			if t.turns.Load() == seen {
				giveUp(fmt.Errorf("%w: another transaction has held SQLite's one write lock for more than %s; if that is the caller's own, pass its context on", ErrBlocked, patience))
			}
		}
	}
}

func (t *turnstile) leave() {
	t.turns.Add(1)
	<-t.turn
}

// A fence keeps a transaction's statements from committing by themselves. SQLite
// rolls the whole transaction back when a write is interrupted, when the disk is full
// and for ON CONFLICT ROLLBACK, and database/sql knows nothing of that.
type fence struct {
	open    atomic.Bool // the manager is committing
	refused atomic.Bool
}

var errEndedBySQLite = fmt.Errorf("%w by SQLite, as it is when a write is interrupted, and the writes after that were refused", ErrUnexpectedRollback)

// raise uses the commit hook of modernc.org/sqlite, and does nothing on other drivers.
func (f *fence) raise(conn *sql.Conn) (lower func()) {
	setCommitHook(conn, func() int32 {
		if f.open.Load() && !f.refused.Load() {
			return 0
		}
		f.refused.Store(true)
		return 1
	})
	return func() { setCommitHook(conn, nil) }
}

// setCommitHook reflects, because the hook's type is the driver's own.
func setCommitHook(conn *sql.Conn, hook func() int32) {
	_ = conn.Raw(func(raw any) error { // it fails only once the connection is closed, and its hook gone
		register, fn := reflect.ValueOf(raw).MethodByName("RegisterCommitHook"), reflect.ValueOf(hook)
		if register.IsValid() && register.Type().NumIn() == 1 && fn.Type().AssignableTo(register.Type().In(0)) {
			register.Call([]reflect.Value{fn})
		}
		return nil
	})
}

// explain adds what SQLite's own errors leave unsaid.
func (f *fence) explain(err error) error {
	if !f.refused.Load() {
		return err
	}
	return also(err, errEndedBySQLite)
}

// forbidWrites does what SQLite's drivers leave undone for a read-only transaction.
func forbidWrites(ctx context.Context, conn *sql.Conn) (allow func(), err error) {
	ctx = context.WithoutCancel(ctx) // these never wait, and must not be half done
	var forbidden bool
	if err := conn.QueryRowContext(ctx, "PRAGMA query_only").Scan(&forbidden); err != nil || forbidden {
		return func() {}, err
	}
	_, err = conn.ExecContext(ctx, "PRAGMA query_only = ON")
	return func() {
		if _, err := conn.ExecContext(ctx, "PRAGMA query_only = OFF"); err != nil {
			_ = conn.Raw(func(any) error { return driver.ErrBadConn }) // keeps it out of the pool
		}
	}, err
}
