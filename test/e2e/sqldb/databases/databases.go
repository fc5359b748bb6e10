// Package databases runs a test on each of the supported databases.
package databases

import (
	"database/sql"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite" // the driver "sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

// Each calls test with the URL of an empty database of each kind.
func Each(t *testing.T, test func(t *testing.T, url string)) {
	t.Run("postgres", func(t *testing.T) { test(t, rig.Postgres(t)) })
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("mariadb", func(t *testing.T) { test(t, rig.MariaDB(t)) })
}

// Pick returns the second text in a test that [Each] runs on MariaDB, and else the first.
func Pick(t *testing.T, standard, mariaDB string) string {
	if OnMariaDB(t) {
		return mariaDB
	}
	return standard
}

// OnMariaDB reports whether [Each] runs the test on MariaDB.
func OnMariaDB(t *testing.T) bool { return strings.Contains(t.Name(), "/mariadb") }

// SQLite returns the URL of an empty database in a file.
func SQLite(t *testing.T) string { return "file:" + filepath.Join(t.TempDir(), "test.db") }

// Open returns a pool that has run the script. The test fails if it ends with a
// connection still in use.
func Open(t *testing.T, c sqldb.Config, script string) *sql.DB {
	t.Helper()
	pool, err := sqldb.Open(t.Context(), c)
	require.NoError(t, err)
	t.Cleanup(func() {
		assert.Zero(t, pool.Stats().InUse, "connections that never returned to the pool")
		assert.NoError(t, pool.Close())
	})
	require.NoError(t, sqldb.Script(t.Context(), sqldb.New(pool), script))
	return pool
}
