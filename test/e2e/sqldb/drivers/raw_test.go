package drivers_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"testing"
	"time"

	"github.com/XSAM/otelsql"
	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/stdlib"
	mattn "github.com/mattn/go-sqlite3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func raw(t *testing.T, pool *sql.DB, use func(conn any)) {
	conn, err := pool.Conn(t.Context())
	require.NoError(t, err)
	require.NoError(t, errors.Join(conn.Raw(func(conn any) error { use(conn); return nil }), conn.Close()))
}

func TestPoolHandsOutTheDriverAndItsOwnConnections(t *testing.T) {
	for name, url := range map[string]string{"sqlite": databases.SQLite(t), "pgx": rig.Postgres(t), "mysql": rig.MariaDBSource(t)} {
		own, err := sql.Open(name, url)
		require.NoError(t, err)
		pool := databases.Open(t, sqldb.Config{URL: url}, "")
		assert.IsType(t, own.Driver(), pool.Driver())
		raw(t, own, func(want any) { raw(t, pool, func(got any) { assert.IsType(t, want, got) }) })
		require.NoError(t, own.Close())
	}
	assert.IsType(t, &stdlib.Driver{}, databases.Open(t, sqldb.Config{URL: rig.Postgres(t), Dialect: "postgres"}, "").Driver())
}

func TestMattnsConnectionIsOneCallAwayOrUnwrappedIfTimesKeepTheirZones(t *testing.T) {
	rig.NeedsCgo(t)
	pool := databases.Open(t, sqldb.Config{URL: databases.SQLite(t), Driver: "sqlite3"}, "")
	assert.IsType(t, &mattn.SQLiteDriver{}, pool.Driver())
	raw(t, pool, func(conn any) {
		if wrapper, ok := conn.(interface{ Raw() driver.Conn }); ok {
			conn = wrapper.Raw()
		}
		assert.IsType(t, &mattn.SQLiteConn{}, conn)
	})
	pool = databases.Open(t, sqldb.Config{URL: databases.SQLite(t) + "?_timezone=", Driver: "sqlite3"}, "")
	raw(t, pool, func(conn any) { assert.IsType(t, &mattn.SQLiteConn{}, conn) })
}

func TestEmptyZoneLeavesEachTimeInItsOwn(t *testing.T) {
	onEachSQLite(t, "?_timezone=", func(t *testing.T, db *sqldb.DB) {
		written, err := sqldb.One[string](t.Context(), db, "SELECT CAST(? AS text)", time.Date(2026, 1, 1, 12, 0, 0, 0, time.FixedZone("", 3600)))
		require.NoError(t, err)
		assert.Equal(t, "2026-01-01 12:00:00+01:00", written)
	})
}

func TestTimesSortWhenTheURLItselfAsksForUTC(t *testing.T) {
	onEachSQLite(t, "?_timezone=UTC", func(t *testing.T, db *sqldb.DB) {
		written, err := sqldb.One[string](t.Context(), db, "SELECT CAST(? AS text)", time.Date(2026, 1, 1, 12, 0, 0, 0, time.FixedZone("", 3600)))
		require.NoError(t, err)
		assert.Equal(t, "2026-01-01 11:00:00+00:00", written)
	})
}

// writeAfterARollback ignores the error with which SQLite ends the transaction.
func writeAfterARollback(t *testing.T, db *sqldb.DB) error {
	return db.Manager().Do(t.Context(), func(ctx context.Context) error {
		assert.Error(t, exec(ctx, db, "INSERT OR ROLLBACK INTO authors (id) VALUES (8), (8)"))
		_, _ = sqldb.Exec(ctx, db, "INSERT INTO authors (id) VALUES (9)") // as a careless caller does
		return nil
	})
}

func addAuthor(t *testing.T, db *sqldb.DB, id int) {
	require.NoError(t, db.Manager().Do(t.Context(), func(ctx context.Context) error { return exec(ctx, db, "INSERT INTO authors (id) VALUES (?)", id) }))
}

