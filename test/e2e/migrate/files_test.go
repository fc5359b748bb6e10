package migrate_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

const (
	two   = "INSERT INTO notes VALUES (2);\n"
	erase = "\nDELETE FROM notes;\n"
	down  = "-- +goose Down\n"
	noTx  = "-- +goose NO TRANSACTION\n"
	begin = "-- +goose StatementBegin\n"
	end   = "-- +goose StatementEnd\n"
)

func second(text string, opts ...migrate.Option) inject.Registration {
	return migrations(keys{"db/002_two.sql": text}, opts...)
}

func warningsOf(parts ...inject.Registration) error {
	return errors.Join(vernal.New(parts...).Warnings()...)
}

// withProvider calls job in an app that does not migrate as it starts.
func withProvider(t *testing.T, job func(context.Context, *goose.Provider) error, parts ...inject.Registration) error {
	return vernal.New(append(parts, config.Values(keys{"migrate.on-start": "false"}))...).Exec(t.Context(), job)
}

func rollBack(ctx context.Context, provider *goose.Provider) error {
	_, err := provider.Down(ctx)
	return err
}

func TestFaultyFileIsFoundAtValidationAndKeepsAllPendingOnesFromRunning(t *testing.T) {
	cases := map[string]struct{ text, want string }{
		"no plus":                      {up + two + "-- goose Down" + erase, `line 3: "-- goose Down" looks like an annotation`},
		"sql-migrate's":                {up + two + "-- +migrate Down" + erase, `write "-- +goose Down"`},
		"dbmate's":                     {up + two + "-- migrate:down transaction:false" + erase, "line 3"},
		"tern's":                       {up + two + "---- create above / drop below ----" + erase, "line 3"},
		"a bare heading":               {up + two + "-- Down" + erase, "line 3"},
		"a space after the plus":       {up + two + "-- + goose Down" + erase, "line 3"},
		"capitals":                     {up + two + "--+GOOSE DOWN" + erase, "line 3"},
		"two slips":                    {up + two + "-- +gose Donw" + erase, "line 3"},
		"no tool":                      {up + two + "-- +Down" + erase, "line 3"},
		"a remark after it":            {up + two + "-- goose Down (drops all)" + erase, "line 3"},
		"a block comment":              {up + two + "/* +goose Down */" + erase, "line 3"},
		"a hash":                       {up + two + "# +goose Down" + erase, "line 3"},
		"a word processor's dash":      {up + two + "– +goose Down" + erase, "line 3"},
		"a mark from joining files":    {up + two + "\ufeff-- +goose Down" + erase, "line 3"},
		"after a statement":            {up + "INSERT INTO notes VALUES (2); -- +goose Down" + erase, "line 2"},
		"within a block":               {up + begin + two + "-- goose Down" + erase + end, "line 4"},
		"before the real one":          {up + two + "-- goose Down" + erase + down, "line 3"},
		"another annotation":           {"-- goose NO TRANSACTION\n" + up + two, `write "-- +goose NO TRANSACTION"`},
		"a mistyped Up":                {"-- goose Up\n" + two, `line 1: "-- goose Up"`},
		"an unknown annotation":        {up + two + "-- +goose Dwon" + erase, `line 3: goose takes a comment with +goose for an annotation, and "Dwon" is none`},
		"an indented annotation":       {up + two + " " + down, "line 3: an annotation must begin its line"},
		"no annotation":                {two, `line 1: the file has no line "-- +goose Up"`},
		"a statement before Up":        {"\n" + two + up, "line 2: a statement comes before"},
		"two Ups":                      {up + two + up, "line 3: the file has had its"},
		"a block with no end":          {up + begin + two + down, `line 2: "-- +goose StatementBegin" has no`},
		"an end with no block":         {up + two + end, `line 3: "-- +goose StatementEnd" has no`},
		"no semicolon":                 {up + two + "SELECT 1\n" + down, "the statement in line 3 has no semicolon"},
		"no semicolon on the way down": {up + two + down + "SELECT 1", "the statement in line 4 has no semicolon"},
		"an open quote":                {up + two + "SELECT 'a;\n", "the quote that opens in line 3 is never closed"},
		"an open comment":              {up + two + "/* SELECT 1;" + erase, "the comment that opens in line 3 is never closed"},
		"no COMMIT":                    {noTx + up + "BEGIN;\n" + two, "the transaction that begins in line 3 has no COMMIT"},
	}
	databases.Each(t, func(t *testing.T, url string) {
		for name, c := range cases {
			t.Run(name, func(t *testing.T) {
				for _, err := range []error{warningsOf(poolAt(url), second(c.text)), startAndStop(t, poolAt(url), second(c.text))} {
					assert.ErrorContains(t, err, "db/002_two.sql: ")
					assert.ErrorContains(t, err, c.want)
				}
			})
		}
		db := sqldb.New(databases.Open(t, sqldb.Config{URL: url}, ""))
		for _, table := range []string{"notes", "goose_db_version"} {
			_, err := sqldb.All[int](t.Context(), db, "SELECT 1 FROM "+table)
			assert.ErrorContains(t, err, table, "the database is as it was")
		}
	})
}

