package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/ext/sqldb/internal/sqltext"
	"github.com/vernal-go/vernal/ext/tx"
)

// scriptLock is the advisory lock of start-up scripts: "vernalDB" in ASCII.
const scriptLock = 0x7665726e616c4442

// Script runs statements that are separated by semicolons. Those within comments,
// quotes, dollar quotes and the bodies of triggers and functions do not count. An
// error names the line.
//
// The script runs in a transaction, which it begins or joins. One that has its own
// BEGIN and COMMIT, or a statement that no transaction allows, such as VACUUM, a
// PRAGMA or CREATE INDEX CONCURRENTLY, runs as it is written, on one connection.
func Script(ctx context.Context, db *DB, script string) error {
	return db.runScript(ctx, script, false)
}

// runScript can have the instances of an app take turns: on PostgreSQL, even CREATE
// TABLE IF NOT EXISTS fails if two run it at once.
func (db *DB) runScript(ctx context.Context, script string, takeTurns bool) error {
	statements, err := db.dialect.Split(script)
	if err != nil {
		return err
	}
	if at := slices.IndexFunc(statements, func(s sqltext.Statement) bool { return s.Bare }); at >= 0 {
		if _, inTransaction := db.manager.DB(ctx).(*sql.Tx); inTransaction {
			return fmt.Errorf("line %d: %s cannot run in the transaction of the context: %w", statements[at].Line, excerpt(statements[at].Text), tx.ErrIllegalState)
		}
		return db.runBare(ctx, statements)
	}
	return db.manager.Do(ctx, func(ctx context.Context) error {
		if takeTurns && db.dialect == sqltext.Postgres {
			if _, err := Exec(ctx, db, "SELECT pg_advisory_xact_lock(?)", int64(scriptLock)); err != nil {
				return err
			}
		}
		return runAll(ctx, db.manager.DB(ctx), statements)
	}, tx.Required)
}

func (db *DB) runBare(ctx context.Context, statements []sqltext.Statement) error {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return Translate(err)
	}
	defer func() { _ = conn.Close() }() // it fails only if the pool has dropped it already
	if err = runAll(ctx, conn, statements); err != nil {
		_, _ = conn.ExecContext(context.WithoutCancel(ctx), "ROLLBACK") // there may be nothing to roll back
	}
	return err
}

func runAll(ctx context.Context, on tx.Querier, statements []sqltext.Statement) error {
	for _, s := range statements {
		if _, err := on.ExecContext(ctx, s.Text); err != nil {
			return fmt.Errorf("line %d: %w", s.Line, failed(ctx, s.Text, err))
		}
	}
	return nil
}
