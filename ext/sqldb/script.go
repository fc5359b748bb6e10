package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/sqltext"
	"github.com/vernal-go/vernal/ext/internal/txconn"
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
		if err := db.resetLater(ctx, f, on); err != nil {
			return err
		}
		if takeTurns && f.scriptTurn != "" {
			if _, err := on.ExecContext(ctx, f.scriptTurn); err != nil {
				return failed(ctx, f.scriptTurn, err)
			}
		}
		return runAll(ctx, on, statements)
	}, tx.Required)
}

// resetLater waits for the end of the transaction, whose other statements may need the
// script's temporary tables.
func (db *DB) resetLater(ctx context.Context, f *flavour, on tx.Querier) error {
	if f.Dialect != dialect.SQLite {
		if f != unknownFlavour { // a mock has just the one connection
			txconn.Suspect(ctx, db.pool)
		}
		return nil
	}
	restore, err := dialect.SaveSQLite(ctx, on)
	if err != nil {
		return Translate(err)
	}
	return db.manager.BeforeCommit(ctx, restore) // a rollback resets it as well
}

func (db *DB) runBare(ctx context.Context, f *flavour, statements []sqltext.Statement, takeTurns bool) (err error) {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return Translate(err)
	}
	defer func() { _ = conn.Close() }() // it fails only if the pool has dropped it already
	switch {
	case f.Dialect == dialect.SQLite:
		restore, failure := dialect.SaveSQLite(ctx, conn)
		if failure != nil {
			return Translate(failure)
		}
		defer func() {
			if failure := restore(context.WithoutCancel(ctx)); failure != nil {
				dialect.Discard(conn)
				err = errors.Join(err, failure)
			}
		}()
	case f != unknownFlavour:
		defer dialect.Discard(conn)
	}
	if takeTurns && f.bareTurns {
		if _, err := f.Lock(ctx, conn, "vernal_scripts"); err != nil { // discarding the connection frees it
			return err
		}
	}
	end := f.endScript
	err = runAll(ctx, conn, statements)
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
}

func runAll(ctx context.Context, on tx.Querier, statements []sqltext.Statement) error {
	for _, s := range statements {
		if _, err := on.ExecContext(ctx, s.Text); err != nil {
			return fmt.Errorf("line %d: %w", s.Line, failed(ctx, s.Text, err))
		}
	}
	return nil
}