func TestLinePastGoosesLimitIsFoundAtValidation(t *testing.T) {
	long := migrate.From(filesOf(keys{"sqlite/1_long.sql": up + "SELECT '" + strings.Repeat("x", 4<<20) + "';"}), "{dialect}")
	assert.ErrorContains(t, warningsOf(poolAt(":memory:"), long), "sqlite/1_long.sql: line 2 is longer than the 4 MiB")
}

func TestProviderRefusesAMistypedAnnotationToo(t *testing.T) {
	assert.ErrorContains(t, withProvider(t, func(ctx context.Context, provider *goose.Provider) error {
		_, err := provider.Up(ctx)
		return err
	}, poolAt(":memory:"), second(up+two+"-- goose Down"+erase)), "002_two.sql: line 3")
}

func TestFileThatHasBeenAppliedIsNeverRefused(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		require.NoError(t, startAndStop(t, poolAt(url), second(up+two)))
		mistyped := up + two + "-- goose Down" + erase
		for _, applied := range []string{mistyped, "", "SELECT 'a"} {
			later := migrations(keys{"db/002_two.sql": applied, "db/003_three.sql": up + "INSERT INTO notes VALUES (3);"})
			require.NoError(t, startAndStop(t, poolAt(url), later, vernal.Strict()))
			assert.ErrorContains(t, vernal.New(poolAt(url), later, vernal.StrictLevel(2)).Validate(), "002_two.sql")
			require.NoError(t, withProvider(t, rollBack, poolAt(url), later))
		}
		assert.NoError(t, withProvider(t, rollBack, poolAt(url), second(mistyped)))
		assert.Equal(t, []int{2, 3, 3, 3}, notes(t, url))
	})
}

func TestSoundFileRunsHoweverItIsWritten(t *testing.T) {
	t.Setenv("NOTE", "2")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(up + two + down + erase)
	require.NoError(t, err)
	cases := keys{
		"a trailing comment":              up + two + "/* that is\nall; */\n" + down + "/* nothing */",
		"a comment after the semicolon":   up + "INSERT INTO notes VALUES (2); /* done */",
		"a comment before Up":             "/* Copyright */\n" + up + two,
		"statements within a comment":     up + two + "/*\nSELECT 1;" + erase + "*/\n",
		"dashes in a string":              up + "INSERT INTO notes VALUES (length('a -- b') - 4);",
		"a semicolon in a string":         up + "INSERT INTO notes VALUES (length(';\n'));",
		"an annotation's like in a quote": up + "INSERT INTO notes VALUES (length('\n-- goose Down\n') - 13);",
		"a comment with no space":         up + "--it's one\n" + two,
		"CR line ends":                    strings.ReplaceAll(up+"-- a note\n"+two+down+erase, "\n", "\r"),
		"mixed line ends":                 up + "-- a note\rINSERT INTO notes VALUES (2);\r" + down + erase,
		"UTF-16":                          utf16,
		"two statements in a block":       up + begin + "INSERT INTO notes VALUES (1);\nUPDATE notes SET n = 2;\n" + end,
		"two statements in a line":        up + "INSERT INTO notes VALUES (1); UPDATE notes SET n = 2;",
		"a statement that a block ends":   up + "INSERT INTO notes\n" + begin + "VALUES (2);\n" + end,
		"a variable":                      up + "-- +goose ENVSUB ON\nINSERT INTO notes VALUES (${NOTE});\n-- +goose ENVSUB OFF\n",
		"two tools' annotations":          "-- +migrate Up\n" + up + two + "-- +migrate Down\n" + down + "-- Down" + erase,
		"remarks":                         "-- goose up\n" + up + "-- the count goes down\n-- goose down is not for production\n-- + sign up\n" + two,
		"a fault on the way down":         up + two + down + "SELECT 'a;",
	}
	databases.Each(t, func(t *testing.T, url string) {
		db := sqldb.New(databases.Open(t, sqldb.Config{URL: url}, ""))
		require.NoError(t, startAndStop(t, poolAt(url), migrations(nil)))
		for name, text := range cases {
			t.Run(name, func(t *testing.T) {
				require.NoError(t, sqldb.Script(t.Context(), db, "DELETE FROM notes; DELETE FROM goose_db_version WHERE version_id = 2"))
				require.NoError(t, startAndStop(t, poolAt(url), second(text), vernal.StrictLevel(2)))
				assert.Equal(t, []int{2}, notes(t, url))
			})
		}
	})
}

