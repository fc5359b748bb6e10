package sqldb

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/tx"
)

// ConvertTimes rewrites in UTC the times that a database of SQLite holds in other zones,
// and returns how many rows it has changed. SQLite compares times as text, so a condition
// misses such rows, or sorts them wrongly, beside those that a pool writes in UTC.
//
//	changed, err := sqldb.ConvertTimes(ctx, db, "orders.placed")
//
// With no column given, it converts each whose declared type has DATE or TIME in it. Each
// time stays the same moment, other values stay as they are, and no trigger fires. It runs
// in one transaction, and a second call changes nothing.
func ConvertTimes(ctx context.Context, db *DB, columns ...string) (changed int64, err error) {
	f, err := db.flavour(ctx)
	if err != nil {
		return 0, err
	}
	if f.Dialect != dialect.SQLite {
		return 0, errors.New("ConvertTimes is for SQLite, since other databases compare times as moments")
	}
	err = db.manager.Do(ctx, func(ctx context.Context) error {
		chosen, err := chooseColumns(ctx, db, columns)
		if err != nil {
			return err
		}
		if _, err := Exec(ctx, db, "PRAGMA defer_foreign_keys = ON"); err != nil { // a time may be a key
			return err
		}
		for _, ofTable := range byTable(chosen) {
			rows, err := convertTable(ctx, db, ofTable)
			if err != nil {
				return fmt.Errorf("cannot convert the times in %s: %w", ofTable[0].TableName, err)
			}
			changed += rows
		}
		return nil
	}, tx.Required)
	if err != nil {
		return 0, err
	}
	return changed, nil
}

// A sqliteColumn is a column of an ordinary table.
type sqliteColumn struct {
	TableName, Name string
	Type            string // as declared, in upper case
	WithoutRowid    bool
}

func (c sqliteColumn) String() string { return c.TableName + "." + c.Name }

func (c sqliteColumn) isDeclaredAsTime() bool {
	return strings.Contains(c.Type, "DATE") || strings.Contains(c.Type, "TIME")
}

// holdsATime is the condition that the value has the form in which the drivers write a time.
func (c sqliteColumn) holdsATime() string {
	return quoteName(c.Name) + " GLOB '????-??-?? ??:??:??*[+-]??:??'"
}

// isZoned is the condition that the value is such a time, and not in UTC.
func (c sqliteColumn) isZoned() string {
	return fmt.Sprintf("(typeof(%[1]s) = 'text' AND %[1]s NOT GLOB '*+00:00' AND %[2]s AND %[3]s IS NOT NULL)", quoteName(c.Name), c.holdsATime(), c.inUTC())
}

// inUTC keeps the fraction of the second from datetime, which would round it.
func (c sqliteColumn) inUTC() string {
	return fmt.Sprintf("(datetime(substr(%[1]s, 1, 19) || substr(%[1]s, -6)) || substr(%[1]s, 20, length(%[1]s) - 25) || '+00:00')", quoteName(c.Name))
}

func quoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func sqliteColumns(ctx context.Context, db *DB) ([]sqliteColumn, error) {
	return All[sqliteColumn](ctx, db, `
		SELECT t.name AS table_name, c.name, upper(c.type) AS type, t.wr AS without_rowid
		FROM pragma_table_list t CROSS JOIN pragma_table_info(t.name, t.schema) c
		WHERE t.schema = 'main' AND t.type = 'table' AND t.name NOT LIKE 'sqlite\_%' ESCAPE '\'
		ORDER BY t.name, c.cid`)
}

// byTable groups columns that are in the order of their tables.
func byTable(columns []sqliteColumn) (tables [][]sqliteColumn) {
	for i, c := range columns {
		if i == 0 || c.TableName != columns[i-1].TableName {
			tables = append(tables, nil)
		}
		tables[len(tables)-1] = append(tables[len(tables)-1], c)
	}
	return tables
}

func chooseColumns(ctx context.Context, db *DB, names []string) ([]sqliteColumn, error) {
	columns, err := sqliteColumns(ctx, db)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return slices.DeleteFunc(columns, func(c sqliteColumn) bool { return !c.isDeclaredAsTime() }), nil
	}
	for _, name := range names {
		if !slices.ContainsFunc(columns, func(c sqliteColumn) bool { return strings.EqualFold(c.String(), name) }) {
			return nil, fmt.Errorf("the database has no column %q: name each as table.column", name)
		}
	}
	return slices.DeleteFunc(columns, func(c sqliteColumn) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(c.String(), name) })
	}), nil
}

// convertTable changes all columns at once, since a CHECK may compare them. It takes the
// table's triggers away meanwhile, which would stamp or log each row as if it had changed.
func convertTable(ctx context.Context, db *DB, columns []sqliteColumn) (int64, error) {
	var assignments, zoned []string
	for _, c := range columns {
		assignments = append(assignments, fmt.Sprintf("%[1]s = CASE WHEN %[2]s THEN %[3]s ELSE %[1]s END", quoteName(c.Name), c.isZoned(), c.inUTC()))
		zoned = append(zoned, c.isZoned())
	}
	table, on := columns[0].TableName, db.manager.DB(ctx)
	triggers, err := All[struct{ Name, SQL string }](ctx, db, "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE ORDER BY rowid", table)
	if err != nil {
		return 0, err
	}
	for _, trigger := range triggers {
		if _, err := on.ExecContext(ctx, "DROP TRIGGER "+quoteName(trigger.Name)); err != nil {
			return 0, Translate(err)
		}
	}
	// OR ABORT overrides a table's ON CONFLICT REPLACE, which would delete one of two rows of the same moment.
	changed, err := affected(on.ExecContext(ctx, "UPDATE OR ABORT "+quoteName(table)+" SET "+strings.Join(assignments, ", ")+" WHERE "+strings.Join(zoned, " OR ")))
	for i := 0; i < len(triggers) && err == nil; i++ {
		_, err = on.ExecContext(ctx, triggers[i].SQL)
	}
	return changed, Translate(err)
}
