package dialect

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
)

// connectionPragmas are those whose effect stays with a connection, not with its file.
var connectionPragmas = []string{
	"query_only", "foreign_keys", "ignore_check_constraints", "recursive_triggers", "legacy_alter_table", "writable_schema",
	"trusted_schema", "read_uncommitted", "reverse_unordered_selects", "automatic_index", "cell_size_check", "secure_delete",
	"busy_timeout", "synchronous", "locking_mode", "journal_mode", "journal_size_limit", "wal_autocheckpoint",
	"cache_size", "mmap_size", "temp_store", "max_page_count", "case_sensitive_like",
}

// A sqliteState is what a script can change about a connection.
type sqliteState struct {
	pragmas  []string // the statements that set them as they are
	removals []string // the statements that remove its temporary objects and attached databases
}

// saveSQLite notes a connection's pragmas, temporary objects and attached databases.
func saveSQLite(ctx context.Context, on Querier) (Restore, error) {
	state, err := readSQLiteState(ctx, on)
	return func(ctx context.Context) error { return state.restore(ctx, on) }, err
}

func readSQLiteState(ctx context.Context, on Querier) (state sqliteState, err error) {
	for _, name := range connectionPragmas {
		if _, inTransaction := on.(*sql.Tx); inTransaction {
			break // where a script has no PRAGMA
		}
		query, value := "PRAGMA "+name, ""
		if name == "case_sensitive_like" { // which cannot be read
			query = "SELECT 'a' NOT LIKE 'A'"
		}
		if err := on.QueryRowContext(ctx, query).Scan(&value); err != nil && !errors.Is(err, sql.ErrNoRows) {
			return state, err
		}
		state.pragmas = append(state.pragmas, "PRAGMA "+name+" = "+value)
	}
	rows, err := on.QueryContext(ctx, `
		SELECT printf('DROP %s IF EXISTS temp."%w"', type, name) FROM sqlite_temp_master WHERE name NOT LIKE 'sqlite\_%' ESCAPE '\'
		UNION ALL SELECT printf('DETACH "%w"', name) FROM pragma_database_list WHERE seq > 1`)
	if err != nil {
		return state, err
	}
	for rows.Next() && err == nil {
		state.removals = append(state.removals, "")
		err = rows.Scan(&state.removals[len(state.removals)-1])
	}
	return state, errors.Join(err, rows.Err(), rows.Close())
}

func (s sqliteState) restore(ctx context.Context, on Querier) error {
	now, err := readSQLiteState(ctx, on)
	if err != nil {
		return err
	}
	var statements []string
	for i, pragma := range s.pragmas {
		// Turning the write-ahead log on or off is a change to the file, and is meant to last.
		if changed := now.pragmas[i]; changed != pragma && changed != "PRAGMA journal_mode = wal" && changed != "PRAGMA journal_mode = delete" {
			statements = append(statements, pragma)
		}
	}
	for _, removal := range now.removals {
		if !slices.Contains(s.removals, removal) {
			statements = append(statements, removal)
		}
	}
	for _, statement := range statements {
		if _, err := on.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}