func TestBodiesAndQuotesOfEachDatabaseAreRead(t *testing.T) {
	for name, c := range map[string]struct{ url, text string }{
		"a dollar quote":      {rig.Postgres(t), "DO $$ BEGIN\n" + two + "END $$;"},
		"a trigger":           {databases.SQLite(t), "CREATE TRIGGER doubled AFTER INSERT ON notes BEGIN\nUPDATE notes SET n = 2;\nEND;\nINSERT INTO notes VALUES (1);"},
		"Latin-1":             {databases.SQLite(t), "INSERT INTO notes SELECT 2 WHERE unicode('\xe9') = 233;"},
		"a dump's DELIMITER":  {rig.MariaDB(t), "DELIMITER ;;\nCREATE PROCEDURE fill() BEGIN\n" + two + "END ;;\nDELIMITER ;\nCALL fill();"},
		"a body has no BEGIN": {rig.MariaDB(t), begin + "CREATE TRIGGER doubled BEFORE INSERT ON notes FOR EACH ROW IF NEW.n = 1 THEN\nSET NEW.n = 2;\nEND IF;\n" + end + "INSERT INTO notes VALUES (1);"},
		"a plain backslash":   {rig.MariaDB(t) + "?sql_mode=NO_BACKSLASH_ESCAPES", `INSERT INTO notes VALUES (length('\'));` + "\n" + `UPDATE notes SET n = n + length('\');`},
	} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, startAndStop(t, poolAt(c.url), second(up+c.text), vernal.StrictLevel(2)))
			assert.Equal(t, []int{2}, notes(t, c.url))
		})
	}
}

func TestStatementThatTheDatabaseRefusesIsNamedByItsLine(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		assert.ErrorContains(t, startAndStop(t, poolAt(url), second(up+two+"\n-- a slip\nSELEKT\n1;")), "002_two.sql failed: partial migration error (type:sql,version:2): line 5: ")
		assert.ErrorContains(t, startAndStop(t, poolAt(url), second(up+begin+"\n"+two+"SELEKT 1;\n"+end)), databases.Pick(t, "line 4: ", "line 5: "))
		assert.Empty(t, notes(t, url))
	})
}

func TestFilesOfGolangMigrateGetTheCauseAndTheCure(t *testing.T) {
	const cure = "are golang-migrate's, and goose has one file for both ways: join each pair"
	pair := migrations(keys{"db/002_two.up.sql": two, "db/002_two.down.sql": erase})
	assert.ErrorContains(t, vernal.New(poolAt(":memory:"), pair).Validate(), cure)
	assert.ErrorContains(t, startAndStop(t, poolAt(":memory:"), migrations(keys{"db/002_two.up.sql": two})), cure)
	assert.NoError(t, startAndStop(t, poolAt(":memory:"), migrations(keys{"db/002_two.up.sql": up + two})))
}

func TestOptionsOfGooseWorkAsInGoose(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		excluded := migrations(keys{"db/schema.sql": erase, "db/old/seed.sql": erase, "db/002_draft.sql": erase, "db/003_draft.sql": erase}, migrate.Goose(
			goose.WithExcludeNames([]string{"schema.sql", "seed.sql", "002_draft.sql"}), goose.WithExcludeVersions([]int64{3}), goose.WithTableName("history")))
		require.NoError(t, startAndStop(t, poolAt(url), excluded, vernal.StrictLevel(2)))
		assert.Equal(t, []int{0, 1}, numbers(t, url, "SELECT version_id FROM history ORDER BY id"))

		seeds := migrate.From(filesOf(keys{"1_two.sql": up + two, "2_three.sql": up + "INSERT INTO notes VALUES (3);"}), ".", migrate.Goose(goose.WithDisableVersioning(true)))
		require.NoError(t, startAndStop(t, poolAt(url), seeds))
		require.NoError(t, withProvider(t, migrate.Up, poolAt(url), seeds))
		assert.Equal(t, []int{2, 2, 3, 3}, notes(t, url))
	})
}
