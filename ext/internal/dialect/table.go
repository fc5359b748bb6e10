package dialect

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// tables is how a dialect creates a table.
type tables struct {
	exists string // counts the tables of a name
	// turn waits for the other transactions that create the table. On PostgreSQL, even
	// CREATE TABLE IF NOT EXISTS fails if two run it at once.
	turn          string
	options       string
	inlineIndexes bool // there is no CREATE INDEX IF NOT EXISTS
}

// CreateTable creates a table unless it exists, with an index on each of the indexed
// columns, named table_column. The columns may have words in braces. Any number of
// instances may call it at once, and a table that exists needs no right to create one.
func (d *Dialect) CreateTable(ctx context.Context, db *sql.DB, table, columns string, indexed ...string) error {
	var found int
	err := db.QueryRowContext(ctx, d.tables.exists, table).Scan(&found)
	if err == nil && found == 0 {
		err = d.create(ctx, db, table, d.definition(table, columns, indexed))
	}
	if err != nil {
		return fmt.Errorf("cannot create the table %s: %w", table, err)
	}
	return nil
}

func (d *Dialect) definition(table, columns string, indexed []string) []string {
	var indexes []string
	for _, column := range indexed {
		if d.tables.inlineIndexes {
			columns += fmt.Sprintf(", INDEX %s_%s (%[2]s)", table, column)
		} else {
			indexes = append(indexes, fmt.Sprintf("CREATE INDEX IF NOT EXISTS %s_%s ON %[1]s (%[2]s)", table, column))
		}
	}
	return append([]string{d.SQL("CREATE TABLE IF NOT EXISTS " + table + " (" + columns + ")" + d.tables.options)}, indexes...)
}

func (d *Dialect) create(ctx context.Context, db *sql.DB, table string, statements []string) error {
	if d.tables.turn == "" {
		return execAll(ctx, db, statements...)
	}
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, d.tables.turn, table)
	if err == nil {
		err = execAll(ctx, tx, statements...)
	}
	if err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
