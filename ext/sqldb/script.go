package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/sqldb/internal/sqltext"
	"github.com/vernal-go/vernal/ext/tx"
)

// Script runs statements that are separated by semicolons. Those within comments,
// quotes, dollar quotes and the bodies of triggers and functions do not count. An
// error names the line.
//
// The script runs in a transaction, which it begins or joins. One that has its own
// BEGIN and COMMIT, or a statement that no transaction allows, such as VACUUM, a
// PRAGMA, CREATE INDEX CONCURRENTLY or on MySQL any CREATE TABLE, runs as it is
// written, on one connection.
//
// What a script does to its connection, as by SET or PRAGMA, does not stay in the pool.
func Script(ctx context.Context, db *DB, script string) error {
	return db.runScript(ctx, script, false)
}

// runScript can have the instances of an app take turns: on PostgreSQL, even CREATE
// TABLE IF NOT EXISTS fails if two run it at once.
func (db *DB) runScript(ctx context.Context, script string, takeTurns bool) error {
	f, err := db.flavour(ctx)
	if err != nil {
		return err
	}
	statements, err := f.text.Split(script)
	if err != nil {
		return err
	}
	if at := slices.IndexFunc(statements, func(s sqltext.Statement) bool { return s.Bare }); at >= 0 {
		if _, inTransaction := db.manager.DB(ctx).(*sql.Tx); inTransaction {
			return fmt.Errorf("line %d: %s cannot run in the transaction of the context: %w", statements[at].Line, excerpt(statements[at].Text), tx.ErrIllegalState)
		}
		return db.runBare(ctx, f, statements, takeTurns)
	}
	return db.manager.Do(ctx, func(ctx context.Context) error {
		on := db.manager.DB(ctx)
		return f.preserving(ctx, on, func() { txconn.Suspect(ctx, db.pool) }, func() error {
			if takeTurns && f.scriptTurn != "" {
				if _, err := on.ExecContext(ctx, f.scriptTurn); err != nil {
					return failed(ctx, f.scriptTurn, err)
				}
			}
			return runAll(ctx, on, statements)
		})
	}, tx.Required)
}

func (db *DB) runBare(ctx context.Context, f *flavour, statements []sqltext.Statement, takeTurns bool) (err error) {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return Translate(err)
	}
	defer func() { _ = conn.Close() }() // it fails only if the pool has dropped it already
	return f.preserving(ctx, conn, func() { dialect.Discard(conn) }, func() error {
		if takeTurns && f.bareTurns {
			if _, err := f.Lock(ctx, conn, "vernal_scripts"); err != nil { // discarding the connection frees it
				return err
			}
		}
		err := runAll(ctx, conn, statements)
		end := f.endScript
		if err != nil {
			end = f.undoScript
		}
		if end == "" {
			return err
		}
		_, failure := conn.ExecContext(context.WithoutCancel(ctx), end)
		if failure != nil {
			dialect.Discard(conn)
		}
		return errors.Join(err, failed(ctx, end, failure))
	})
}

// preserving calls run, and then resets its connection or has it discarded.
func (f *flavour) preserving(ctx context.Context, on tx.Querier, discard func(), run func() error) error {
	if f.Dialect != dialect.SQLite {
		if f != unknownFlavour { // a mock has just the one
			defer discard()
		}
		return run()
	}
	restore, err := dialect.SaveSQLite(ctx, on)
	if err != nil {
		return Translate(err)
	}
	err = run()
	if _, inTransaction := on.(*sql.Tx); inTransaction && err != nil {
		return err // the rollback resets it
	}
	if failure := restore(context.WithoutCancel(ctx)); failure != nil {
		discard()
		return errors.Join(err, fmt.Errorf("cannot reset the connection after the script: %w", failure))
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
