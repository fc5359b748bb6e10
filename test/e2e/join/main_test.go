// These tests are of sqldb.Join and of package pgxdb: the two ways in which a statement finds the
// transaction of its context.
package join_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	rig.Main(m)
	if err := goleak.Find(goleak.IgnoreTopFunction("gorm.io/gorm/internal/lru.NewLRU[...].func1")); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

var errFailed = errors.New("failed")

func set(key, value string) inject.Registration {
	return config.Values(map[string]string{key: value})
}

// A table is an app whose database has a table of numbers. Unless a test says otherwise its pool
// has one connection, so a statement that took a second would never end.
type table struct {
	DB    *sql.DB     `inject:""`
	Plain *sql.DB     `inject:",plain"`
	Tx    *tx.Manager `inject:""`

	t   testing.TB
	url string
	app *vernal.App
}

func newTable(t testing.TB, url string, parts ...inject.Registration) *table {
	db := &table{t: t, url: url}
	db.app = vernaltest.New(t, vernal.StrictLevel(2), sqldb.Module, sqldb.Join,
		set("sql.url", url), set("sql.max-open", "1"), inject.Module("", parts...))
	require.NoError(t, inject.Autowire(t.Context(), db.app, db))
	_, err := db.DB.ExecContext(t.Context(), "CREATE TABLE entries (n INTEGER PRIMARY KEY)")
	require.NoError(t, err)
	t.Cleanup(func() { assert.Zero(t, db.Plain.Stats().InUse, "connections that never returned to the pool") })
	return db
}

func onEach(t *testing.T, test func(*testing.T, *table), parts ...inject.Registration) {
	databases.Each(t, func(t *testing.T, url string) { test(t, newTable(t, url, parts...)) })
}

func get[T any](db *table, selector ...string) T {
	found, err := inject.Get[T](db.t.Context(), db.app, selector...)
	require.NoError(db.t, err)
	return found
}

func (db *table) isPostgres() bool { return strings.HasPrefix(db.url, "postgres:") }
func (db *table) isMariaDB() bool  { return strings.HasPrefix(db.url, "mysql:") }

// sql writes the parameters of a query as the database wants it.
func (db *table) sql(query string) string {
	if db.isPostgres() {
		return sqlx.Rebind(sqlx.DOLLAR, query)
	}
	return query
}

const insertion = "INSERT INTO entries VALUES (?)"

func (db *table) insertOn(ctx context.Context, on tx.Querier, n int) error {
	_, err := on.ExecContext(ctx, db.sql(insertion), n)
	return err
}

func (db *table) insert(ctx context.Context, n int) error { return db.insertOn(ctx, db.DB, n) }

// seenBy does not read through the joined pool, which is what is tested.
func (db *table) seenBy(ctx context.Context) []int {
	found, err := sqldb.All[int](ctx, sqldb.New(db.Plain), "SELECT n FROM entries ORDER BY n")
	require.NoError(db.t, err)
	return found
}

func (db *table) committed() []int { return db.seenBy(context.Background()) }

// within calls fn in a transaction, which it commits or rolls back as the result says.
func (db *table) within(result error, fn func(ctx context.Context)) {
	db.t.Helper()
	require.Equal(db.t, result, db.Tx.Do(db.t.Context(), func(ctx context.Context) error {
		fn(ctx)
		return result
	}))
}

// joins proves that what write does shares the fate of its transaction, and needs none.
func (db *table) joins(write func(ctx context.Context, n int) error) {
	db.t.Helper()
	for n, result := range []error{nil, errFailed} {
		db.within(result, func(ctx context.Context) {
			require.NoError(db.t, write(ctx, n+1))
			assert.Contains(db.t, db.seenBy(ctx), n+1)
		})
	}
	require.NoError(db.t, write(db.t.Context(), 3))
	assert.Equal(db.t, []int{1, 3}, db.committed())
}
