// Package txtest rolls back all that a test does to a database.
//
//	func TestBuy(t *testing.T) {
//		ctx := txtest.Context(t, manager)
//		require.NoError(t, checkout.Buy(ctx, isbn))
//	}
//
// The code under test does not see the test's transaction. It begins, commits and
// rolls back its own as it does in production, and its after-commit work runs.
// Underneath, each of those is a savepoint on the test's one connection. So:
//
//   - isolation, read-only and deferred constraints are not enforced;
//   - the work of RequiresNew and NotSupported is undone if its caller's is;
//   - the context is for one goroutine at a time;
//   - async listeners and constructors work outside the test's transaction;
//   - on PostgreSQL, a statement that fails outside Manager.Do fails all after it;
//   - on MySQL, a statement such as CREATE TABLE commits all before it.
package txtest

import (
	"context"
	"database/sql"
	"testing"

	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
)

// Context returns the test's context, in which nothing that is done through the
// managers outlasts the test. An error fails the test.
func Context(t testing.TB, manager *tx.Manager, more ...*tx.Manager) context.Context {
	t.Helper()
	ctx := t.Context()
	for _, m := range append([]*tx.Manager{manager}, more...) {
		db, ok := m.DB(ctx).(*sql.DB)
		if !ok {
			continue // it shares the pool of an earlier one
		}
		// The test's context ends before its clean-up, which is to see the rollback through.
		conn, box, err := begin(context.WithoutCancel(ctx), db)
		if err != nil {
			t.Fatalf("txtest: cannot begin the test's transaction: %v", err)
		}
		t.Cleanup(func() {
			box.End()
			if err := box.SQL.Rollback(); err != nil {
				t.Errorf("txtest: cannot roll back the test's transaction: %v", err)
			}
			_ = conn.Close() // it fails only if the pool has dropped it already
		})
		ctx = txconn.WithSandbox(ctx, db, box)
	}
	return ctx
}

func begin(ctx context.Context, db *sql.DB) (*sql.Conn, *txconn.Tx, error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, nil, err
	}
	begun, err := conn.BeginTx(ctx, nil)
	if err != nil {
		_ = conn.Close() // the first error says more
		return nil, nil, err
	}
	return conn, txconn.NewTx(conn, begun), nil
}
