package compatibility_test

import (
	"database/sql"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
)

var times = []time.Time{
	time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC),
	time.Date(2026, 3, 4, 5, 6, 7, 999_999_999, time.FixedZone("IST", 5*3600+1800)),
	time.Date(1969, 12, 31, 23, 0, 0, 500_000_000, time.FixedZone("PST", -8*3600)),
	{},
}

func open(t *testing.T, c sqldb.Config) *sql.DB {
	pool, err := sqldb.Open(t.Context(), c)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, pool.Close()) })
	return pool
}

// diary returns a SQLite database with one row for each value.
func diary[T any](t *testing.T, driver, parameters string, values []T) *sqldb.DB {
	db := sqldb.New(open(t, sqldb.Config{Driver: driver, URL: "file:" + filepath.Join(t.TempDir(), "diary.db") + parameters}))
	require.NoError(t, sqldb.Script(t.Context(), db, "CREATE TABLE orders (placed timestamp)"))
	for _, value := range values {
		_, err := sqldb.Exec(t.Context(), db, "INSERT INTO orders VALUES (?)", value)
		require.NoError(t, err)
	}
	return db
}

func storedTexts(t *testing.T, db *sqldb.DB) []string {
	texts, err := sqldb.All[string](t.Context(), db, "SELECT CAST(placed AS text) FROM orders ORDER BY rowid")
	require.NoError(t, err)
	return texts
}

func assertHasTheTimes(t *testing.T, db *sqldb.DB) {
	t.Helper()
	read, err := sqldb.All[time.Time](t.Context(), db, "SELECT placed FROM orders ORDER BY rowid")
	require.NoError(t, err)
	require.Len(t, read, len(times))
	for i, want := range times {
		assert.True(t, want.Equal(read[i]), "%s is read as %s", want, read[i])
	}
}

func assertFindsTheTimes(t *testing.T, db *sqldb.DB) {
	t.Helper()
	for i, at := range times {
		row, err := sqldb.One[int](t.Context(), db, "SELECT rowid FROM orders WHERE placed = ?", at)
		require.NoError(t, err, at)
		assert.Equal(t, i+1, row)
	}
}

func TestTimesInSQLite(t *testing.T) {
	written := map[string][]string{}
	for _, parameters := range []string{"", "?_loc=auto"} {
		written[parameters] = storedTexts(t, diary(t, "sqlite", parameters, times))
	}
	for parameters, texts := range sameAsReleased(t, "times", written) {
		db := diary(t, "sqlite", parameters, texts)
		assertHasTheTimes(t, db)
		assertFindsTheTimes(t, db)
	}
}
