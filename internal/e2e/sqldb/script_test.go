package sqldb_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/internal/e2e/rig"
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
		const script = "BEGIN; DELETE FROM books; COMMIT; VACUUM"
		assert.ErrorIs(t, db.Manager().Do(t.Context(), func(ctx context.Context) error { return sqldb.Script(ctx, db, script) }), tx.ErrIllegalState)
		assert.Equal(t, 3, one[int](t, db, "SELECT count(*) FROM books"))
		require.NoError(t, sqldb.Script(t.Context(), db, script))
		assert.Zero(t, one[int](t, db, "SELECT count(*) FROM books"))
	})
}
