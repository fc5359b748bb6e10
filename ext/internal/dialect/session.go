package dialect

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Restore undoes what statements have done to a connection since it was saved.
type Restore func(context.Context) error

// Save returns the function that gives a connection its present settings back. On
// PostgreSQL and SQLite that also removes temporary tables. MySQL cannot list those, so
// only a new connection is quite clean there.
func (d *Dialect) Save(ctx context.Context, on Querier) (Restore, error) {
	save := saveSQLite
	switch d {
	case Postgres:
		save = savePostgres
	case MySQL:
		save = saveMySQL
	}
	restore, err := save(ctx, on)
	if err != nil {
		return nil, fmt.Errorf("cannot read the connection's settings: %w", err)
	}
	return func(ctx context.Context) error {
		if err := restore(ctx); err != nil {
			return fmt.Errorf("cannot reset the connection: %w", err)
		}
		return nil
	}, nil
}

// resetPostgres is DISCARD ALL for use within a transaction, without freeing locks or the
// driver's prepared statements. Deferred triggers fire first, under the settings that they
// were meant for.
var resetPostgres = []string{`DO $$ DECLARE prepared text; BEGIN
	SET CONSTRAINTS ALL IMMEDIATE;
	RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL; UNLISTEN *;
	FOR prepared IN SELECT name FROM pg_prepared_statements WHERE from_sql LOOP
		EXECUTE format('DEALLOCATE %I', prepared);
	END LOOP;
END $$`, "CLOSE ALL", "DISCARD TEMP"}

// ResetPostgres leaves a session of PostgreSQL as it began. As the last step of a
// transaction, it keeps from a pooler's other clients what the transaction has set.
func ResetPostgres(ctx context.Context, on Querier) error {
	if err := execAll(ctx, on, append(slices.Clip(resetPostgres), "SELECT pg_advisory_unlock_all()")...); err != nil {
		return fmt.Errorf("cannot reset the connection: %w", err)
	}
	return nil
}

// savePostgres notes what the pool has set since it connected. The roles come last, since
// they may lack the right to set the others.
func savePostgres(ctx context.Context, on Querier) (Restore, error) {
	settings, err := pairs(ctx, on, `
		SELECT name, setting FROM pg_settings WHERE source = 'session' AND name NOT LIKE 'transaction\_%'
		UNION ALL SELECT 'session_authorization', session_user::text
		UNION ALL SELECT 'role', current_setting('role')`)
	return func(ctx context.Context) error {
		err := execAll(ctx, on, resetPostgres...)
		for i := 0; i < len(settings) && err == nil; i++ {
			_, err = on.ExecContext(ctx, "SELECT set_config($1, $2, false)", settings[i].name, settings[i].value)
		}
		return err
	}, err
}

// movingVariables are those of MySQL that change by themselves, and that a SET would pin.
var movingVariables = []string{
	"timestamp", "identity", "insert_id", "last_insert_id", "rand_seed1", "rand_seed2", "gtid_seq_no",
	"original_commit_timestamp", "character_set_database", "collation_database",
}

var numeral = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

func saveMySQL(ctx context.Context, on Querier) (Restore, error) {
	const database, variables = "SELECT coalesce(database(), '')", "SHOW SESSION VARIABLES"
	var home string
	if err := on.QueryRowContext(ctx, database).Scan(&home); err != nil {
		return nil, err
	}
	saved, err := pairs(ctx, on, variables)
	return func(ctx context.Context) error {
		var current string
		err := on.QueryRowContext(ctx, database).Scan(&current)
		if err == nil && home != "" && current != home {
			err = execAll(ctx, on, "USE `"+strings.ReplaceAll(home, "`", "``")+"`")
		}
		if err != nil {
			return err
		}
		now, err := pairs(ctx, on, variables)
		for _, variable := range saved {
			if err == nil && !slices.Contains(now, variable) && !slices.Contains(movingVariables, variable.name) {
				err = setVariable(ctx, on, variable)
			}
		}
		return err
	}, err
}

// setVariable passes over the variables that the server lists and no session can set.
func setVariable(ctx context.Context, on Querier, variable pair) (err error) {
	const global, readOnly, readOnlyInSession = 1229, 1238, 1621
	if numeral.MatchString(variable.value) {
		_, err = on.ExecContext(ctx, "SET SESSION "+variable.name+" = "+variable.value)
	} else {
		_, err = on.ExecContext(ctx, "SET SESSION "+variable.name+" = ?", variable.value)
	}
	if code := MySQLCode(err); code == global || code == readOnly || code == readOnlyInSession {
		return nil
	}
	return err
}

type pair struct{ name, value string }

func pairs(ctx context.Context, on Querier, query string) (found []pair, err error) {
	rows, err := on.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	for err == nil && rows.Next() {
		var name, value sql.NullString
		err = rows.Scan(&name, &value)
		found = append(found, pair{name.String, value.String})
	}
	return found, errors.Join(err, rows.Err(), rows.Close())
}

// Autocommits reports whether a statement outside a transaction commits by itself. It does
// unless a pool of MySQL has autocommit=0.
func (d *Dialect) Autocommits(ctx context.Context, db *sql.DB) (on bool, err error) {
	if d != MySQL || isMock(db.Driver()) {
		return true, nil
	}
	err = db.QueryRowContext(ctx, "SELECT @@autocommit").Scan(&on)
	return on, err
}

// NeedAutocommit refuses a pool on which a statement outside a transaction does not commit.
func (d *Dialect) NeedAutocommit(ctx context.Context, db *sql.DB) error {
	if on, err := d.Autocommits(ctx, db); on || err != nil {
		return err
	}
	return errors.New("the pool has autocommit=0, so what is written outside a transaction would be lost: give its url autocommit=1")
}
