package compatibility_test

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/vernaltest"
)

// migrateTo runs migrations that each note their version, and returns the versions that have ever run.
func migrateTo(t *testing.T, db database, versions ...string) []string {
	_, err := db.pool.ExecContext(t.Context(), "CREATE TABLE IF NOT EXISTS ran (version text)")
	require.NoError(t, err)
	files := fstest.MapFS{}
	for _, version := range versions {
		files["db/"+version+"_note.sql"] = &fstest.MapFile{Data: []byte("-- +goose Up\nINSERT INTO ran VALUES ('" + version + "');")}
	}
	app := vernaltest.New(t, db.module(), migrate.From(files, "db"))
	ran, err := sqldb.All[string](t.Context(), get[*sqldb.DB](t, app), "SELECT version FROM ran ORDER BY version")
	require.NoError(t, err)
	return ran
}

func TestRecordOfMigrations(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, writing, reading database) {
		require.Equal(t, []string{"001", "20260304050607"}, migrateTo(t, writing, "001", "20260304050607"))
		reading.restore(t, sameAsReleased(t, "migrations-"+writing.kind, writing.dump(t, "goose_db_version", "id"), moment))

		assert.Empty(t, migrateTo(t, reading, "001", "20260304050607"), "the release has run these")
		assert.Equal(t, []string{"20260401000000"}, migrateTo(t, reading, "001", "20260304050607", "20260401000000"))
	})
}
