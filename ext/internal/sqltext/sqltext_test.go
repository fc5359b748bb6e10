package sqltext_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
)

func TestOnlyParametersInCodeAreRebound(t *testing.T) {
	for query, want := range map[string]string{
		`a = ? AND b = ?`:                         `a = $1 AND b = $2`,
		`'?' "?" E'\'?' $x$?$x$ /*/*?*/?*/ ? --?`: `'?' "?" E'\'?' $x$?$x$ /*/*?*/?*/ $1 --?`,
		`:a::int, x[1:n], f(y := :b.c).`:          `$1::int, x[1:n], f(y := $2).`,
		`j ?? ? AND j ??| k`:                      `j ? $1 AND j ?| k`,
		`j ? $1 ??`:                               `j ? $1 ??`,
		`a$1 = ?AND LIMIT?`:                       `a$1 = $1 AND LIMIT $2`,
	} {
		q, err := sqltext.Postgres.Parse(query)
		require.NoError(t, err)
		assert.Equal(t, want, q.Render(slices.Repeat([]int{1}, len(q.Params))))
	}
}

func TestScriptsSplitOnlyBetweenStatements(t *testing.T) {
	for dialect, statements := range map[sqltext.Dialect][]string{
		sqltext.Postgres: {
			`SELECT 'a;''b', "c;", E'\';', '\'`,
			"DO $a$ BEGIN; $b$;$b$ END; $a$",
			"CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)",
			"CREATE TRIGGER t AFTER INSERT ON t EXECUTE FUNCTION f()",
			"CREATE PROCEDURE p() BEGIN ATOMIC END",
			"CREATE PROCEDURE p() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; END",
		},
		sqltext.SQLite: {
			"SELECT [a;], `b;`, '\\' /* /* ; */ , 1",
			"CREATE TEMP TRIGGER t AFTER INSERT ON t WHEN CASE a WHEN 1 THEN 1 END BEGIN SELECT CASE a WHEN 1 THEN 2 END; SELECT 1; /**/ END",
			"SELECT begin FROM t",
		},
	} {
		found, err := dialect.Split(";" + strings.Join(statements, "; -- it's;\n") + " -- the end")
		require.NoError(t, err)
		require.Len(t, found, len(statements))
		for i, text := range statements {
			assert.Equal(t, sqltext.Statement{Text: text, Line: i + 1}, found[i])
		}
	}
}

func TestUnfinishedScriptsAreRefusedWithTheLine(t *testing.T) {
	for script, want := range map[string]string{
		"SELECT 'a":  "the quote that opens in line 2 is never closed",
		"DO $a$ $b$": "the quote that opens in line 2 is never closed",
		"/* /* */":   "the comment that opens in line 2 is never closed",
		"SELECT (1;": "a parenthesis of the statement in line 2 is never closed",

		"CREATE PROCEDURE p() BEGIN ATOMIC SELECT 1;": "the body of the statement in line 2 has no END",
		"BEGIN; SAVEPOINT a;\nROLLBACK TO a":          "the transaction that begins in line 2 has no COMMIT",
	} {
		_, err := sqltext.Postgres.Split("SELECT 1;\n" + script)
		assert.EqualError(t, err, want)
	}
}

func FuzzAnyText(f *testing.F) {
	f.Add("SELECT ?? , ? FROM t WHERE a NOT IN (?); /* ; */ $a$;$a$ E'\\''", true)
	f.Add("CREATE TRIGGER t BEGIN SELECT :a.b IN (:c); END; [;]", false)
	f.Fuzz(func(t *testing.T, text string, postgres bool) {
		dialect := sqltext.SQLite
		if postgres {
			dialect = sqltext.Postgres
		}
		statements, _ := dialect.Split(text)
		for rest := text; len(statements) > 0; statements = statements[1:] {
			var found bool
			_, rest, found = strings.Cut(rest, statements[0].Text)
			require.True(t, found, "statements are pieces of the script, in order")
		}
		if q, err := dialect.Parse(text); err == nil {
			sizes := make([]int, len(q.Params))
			for i, p := range q.Params {
				sizes[i] = 1
				if p.List {
					sizes[i] = len(text) % 3
				}
			}
			assert.Equal(t, text == "", q.Render(sizes) == "")
		}
	})
}

func TestLoneCREndsALineOutsideQuotes(t *testing.T) {
	for _, dialect := range []sqltext.Dialect{sqltext.Postgres, sqltext.SQLite, sqltext.MySQL} {
		found, err := dialect.Split("--it's a note\rSELECT 'a\rb'; -- and\r\nSELECT -- one\r1")
		require.NoError(t, err)
		assert.Equal(t, []sqltext.Statement{{Text: "SELECT 'a\rb'", Line: 2}, {Text: "SELECT -- one\n1", Line: 3}}, found)
	}
}

func TestStatementsThatLeaveSomethingInTheSessionAreKnown(t *testing.T) {
	for statement, lingers := range map[string]bool{
		"set search_path = shop":                                 true,
		"SELECT pg_catalog.set_config('search_path', '', false)": true,
		"CREATE TEMP TABLE staging (n int)":                      true,
		"SET LOCAL lock_timeout = 5":                             false,
		"UPDATE readings SET temp = 'CREATE TEMP'":               false,
	} {
		assert.Equal(t, lingers, sqltext.Lingers(statement), statement)
	}
}
