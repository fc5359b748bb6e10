package sqldb_test

import (
	"context"
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestScriptWithFunctionsAndTriggersRunsOnPostgres(t *testing.T) {
	db := open(t, rig.Postgres(t), `
		/* outer; /* inner; */ it's still a comment; */
		CREATE TABLE "a;b" (note TEXT); CREATE TABLE log (note TEXT);
		CREATE FUNCTION record() RETURNS trigger AS $body$
		BEGIN
			INSERT INTO log VALUES (NEW.note || $$;?$$); -- it's fine;
			RETURN NEW;
		END $body$ LANGUAGE plpgsql;
		CREATE TRIGGER recorded AFTER INSERT ON "a;b" FOR EACH ROW EXECUTE FUNCTION record();
		CREATE FUNCTION two() RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 2 END; END;
		INSERT INTO "a;b" VALUES (E'it\'s;'), ('c:\'), (two()::text)`)
	assert.Equal(t, []string{"2;?", `c:\;?`, "it's;;?"}, all[string](t, db, "SELECT note FROM log ORDER BY note"))
}

func TestScriptWithTriggersRunsOnSQLite(t *testing.T) {
	db := open(t, ":memory:", `
		CREATE TABLE [a;b] (note TEXT); CREATE TABLE log (note TEXT); -- it's fine;
		create trigger recorded after insert on [a;b] begin
			insert into log select case when new.note = '' then 'END;' else new.note end;
			insert into log values ('it''s;');
		end;
		INSERT INTO "a;b" VALUES ('');;`)
	assert.Equal(t, []string{"END;", "it's;"}, all[string](t, db, "SELECT note FROM log"))
}

func TestFailedScriptNamesItsLineAndLeavesNothing(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		const body = "INSERT INTO authors VALUES (2, 'Eliot');\n-- again\nINSERT INTO authors VALUES (3, 'Eliot');"
		for _, script := range []string{body, "BEGIN; " + body + " COMMIT"} {
			err := sqldb.Script(t.Context(), db, script)
			assert.ErrorIs(t, err, sqldb.ErrDuplicateKey)
			assert.ErrorContains(t, err, "line 3: `INSERT INTO authors VALUES (3,…`: duplicate key")
			assert.Equal(t, 1, one[int](t, db, "SELECT count(*) FROM authors"))
		}
	})
}

func TestScriptThatAllowsNoTransactionRunsAsWritten(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		script := "BEGIN; DELETE FROM books; COMMIT; " + databases.Pick(t, "VACUUM", "OPTIMIZE TABLE books")
		assert.ErrorIs(t, db.Manager().Do(t.Context(), func(ctx context.Context) error { return sqldb.Script(ctx, db, script) }), tx.ErrIllegalState)
		assert.Equal(t, 3, one[int](t, db, "SELECT count(*) FROM books"))
		require.NoError(t, sqldb.Script(t.Context(), db, script))
		assert.Zero(t, one[int](t, db, "SELECT count(*) FROM books"))
	})
}

func TestWhatAScriptDoesToItsConnectionDoesNotStayInThePool(t *testing.T) {
	for name, c := range map[string]struct{ url, script, probe string }{
		"a pragma":             {":memory:", "PRAGMA foreign_keys=OFF; BEGIN; DELETE FROM books; COMMIT", "PRAGMA foreign_keys"},
		"a pragma, and a slip": {":memory:", "PRAGMA foreign_keys=OFF; BEGIN; SELEKT; COMMIT", "PRAGMA foreign_keys"},
		"a temporary table":    {":memory:", "CREATE TEMP TABLE books (id)", "SELECT count(*) FROM books"},
		"an attached file":     {":memory:", "ATTACH ':memory:' AS other", "SELECT count(*) FROM pragma_database_list WHERE name = 'other'"},
		"a search path":        {rig.Postgres(t), "SELECT pg_catalog.set_config('search_path', '', false)", "SHOW search_path"},
		"the same, as written": {rig.Postgres(t), "SET search_path = ''; VACUUM", "SHOW search_path"},
		"a variable":           {rig.MariaDB(t), "SET foreign_key_checks = 0", "SELECT @@foreign_key_checks"},
		"the head of a dump":   {rig.MariaDB(t), "/*!40014 SET FOREIGN_KEY_CHECKS=0 */; LOCK TABLES books WRITE", "SELECT @@foreign_key_checks"},
	} {
		pool := databases.Open(t, sqldb.Config{URL: c.url, MaxOpen: 1}, schema)
		db := sqldb.New(pool)
		before := one[string](t, db, c.probe)
		assert.Equal(t, name == "a pragma, and a slip", sqldb.Script(t.Context(), db, c.script) != nil, name)
		assert.Equal(t, before, one[string](t, db, c.probe), name)
	}
}

func TestTemporaryTableOfAScriptLastsAsLongAsItsTransaction(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		db := sqldb.New(databases.Open(t, sqldb.Config{URL: url, MaxOpen: 1}, ""))
		for range 2 {
			require.NoError(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
				require.NoError(t, sqldb.Script(ctx, db, "CREATE TEMPORARY TABLE staging (n INTEGER)"))
				require.NoError(t, sqldb.Script(ctx, db, "INSERT INTO staging VALUES (1)"))
				return errorOf(sqldb.One[int](ctx, db, "SELECT n FROM staging"))
			}))
		}
	})
}

func TestScriptKeepsTheOneConnectionThatHoldsADatabaseInMemory(t *testing.T) {
	pool, err := sql.Open("sqlite", ":memory:")
	require.NoError(t, err)
	defer func() { assert.NoError(t, pool.Close()) }()
	pool.SetMaxOpenConns(1)
	db := sqldb.New(pool)
	require.NoError(t, sqldb.Script(t.Context(), db, "PRAGMA recursive_triggers = ON;"+schema))
	assert.Equal(t, 3, one[int](t, db, "SELECT count(*) FROM books"))
}

func TestConcurrentlyLeavesTheTransactionOnlyWherePostgresDemandsIt(t *testing.T) {
	db := open(t, rig.Postgres(t), `
		CREATE TABLE sales (n int) PARTITION BY RANGE (n);
		CREATE TABLE early PARTITION OF sales FOR VALUES FROM (0) TO (9);
		CREATE MATERIALIZED VIEW total AS SELECT count(*) n FROM sales;
		CREATE UNIQUE INDEX ON total (n)`)
	require.NoError(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
		return sqldb.Script(ctx, db, "INSERT INTO sales VALUES (1); REFRESH MATERIALIZED VIEW CONCURRENTLY total")
	}))
	assert.Equal(t, 1, one[int](t, db, "SELECT n FROM total"))
	for _, script := range []string{
		"ALTER TABLE IF EXISTS public.sales DETACH PARTITION public.early CONCURRENTLY", "create index concurrently i on early (n)",
		"REINDEX (VERBOSE) INDEX CONCURRENTLY i", "REINDEX SCHEMA public", "DROP INDEX CONCURRENTLY i",
	} {
		assert.NoError(t, sqldb.Script(t.Context(), db, script))
	}
	assert.Zero(t, one[int](t, db, "SELECT count(*) FROM sales"))
}
