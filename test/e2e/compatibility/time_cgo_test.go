//go:build cgo

package compatibility_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	_ "github.com/mattn/go-sqlite3"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

// With this driver the release wrote each time in its own zone, so that they did not sort.
func TestZonedTimesInSQLiteAreReadAndConverted(t *testing.T) {
	if *record {
		sameAsReleased(t, "times-zoned", storedTexts(t, diary(t, "sqlite3", "", times)))
		return
	}
	db := diary(t, "sqlite3", "", recording[[]string](t, "times-zoned"))
	assertHasTheTimes(t, db)

	page, err := os.ReadFile(filepath.Join(rig.Root(), "docs", "compatibility.md"))
	require.NoError(t, err)
	conversion := regexp.MustCompile(`UPDATE orders[^;]+;`).Find(page)
	require.NotEmpty(t, conversion)
	for range 2 {
		require.NoError(t, sqldb.Script(t.Context(), db, string(conversion)))
		assertHasTheTimes(t, db)
		assertFindsTheTimes(t, db)
	}
}