func TestCommitHookOfTheUsersOwnLeavesNoTransactionUnguardedOnModernc(t *testing.T) {
	pool := databases.Open(t, sqldb.Config{URL: databases.SQLite(t), MaxOpen: 1}, schema)
	db := sqldb.New(pool)
	addAuthor(t, db, 1)
	raw(t, pool, func(conn any) {
		hooks, ok := conn.(sqlite.HookRegisterer)
		require.True(t, ok)
		hooks.RegisterCommitHook(func() int32 { return 0 })
	})
	assert.ErrorIs(t, writeAfterARollback(t, db), tx.ErrUnexpectedRollback)
	assert.Equal(t, []int{1}, authors(t, db))
}

// heard counts the commits on the drivers "hooked" and "traced-hooked".
var heard int

func init() {
	hooked := &mattn.SQLiteDriver{ConnectHook: func(conn *mattn.SQLiteConn) error {
		conn.RegisterCommitHook(func() int { heard++; return 0 })
		return nil
	}}
	sql.Register("hooked", hooked)
	sql.Register("traced-hooked", otelsql.WrapDriver(hooked))
}

func TestCommitHookOfTheUsersOwnStaysOnMattn(t *testing.T) {
	rig.NeedsCgo(t)
	for _, name := range []string{"hooked", "traced-hooked"} {
		url := databases.SQLite(t)
		db := sqldb.New(databases.Open(t, sqldb.Config{URL: url, Driver: name}, schema))
		heard = 0
		addAuthor(t, db, 1)
		assert.Equal(t, 1, heard)
		assert.ErrorIs(t, writeAfterARollback(t, db), tx.ErrUnexpectedRollback)
		assert.Equal(t, []int{1}, authors(t, db))

		own, err := sql.Open(name, url)
		require.NoError(t, err)
		addAuthor(t, sqldb.New(own), 2)
		assert.Equal(t, 2, heard)
		err = writeAfterARollback(t, sqldb.New(own))
		assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
		assert.ErrorContains(t, err, "any write after that has committed by itself")
		assert.Equal(t, []int{1, 2, 9}, authors(t, db))
		require.NoError(t, own.Close())
	}
}

func TestPoolOfTheUsersOwnIsGuardedOnMattn(t *testing.T) {
	rig.NeedsCgo(t)
	own, err := sql.Open("sqlite3", databases.SQLite(t))
	require.NoError(t, err)
	db := sqldb.New(own)
	require.NoError(t, sqldb.Script(t.Context(), db, schema))
	assert.ErrorIs(t, writeAfterARollback(t, db), tx.ErrUnexpectedRollback)
	assert.Empty(t, authors(t, db))
	require.NoError(t, own.Close())
}

// MySQL cannot prepare a SAVEPOINT, though MariaDB can.
type noSavepoints struct{ driver.Conn }

func (c noSavepoints) Prepare(query string) (driver.Stmt, error) {
	if query == "SAVEPOINT vernal_whole" {
		return nil, &mysql.MySQLError{Number: 1295, Message: "This command is not supported in the prepared statement protocol yet"}
	}
	return c.Conn.Prepare(query)
}

func TestTransactionsWorkOnMySQLBehindAWrapperThatOnlyPrepares(t *testing.T) {
	url := rig.MariaDBSource(t)
	pool := sql.OpenDB(bareConnector(func() (driver.Conn, error) {
		conn, err := mysql.MySQLDriver{}.Open(url)
		return noSavepoints{conn}, err
	}))
	defer func() { assert.NoError(t, pool.Close()) }()
	db := sqldb.New(pool)
	require.NoError(t, exec(t.Context(), db, "CREATE TABLE authors (id INTEGER PRIMARY KEY, born DATETIME)"))
	addAuthor(t, db, 1)
	assert.ErrorIs(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
		return exec(ctx, db, "INSERT INTO authors (id) VALUES (2), (1)")
	}), sqldb.ErrDuplicateKey)
	assert.Equal(t, []int{1}, authors(t, db))
}

func TestMySQLsOwnFormIsLeftAloneIfTheDriverIsNamed(t *testing.T) {
	db := sqldb.New(databases.Open(t, sqldb.Config{URL: rig.MariaDBSource(t), Driver: "mysql"}, ""))
	day, err := sqldb.One[string](t.Context(), db, "SELECT DATE '2026-01-02'")
	require.NoError(t, err)
	assert.Equal(t, "2026-01-02", day)
}
