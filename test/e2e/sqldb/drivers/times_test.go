//go:build cgo

package drivers_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

var noonInIndia = time.Date(2026, 3, 4, 12, 0, 0, 999_999_999, time.FixedZone("IST", 5*3600+1800))

// writtenByMattn returns a database whose statements the bare driver has run, each with a zoned time as ?1.
func writtenByMattn(t testing.TB, statements ...string) (url string) {
	url = "file:" + t.TempDir() + "/shop.db"
	pool, err := sql.Open("sqlite3", url)
	require.NoError(t, err)
	for _, statement := range statements {
		_, err := pool.ExecContext(t.Context(), statement, noonInIndia)
		require.NoError(t, err, statement)
	}
	require.NoError(t, pool.Close())
	return url
}

func appOn(driver, url string, parts ...inject.Registration) *vernal.App {
	return vernal.New(append(parts, sqldb.Module, config.Values(map[string]string{"sql.url": url, "sql.driver": driver}))...)
}

// warningsOfStart also shows that they stop no program that is strict at level 1.
func warningsOfStart(t testing.TB, driver, url string) error {
	app := appOn(driver, url, vernal.Strict())
	require.NoError(t, errors.Join(app.Start(t.Context()), app.Stop(t.Context())))
	return errors.Join(app.Warnings()...)
}

func manyOrders(count int, placed string) string {
	return fmt.Sprintf("CREATE TABLE orders (placed DATETIME, note TEXT);"+
		"WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < %d) INSERT INTO orders SELECT %s, 'a note' FROM numbers", count, placed)
}

func TestStartNamesTheColumnsWithZonedTimesAndOneCallConvertsThem(t *testing.T) {
	for _, driver := range []string{"sqlite3", "sqlite"} {
		t.Run(driver, func(t *testing.T) {
			url := writtenByMattn(t,
				`CREATE TABLE orders (placed TIMESTAMP, "paid ""on""" DATETIME CHECK ("paid ""on""" >= placed), due DATE, note TEXT, edits INT DEFAULT 0);
				INSERT INTO orders VALUES (?1, ?1, '2026-03-04', ?1, 0), (NULL, NULL, 1772600000, 'soon', 0)`,
				`CREATE TRIGGER counted AFTER UPDATE ON orders BEGIN UPDATE orders SET edits = edits + 1; END;
				CREATE TABLE days (at TEXT PRIMARY KEY) STRICT, WITHOUT ROWID; INSERT INTO days VALUES (?1)`,
				"CREATE TABLE visits (day TEXT REFERENCES days); INSERT INTO visits VALUES (?1)",
				"CREATE VIEW latest AS SELECT placed FROM orders; CREATE VIRTUAL TABLE words USING rtree (id, a, b); SELECT ?1")
			warning := warningsOfStart(t, driver, url)
			assert.ErrorContains(t, warning, `other zones than UTC in days.at, orders.placed, orders.paid "on", visits.day, which`)
			assert.ErrorContains(t, warning, `sqldb.ConvertTimes(ctx, db, "days.at", "orders.placed", "orders.paid \"on\"", "visits.day")`)
			assert.ErrorContains(t, appOn(driver, url, vernal.StrictLevel(2)).Start(t.Context()), "other zones")
			assert.NoError(t, warningsOfStart(t, driver, url+"?_timezone="), "it is meant")

			require.NoError(t, appOn(driver, url).Exec(t.Context(), func(ctx context.Context, db *sqldb.DB) {
				count := func(query string) int {
					n, err := sqldb.One[int](ctx, db, "SELECT count(*) FROM "+query, noonInIndia)
					require.NoError(t, err)
					return n
				}
				convert := func() int64 {
					changed, err := sqldb.ConvertTimes(ctx, db)
					require.NoError(t, err)
					return changed
				}
				assert.Zero(t, count("orders WHERE placed = ?"))
				assert.EqualValues(t, 1, convert(), "those that are declared as times")
				changed, err := sqldb.ConvertTimes(ctx, db, "days.at", "orders.placed", "visits.day")
				require.NoError(t, err)
				assert.EqualValues(t, 2, changed)
				assert.Zero(t, convert())
				assert.Equal(t, 1, count("orders JOIN days ON at = placed JOIN visits ON day = at WHERE placed = ? AND edits = 0 AND note LIKE '%+05:30' AND due = '2026-03-04'"))
				assert.Equal(t, 1, count("sqlite_master WHERE name = 'counted' AND ? IS NOT NULL"))
			}))
			assert.NoError(t, warningsOfStart(t, driver, url))
		})
	}
}

func TestZonedTimesAreFoundAnywhereInALargeTable(t *testing.T) {
	for name, rows := range map[string]string{"the oldest": "n = 700", "a stretch in the middle": "n BETWEEN 9000 AND 11000", "the latest": "n = 20000"} {
		t.Run(name, func(t *testing.T) {
			url := writtenByMattn(t, manyOrders(20_000, "iif("+rows+", ?1, '2026-03-04 06:30:00+00:00')"))
			assert.ErrorContains(t, warningsOfStart(t, "sqlite3", url), "in orders.placed, which")
		})
	}
}

func TestConversionThatFailsChangesNothing(t *testing.T) {
	url := writtenByMattn(t, "CREATE TABLE a (at DATETIME); INSERT INTO a VALUES (?1)",
		"CREATE TABLE b (at DATETIME UNIQUE ON CONFLICT REPLACE); INSERT INTO b VALUES (?1), ('2026-03-04 06:30:00.999999999+00:00')")
	db := sqldb.New(databases.Open(t, sqldb.Config{URL: url}, ""))
	_, err := sqldb.ConvertTimes(t.Context(), db)
	assert.ErrorIs(t, err, sqldb.ErrDuplicateKey)
	assert.ErrorContains(t, err, "cannot convert the times in b")
	_, err = sqldb.ConvertTimes(t.Context(), db, "a.at", "a.on")
	assert.ErrorContains(t, err, `the database has no column "a.on"`)
	assert.ErrorContains(t, warningsOfStart(t, "sqlite3", url), "in a.at, b.at, which")
}

// BenchmarkStartOnSQLite shows that the search for zoned times does not grow with a table.
func BenchmarkStartOnSQLite(b *testing.B) {
	for _, rows := range []int{10_000, 1_000_000} {
		b.Run(fmt.Sprint(rows, "rows"), func(b *testing.B) {
			url := writtenByMattn(b, manyOrders(rows, "coalesce('2026-03-04 06:30:00+00:00', ?1)"))
			for b.Loop() {
				require.NoError(b, warningsOfStart(b, "sqlite3", url))
			}
		})
	}
}
