package migrate

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// saveSQLite returns the function that gives the pool its connection back as it was, and
// checks the foreign keys, which are off meanwhile.
func saveSQLite(ctx context.Context, conn *sql.Conn) (finish func(context.Context) error, err error) {
	restore, err := dialect.SQLite.Save(ctx, conn)
	if err != nil {
		return nil, err
	}
	var enforced bool
	if err := conn.QueryRowContext(ctx, "PRAGMA foreign_keys").Scan(&enforced); err != nil {
		return nil, err
	}
	var before int
	if enforced {
		before, _, _ = orphans(ctx, conn) // a migration may mend what is wrong, and else finish reports it
	}
	return func(ctx context.Context) error {
		if err := restore(ctx); err != nil {
			dialect.Discard(conn)
			return err
		}
		if !enforced {
			return nil
		}
		after, tables, err := orphans(ctx, conn)
		if err == nil && after > before {
			err = fmt.Errorf("the migrations have run, and have left rows in %s that refer to none: foreign keys are off while they run, "+
				"so add one that deletes or mends the rows that PRAGMA foreign_key_check lists", tables)
		}
		return err
	}, nil
}

func orphans(ctx context.Context, conn *sql.Conn) (count int, tables string, err error) {
	const query = `SELECT count(*), coalesce(group_concat(DISTINCT "table"), '') FROM pragma_foreign_key_check`
	if err := conn.QueryRowContext(ctx, query).Scan(&count, &tables); err != nil {
		return 0, "", fmt.Errorf("cannot check the foreign keys: %w", err)
	}
	return count, tables, nil
}
