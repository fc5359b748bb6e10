//go:build unix

package bookshop_test

import (
	"database/sql"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

// The bookshop of each release made two databases in testdata, and took the same two orders
// in each. One is its SQLite file, the other the statements from pg_dump --inserts.
//
// At 00dccd7 Zoë then put two copies of Don Quijote in her cart, and signed in as the
// administrator. That shop had the idle-timeout below, so her session has not expired.
const forACentury = "--vernal.session.idle-timeout=876000h"

// A releasedShop is a database that a release left, and what today's shop must find in it.
type releasedShop struct {
	name, file string
	placed     [2]string // the times of Ada's and Zoë's orders
	session    string    // Zoë's cookie
}

var releasedShops = []releasedShop{
	{name: "SQLite of 90f887b", file: "90f887b.sqlite"},
	{name: "PostgreSQL of 90f887b", file: "90f887b.sql"},
	{"SQLite of 00dccd7", "00dccd7.sqlite", [2]string{"2026-12-24T19:05:38Z", "2026-12-24T19:05:38Z"}, "RFG6TIXMBAU6LATBCRBHUNXRZR"},
	{"PostgreSQL of 00dccd7", "00dccd7.sql", [2]string{"2026-12-24T19:05:38Z", "2026-12-24T19:05:39Z"}, "MYS6LGFRX73HAWWANORWPOTNQD"},
}

// restore returns the arguments for a shop on a copy of the database.
func (r releasedShop) restore(t *testing.T) (args []string) {
	if filepath.Ext(r.file) == ".sqlite" {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
		return []string{"--sql.url=file:" + filepath.Join(dir, r.file), withHash, forACentury}
	}
	dump, err := os.ReadFile(filepath.Join("testdata", r.file))
	require.NoError(t, err)
	address := rig.Postgres(t)
	db, err := sql.Open("pgx", address)
	require.NoError(t, err)
	_, err = db.ExecContext(t.Context(), string(dump))
	require.NoError(t, err)
	require.NoError(t, db.Close())
	return append(onPostgres(address), forACentury)
}

func upgrade(t *testing.T, program string, released releasedShop) {
	args := released.restore(t)
	s, v := open(t, program, args...), newVisitor()
	v.send(t, s.site+"/cart/emma", url.Values{})
	_, page := v.send(t, s.site+"/checkout", url.Values{"name": {"Grace"}, "email": {"grace@example.com"}, "payment": {"card"}})
	assert.Contains(t, page, "Thank you, Grace!")
	assert.Regexp(t, `(?s)id="emma".{0,250} ?7 copies`, page, "the release sold two of the ten")
	stop(t, s)

	s = open(t, program, args...) // which has nothing left to migrate
	orders := exportedOrders(t, s)
	require.Len(t, orders, 3)
	byName := map[string][]string{}
	for _, order := range orders {
		byName[order[2]] = order[1:]
	}
	assert.Equal(t, []string{released.placed[0], "Ada", "ada@example.com", "card", "2", "28.90"}, byName["Ada"])
	assert.Equal(t, []string{released.placed[1], "Zoë O'Neill", "zoe@example.com", "invoice", "2", "25.40"}, byName["Zoë O'Neill"])
	require.Contains(t, byName, "Grace")
	placed, err := time.Parse(time.RFC3339, byName["Grace"][0])
	require.NoError(t, err)
	assert.WithinDuration(t, time.Now(), placed, 10*time.Minute)
	if released.session != "" {
		resumeSession(t, s, released.session)
	}
	stop(t, s)
}

func resumeSession(t *testing.T, s *shop, cookie string) {
	site, err := url.Parse(s.site)
	require.NoError(t, err)
	zoe := newVisitor()
	zoe.Jar.SetCookies(site, []*http.Cookie{{Name: "vernal_session", Value: cookie}}) //nolint:gosec // a request's cookie has no attributes
	_, page := zoe.send(t, s.site+"/admin/", nil)
	assert.Contains(t, page, "Sign out")
	_, page = zoe.send(t, s.site+"/cart", nil)
	assert.Contains(t, page, "2 × Don Quijote")
	_, page = zoe.send(t, s.site+"/checkout", buyer)
	assert.Contains(t, page, "Thank you, Ada!")
}
