package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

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
// Behind a pooler in transaction mode that takes a transaction, so there a script that
// runs as it is written is refused if it has such a statement.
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
	statements, err := f.Text.Split(script)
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
		if err := db.resetLater(ctx, f, on, takeTurns || firstToLinger(statements) != nil); err != nil {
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

// firstToLinger returns the first statement that would leave something in a session of
// PostgreSQL, or nil.
func firstToLinger(statements []sqltext.Statement) *sqltext.Statement {
	if at := slices.IndexFunc(statements, func(s sqltext.Statement) bool { return sqltext.Lingers(s.Text) }); at >= 0 {
		return &statements[at]
	}
	return nil
}

// resetLater waits for the end of the transaction, whose other statements may need the
// script's temporary tables. A rollback resets the connection by itself.
func (db *DB) resetLater(ctx context.Context, f *flavour, on tx.Querier, mayLinger bool) error {
	if f == unknownFlavour { // a mock has just the one connection
		return nil
	}
	if f.Dialect == dialect.SQLite {
		restore, err := f.Save(ctx, on)
		if err != nil {
			return Translate(err)
		}
		return db.manager.BeforeCommit(ctx, restore)
	}
	txconn.Suspect(ctx, db.pool)
	if f.Dialect != dialect.Postgres || !mayLinger {
		return nil
	}
	// Closing the connection ends no session behind a pooler. A callback that another
	// registers runs after those that the transaction's own code has registered.
	return db.manager.BeforeCommit(ctx, func(ctx context.Context) error {
		return db.manager.BeforeCommit(ctx, func(ctx context.Context) error { return dialect.ResetPostgres(ctx, on) })
	})
}

func (db *DB) runBare(ctx context.Context, f *flavour, statements []sqltext.Statement, takeTurns bool) (err error) {
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return Translate(err)
	}
	defer func() { _ = conn.Close() }() // it fails only if the pool has dropped it already
	switch {
	case f == unknownFlavour:
		return runAndEnd(ctx, f, conn, statements)
	case f.Dialect == dialect.SQLite: // whose connection may be all there is of a database in memory
		return runAndRestore(ctx, f, conn, statements)
	}
	defer dialect.Discard(conn)

	lingering, pooled := firstToLinger(statements), false
	if takeTurns || lingering != nil {
		pooled, err = f.Pooled(ctx, db.pool, conn)
	}
	switch {
	case err != nil:
		return Translate(err)
	case pooled && lingering != nil:
		return fmt.Errorf("line %d: %s would stay for other clients: %w\n"+
			"run the script over a direct connection, or take its BEGIN and COMMIT out and give each statement that no transaction allows a script of its own",
			lingering.Line, excerpt(lingering.Text), dialect.ErrPooler)
	case pooled || !takeTurns:
		return runAndEnd(ctx, f, conn, statements)
	}
	unlock, err := f.Lock(ctx, conn, "vernal_scripts")
	if err != nil {
		return err
	}
	err = runAndEnd(ctx, f, conn, statements)
	if ctx.Err() != nil || slices.ContainsFunc(statements, freesAllLocks) {
		return err // discarding the connection frees the lock too
	}
	return errors.Join(err, unlock())
}

func freesAllLocks(s sqltext.Statement) bool {
	return strings.EqualFold(strings.Join(strings.Fields(s.Text), " "), "DISCARD ALL")
}

func runAndRestore(ctx context.Context, f *flavour, conn *sql.Conn, statements []sqltext.Statement) error {
	restore, err := f.Save(ctx, conn)
	if err != nil {
		return Translate(err)
	}
	err = runAndEnd(ctx, f, conn, statements)
	if failure := restore(context.WithoutCancel(ctx)); failure != nil {
		dialect.Discard(conn)
		return errors.Join(err, failure)
	}
	return err
}

// runAndEnd leaves no transaction open, whether the statements succeed or fail.
func runAndEnd(ctx context.Context, f *flavour, conn *sql.Conn, statements []sqltext.Statement) error {
	end := f.endScript
	err := runAll(ctx, conn, statements)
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
