//go:build unix

package bookshop_test

import (
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

// The bookshop of release 90f887b made the two databases in testdata, and took the same
// two orders in each. One is its SQLite file, the other the statements from pg_dump --inserts.

func releasedSQLite(t *testing.T) (args []string) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	return []string{"--sql.url=file:" + filepath.Join(dir, "90f887b.sqlite"), withHash}
}

func releasedPostgres(t *testing.T) (args []string) {
	dump, err := os.ReadFile("testdata/90f887b.sql")
	require.NoError(t, err)
	address := rig.Postgres(t)
	db, err := sql.Open("pgx", address)
	require.NoError(t, err)
	_, err = db.ExecContext(t.Context(), string(dump))
	require.NoError(t, err)
	require.NoError(t, db.Close())
	return onPostgres(address)
}

func upgrade(t *testing.T, program string, args ...string) {
	s, v := open(t, program, args...), newVisitor()
	v.send(t, s.site+"/cart/emma", url.Values{})
	_, page := v.send(t, s.site+"/checkout", buyer)
	assert.Contains(t, page, "Thank you, Ada!")
	assert.Regexp(t, `(?s)id="emma".{0,250} ?7 copies`, page, "the release sold two of the ten")
	stop(t, s)

	s = open(t, program, args...) // which has nothing left to migrate
	orders := exportedOrders(t, s)
	require.Len(t, orders, 3)
	assert.ElementsMatch(t, [][]string{
		{"", "Ada", "ada@example.com", "card", "2", "28.90"},
		{"", "Zoë O'Neill", "zoe@example.com", "invoice", "2", "25.40"},
	}, [][]string{orders[0][1:], orders[1][1:]})
	placed, err := time.Parse(time.RFC3339, orders[2][1])
	require.NoError(t, err)
	assert.WithinDuration(t, time.Now(), placed, 10*time.Minute)
	stop(t, s)
}
