package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
)

var plainName = regexp.MustCompile(`^[\pL_][\pL\d_]*$`)

// Insert runs an INSERT, and returns the number that the database generated for the
// column key. Of several rows it returns the first key. If no row was inserted, as when
// ON CONFLICT DO NOTHING or ON DUPLICATE KEY UPDATE k = k meets a duplicate, it is
// [ErrNotFound].
//
//	id, err := sqldb.Insert(ctx, db, "id", "INSERT INTO authors (name) VALUES (?)", name)
//
// On MySQL, the key is the table's AUTO_INCREMENT column. Elsewhere the statement gets a
// RETURNING clause, which [One] also takes, for a key that is no number.
func Insert(ctx context.Context, db *DB, key, query string, args ...any) (int64, error) {
	generated, err := insert(ctx, db, key, query, args)
	return generated, failed(ctx, query, err)
}

func insert(ctx context.Context, db *DB, key, query string, args []any) (int64, error) {
	if !plainName.MatchString(key) {
		return 0, errors.New("the key, which comes before the statement, must be the plain name of a column")
	}
	f, err := db.flavour(ctx)
	if err != nil {
		return 0, err
	}
	statements, err := f.Text.Split(query) // which drops a last semicolon or comment
	switch {
	case err != nil:
		return 0, err
	case len(statements) != 1:
		return 0, fmt.Errorf("one statement is wanted, and there are %d", len(statements))
	case !f.Returning:
		return lastInsertID(ctx, db, query, args)
	}
	var keys []int64
	err = each(ctx, db, statements[0].Text+" RETURNING "+key, args, func(key int64) bool {
		keys = append(keys, key)
		return true
	})
	switch {
	case err != nil:
		return 0, err
	case len(keys) == 0:
		return 0, sql.ErrNoRows
	default:
		return slices.Min(keys), nil
	}
}

func lastInsertID(ctx context.Context, db *DB, query string, args []any) (int64, error) {
	result, err := db.exec(ctx, query, args)
	switch inserted, err := affected(result, err); {
	case err != nil:
		return 0, err
	case inserted == 0:
		return 0, sql.ErrNoRows
	}
	key, err := result.LastInsertId()
	if err != nil || key != 0 {
		return key, err
	}
	return 0, explainNoKey(ctx, db, query)
}

// explainNoKey tells a table that generates no keys from a duplicate that ON DUPLICATE KEY
// UPDATE has left as it was. With clientFoundRows, MySQL counts one row for each.
func explainNoKey(ctx context.Context, db *DB, query string) error {
	if table := sqltext.Upserted(query); table != "" {
		generated, err := All[map[string]any](ctx, db, "SHOW COLUMNS FROM "+table+" WHERE Extra LIKE '%auto_increment%'")
		if err != nil {
			return err
		}
		if len(generated) > 0 {
			return sql.ErrNoRows
		}
	}
	return errors.New("the statement ran, but generated no key: is there an AUTO_INCREMENT column?")
}
