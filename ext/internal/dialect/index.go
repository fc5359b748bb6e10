package dialect

import (
	"context"
	"database/sql"
	"fmt"
)

// A NullIndex finds the rows of a table in which a column is NULL, in the order of their
// key, however many others there are.
type NullIndex struct{ Name, Table, Column, Key string }

// CreateIndex creates the index unless it exists, and returns what a FROM clause has after
// the table's name to use it. It waits only briefly for transactions that use the table,
// since all later ones queue behind it. On SQLite, on may be a transaction of the pool.
func (d *Dialect) CreateIndex(ctx context.Context, pool *sql.DB, on Querier, index NullIndex) (hint string, err error) {
	partial := fmt.Sprintf("CREATE INDEX IF NOT EXISTS %s ON %s (%s) WHERE %s IS NULL", index.Name, index.Table, index.Key, index.Column)
	switch d {
	case SQLite:
		err = execAll(ctx, on, partial)
	case Postgres:
		var exists bool // even then, CREATE INDEX would need the table's owner and a lock
		err = on.QueryRowContext(ctx, "SELECT to_regclass($1::text) IS NOT NULL", index.Name).Scan(&exists)
		if err == nil && !exists {
			err = d.create(ctx, pool, index.Table, []string{"SET LOCAL lock_timeout = '1s'", partial})
		}
	default:
		// Without the hint, MySQL goes by the primary key once many rows have a NULL.
		hint, err = " FORCE INDEX ("+index.Name+")", createMySQLIndex(ctx, pool, index)
	}
	if err != nil {
		return "", fmt.Errorf("cannot create the index %s: %w", index.Name, err)
	}
	return hint, nil
}

// createMySQLIndex indexes the column itself, since MySQL has no partial indexes.
func createMySQLIndex(ctx context.Context, pool *sql.DB, index NullIndex) error {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer Discard(conn)
	const count = "SELECT count(*) FROM information_schema.statistics WHERE table_schema = database() AND table_name = ? AND index_name = ?"
	var found int
	if err := conn.QueryRowContext(ctx, count, index.Table, index.Name).Scan(&found); err != nil || found > 0 {
		return err
	}
	return execAll(ctx, conn, "SET lock_wait_timeout = 1", fmt.Sprintf("CREATE INDEX %s ON %s (%s(1), %s)", index.Name, index.Table, index.Column, index.Key))
}
