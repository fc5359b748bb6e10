package tx

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// A sqliteWriteFence refuses every commit but the manager's. SQLite rolls the whole
// transaction back when a write is interrupted, when the disk is full and for ON
// CONFLICT ROLLBACK.
type sqliteWriteFence struct {
	mayHook bool
	guarded txconn.Guarded // nil unless the connection refuses statements by itself
	hook    *commitHook    // nil if it does, or if the driver has none
	open    atomic.Bool    // the manager is committing
	refused atomic.Bool
}

var errEndedBySQLite = fmt.Errorf("%w by SQLite, as it is when a write is interrupted, and the writes after that were refused", ErrUnexpectedRollback)

func (f *sqliteWriteFence) raise(_ context.Context, conn *sql.Conn, _ *sql.Tx) error {
	return conn.Raw(func(raw any) error {
		if guarded, ok := raw.(txconn.Guarded); ok && guarded.Guard(f.refuse) {
			f.guarded = guarded
			return nil
		}
		if !f.mayHook {
			return nil
		}
		f.hook = hookOf(raw)
		if f.hook == nil {
			return dialect.CheckAge(raw)
		}
		f.hook.fence.Store(f)
		if f.hook.again != nil {
			f.hook.register.Call(f.hook.again)
		}
		return nil
	})
}

func (f *sqliteWriteFence) refuse() error {
	f.refused.Store(true)
	return errors.New("SQLite has ended the transaction")
}

// explainCommit is for a transaction in which nothing was refused. Its fence may have been missing.
func explainCommit(err error) error {
	if !strings.Contains(err.Error(), "no transaction is active") { // it has no code of its own
		return err
	}
	return fmt.Errorf("%w by SQLite at a statement that failed, and any write after that has committed by itself; return such a statement's error: %w", ErrUnexpectedRollback, err)
}

func (f *sqliteWriteFence) pass(context.Context, *sql.Tx) error {
	f.open.Store(true)
	return nil
}

func (f *sqliteWriteFence) lower(context.Context, *sql.Conn) error {
	if f.guarded != nil {
		f.guarded.Guard(nil)
	}
	if f.hook != nil {
		f.hook.fence.Store(nil)
	}
	return nil
}

func (f *sqliteWriteFence) breach() error {
	if f.refused.Load() {
		return errEndedBySQLite
	}
	return nil
}

// A commitHook is that of one connection, and stays registered until that closes.
type commitHook struct {
	fence    atomic.Pointer[sqliteWriteFence]
	register reflect.Value // which also keeps the connection's address from being reused
	// again has the arguments that register it anew, since another hook may have taken its
	// place. On mattn that would take ever more memory.
	again []reflect.Value
}

// hooks finds a hook by the address of its connection. It belongs to no manager, since
// a connection serves all those of its pool, and it keeps no hook alive.
var hooks sync.Map // uintptr → weak.Pointer[commitHook]

// hookOf is for whoever has the connection to itself.
func hookOf(conn any) *commitHook {
	for ; conn != nil; conn = dialect.Unwrap(conn) {
		v := reflect.ValueOf(conn)
		if v.Kind() != reflect.Pointer {
			continue
		}
		entry, _ := hooks.Load(v.Pointer())
		if known, ok := entry.(weak.Pointer[commitHook]); ok {
			if hook := known.Value(); hook != nil {
				return hook
			}
		}
		if hook := newHook(v.MethodByName("RegisterCommitHook")); hook != nil {
			known := weak.Make(hook)
			hooks.Store(v.Pointer(), known)
			runtime.AddCleanup(hook, func(address uintptr) { hooks.CompareAndDelete(address, known) }, v.Pointer())
			return hook
		}
	}
	return nil
}

// newHook reflects, because the hook's type is the driver's own.
func newHook(register reflect.Value) *commitHook {
	if !register.IsValid() || register.Type().NumIn() != 1 {
		return nil
	}
	h, wanted := &commitHook{register: register}, register.Type().In(0)
	switch modernc, mattn := reflect.ValueOf(h.verdict), reflect.ValueOf(func() int { return int(h.verdict()) }); {
	case modernc.Type().AssignableTo(wanted):
		h.again = []reflect.Value{modernc.Convert(wanted)}
	case mattn.Type().AssignableTo(wanted):
		register.Call([]reflect.Value{mattn})
	default:
		return nil
	}
	return h
}

// verdict is 0 to allow a commit.
func (h *commitHook) verdict() int32 {
	f := h.fence.Load()
	if f == nil {
		return 0
	}
	if f.open.Load() && !f.refused.Load() {
		return 0
	}
	f.refused.Store(true)
	return 1
}

// A sqliteReadFence does what SQLite's drivers leave undone for a read-only transaction.
type sqliteReadFence struct {
	noFence
	raised bool
}

func (f *sqliteReadFence) raise(ctx context.Context, _ *sql.Conn, tx *sql.Tx) error {
	ctx = context.WithoutCancel(ctx) // these never wait, and must not be half done
	var forbidden bool
	if err := tx.QueryRowContext(ctx, "PRAGMA query_only").Scan(&forbidden); err != nil || forbidden {
		return err
	}
	f.raised = true
	_, err := tx.ExecContext(ctx, "PRAGMA query_only = ON")
	return err
}

func (f *sqliteReadFence) lower(ctx context.Context, conn *sql.Conn) (err error) {
	if f.raised {
		_, err = conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA query_only = OFF")
	}
	return err
}

// isOutsideTransaction asks SQLite, which lets no transaction begin within another.
func isOutsideTransaction(ctx context.Context, conn *sql.Conn) bool {
	_, err := conn.ExecContext(context.WithoutCancel(ctx), "BEGIN; ROLLBACK")
	return err == nil
}
