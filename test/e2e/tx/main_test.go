package tx_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestMain(m *testing.M) { rig.Main(m) }

var errFailed = errors.New("failed")

type work = func(context.Context) error

// A table is a database of numbers, with a manager that needs no container.
type table struct {
	*tx.Manager
	t    *testing.T
	url  string
	pool *sql.DB
}

func newTable(t *testing.T, url string) table {
	pool := databases.Open(t, sqldb.Config{URL: url}, "CREATE TABLE entries (n INTEGER PRIMARY KEY)")
	return table{tx.New(pool), t, url, pool}
}

func onEach(t *testing.T, test func(*testing.T, table)) {
	databases.Each(t, func(t *testing.T, url string) { test(t, newTable(t, url)) })
}

func (db table) insert(ctx context.Context, n int) error {
	_, err := db.DB(ctx).ExecContext(ctx, fmt.Sprintf("INSERT INTO entries VALUES (%d)", n))
	return err
}

// inserts returns work that inserts a row and then returns the result.
func (db table) inserts(n int, result error) work {
	return func(ctx context.Context) error {
		require.NoError(db.t, db.insert(ctx, n))
		return result
	}
}

func (db table) seenBy(ctx context.Context) []int {
	found, err := sqldb.All[int](ctx, sqldb.New(db.pool), "SELECT n FROM entries ORDER BY n")
	require.NoError(db.t, err)
	return found
}

func (db table) committed() []int { return db.seenBy(context.Background()) }

func nothing(context.Context) error { return nil }
