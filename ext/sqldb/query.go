package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"log/slog"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
	"github.com/vernal-go/vernal/ext/tx"
)

// One returns the only row of a query. None is [ErrNotFound], and more is
// [ErrTooManyRows].
func One[T any](ctx context.Context, db *DB, query string, args ...any) (T, error) {
	var found, none T
	count := 0
	err := each(ctx, db, query, args, func(row T) bool {
		found, count = row, count+1
		return count == 1
	})
	switch {
	case err != nil:
	case count == 0:
		err = sql.ErrNoRows
	case count > 1:
		err = fmt.Errorf("%w: one was expected", ErrTooManyRows)
	default:
		return found, nil
	}
	return none, failed(ctx, query, err)
}

// All returns the rows of a query. With none, the slice is empty but not nil.
func All[T any](ctx context.Context, db *DB, query string, args ...any) ([]T, error) {
	all := []T{}
	err := each(ctx, db, query, args, func(row T) bool {
		all = append(all, row)
		return true
	})
	if err != nil {
		return nil, failed(ctx, query, err)
	}
	return all, nil
}

// Rows runs a query when it is ranged over, and yields its rows as they come. An
// error is the last thing that it yields.
//
// The loop holds a connection until it ends, in whatever way. Within a transaction
// on PostgreSQL and MySQL, its body therefore cannot run other statements.
func Rows[T any](ctx context.Context, db *DB, query string, args ...any) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		wanted := true
		err := each(ctx, db, query, args, func(row T) bool {
			wanted = yield(row, nil)
			return wanted
		})
		if err != nil && wanted {
			var none T
			yield(none, failed(ctx, query, err))
		} else if err != nil && ctx.Err() == nil { // for an INSERT ... RETURNING, it may be that of the commit
			slog.ErrorContext(ctx, "vernal: a query failed after the loop over its rows was left", "error", failed(ctx, query, err))
		}
	}
}

func each[T any](ctx context.Context, db *DB, query string, args []any, take func(T) bool) error {
	text, values, err := db.prepare(ctx, query, args)
	if err != nil {
		return err
	}
	return db.committing(ctx, func(ctx context.Context) error {
		rows, err := db.manager.DB(ctx).QueryContext(ctx, text, values...)
		if err != nil {
			return err
		}
		return readRows(rows, db, take)
	})
}

func readRows[T any](rows *sql.Rows, db *DB, take func(T) bool) error {
	defer func() { _ = rows.Close() }() // for the paths that have an error or a panic already
	read, err := reader[T](rows, db)
	if err != nil {
		return err
	}
	for rows.Next() {
		row, err := read()
		if err != nil {
			return err
		}
		if !take(row) {
			return rows.Close()
		}
	}
	for rows.NextResultSet() { // a procedure may fail after the first
		for rows.Next() { // these rows are not wanted
		}
	}
	return rows.Err()
}

// Exec runs a statement, and returns how many rows it changed. For a generated key,
// see [Insert].
func Exec(ctx context.Context, db *DB, query string, args ...any) (int64, error) {
	changed, err := affected(db.exec(ctx, query, args))
	return changed, failed(ctx, query, err)
}

func (db *DB) exec(ctx context.Context, query string, args []any) (result sql.Result, err error) {
	text, values, err := db.prepare(ctx, query, args)
	if err != nil {
		return nil, err
	}
	err = db.committing(ctx, func(ctx context.Context) (err error) {
		result, err = db.manager.DB(ctx).ExecContext(ctx, text, values...)
		return err
	})
	return result, err
}

func affected(result sql.Result, err error) (int64, error) {
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Batch prepares a statement once, runs it for each item, and returns how many rows
// changed. It begins a transaction or joins that of ctx, so all items are kept or none.
//
// For :name parameters an item is a struct or a map. For ? it is a []any, or the
// one argument itself.
func Batch[T any](ctx context.Context, db *DB, query string, items []T) (int64, error) {
	parsed, err := db.parse(ctx, query)
	if err != nil || len(items) == 0 {
		return 0, failed(ctx, query, err)
	}
	var total int64
	err = db.manager.Do(ctx, func(ctx context.Context) (err error) {
		b := batch{db: db, query: parsed}
		defer func() {
			if failure := b.close(); failure != nil {
				err = errors.Join(err, failed(ctx, query, failure))
			}
		}()
		for i, item := range items {
			changed, err := b.run(ctx, item)
			if err != nil {
				return fmt.Errorf("item %d of the batch: %w", i, failed(ctx, query, err))
			}
			total += changed
		}
		return nil
	}, tx.Required)
	if err != nil {
		return 0, err
	}
	return total, nil
}

// A batch prepares anew only where lists of other sizes change the statement.
type batch struct {
	db    *DB
	query *sqltext.Query
	text  string
	stmt  *sql.Stmt
}

func (b *batch) run(ctx context.Context, item any) (int64, error) {
	args, several := item.([]any)
	if !several {
		args = []any{item}
	}
	text, values, err := b.db.bind(b.query, args)
	if err != nil {
		return 0, err
	}
	if b.stmt == nil || text != b.text {
		if err := b.close(); err != nil {
			return 0, err
		}
		b.stmt, err = b.db.manager.DB(ctx).PrepareContext(ctx, text)
		if err != nil {
			return 0, err
		}
		b.text = text
	}
	return affected(b.stmt.ExecContext(ctx, values...))
}

func (b *batch) close() error {
	if b.stmt == nil {
		return nil
	}
	return b.stmt.Close()
}
