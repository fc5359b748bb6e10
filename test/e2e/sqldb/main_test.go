package sqldb_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestMain(m *testing.M) { rig.Main(m) }

const schema = `
CREATE TABLE authors (id INTEGER PRIMARY KEY, name VARCHAR(99) NOT NULL UNIQUE);
CREATE TABLE books (
	id INTEGER PRIMARY KEY,
	title TEXT NOT NULL,
	author_id INTEGER,
	stock INTEGER DEFAULT 0 CHECK (stock >= 0),
	published_at TIMESTAMP,
	FOREIGN KEY (author_id) REFERENCES authors (id)
);
INSERT INTO authors VALUES (1, 'Austen');
INSERT INTO books (id, title, author_id) VALUES (1, 'Emma', 1), (2, 'Persuasion', 1), (3, 'Beowulf', NULL);
`

func open(t *testing.T, url, script string) *sqldb.DB {
	return sqldb.New(databases.Open(t, sqldb.Config{URL: url}, script))
}

func onEach(t *testing.T, test func(*testing.T, *sqldb.DB)) {
	databases.Each(t, func(t *testing.T, url string) {
		test(t, open(t, url, strings.ReplaceAll(schema, "TIMESTAMP", databases.Pick(t, "TIMESTAMP", "DATETIME(6)"))))
	})
}

func one[T any](t *testing.T, db *sqldb.DB, query string, args ...any) T {
	t.Helper()
	found, err := sqldb.One[T](t.Context(), db, query, args...)
	require.NoError(t, err)
	return found
}

func all[T any](t *testing.T, db *sqldb.DB, query string, args ...any) []T {
	t.Helper()
	found, err := sqldb.All[T](t.Context(), db, query, args...)
	require.NoError(t, err)
	return found
}

func errorOf[T any](_ T, err error) error { return err }
