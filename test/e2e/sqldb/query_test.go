package sqldb_test

import (
	"context"
	"database/sql"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

type row struct{ ID int }

type book struct {
	row
	Name        string `db:"title"`
	AuthorID    *int
	Stock       int
	PublishedAt sql.Null[time.Time]
}

func TestRowsAreReadIntoStructsScalarsAndMaps(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		emma := book{row: row{1}, Name: "Emma", AuthorID: new(1)}
		assert.Equal(t, emma, one[book](t, db, "SELECT * FROM books WHERE id = ?", 1))
		assert.Equal(t, []*book{&emma, {row: row{3}, Name: "Beowulf"}}, all[*book](t, db, "SELECT * FROM books WHERE id <> ? ORDER BY id", 2))
		assert.Equal(t, []*int{new(1), new(1), nil}, all[*int](t, db, "SELECT author_id FROM books ORDER BY id"))
		assert.Equal(t, sql.NullInt64{}, one[sql.NullInt64](t, db, "SELECT author_id FROM books WHERE id = "+databases.Pick(t, "$1", "?"), 3))
		assert.Equal(t, []byte("Emma"), one[[]byte](t, db, "SELECT title FROM books WHERE id = 1"))
		assert.Equal(t, map[string]any{"id": int64(1), "name": "Austen"}, one[map[string]any](t, db, "SELECT * FROM authors"))
		assert.Equal(t, []string{}, all[string](t, db, "SELECT title FROM books WHERE id = 9"))
	})
}

func TestFieldNamesMatchColumnsInSnakeCase(t *testing.T) {
	type names struct{ HTTPStatus, ImageURLs, ISBN13, UserIDList int }
	assert.Equal(t, names{1, 2, 3, 4}, one[names](t, open(t, ":memory:", ""), "SELECT 1 http_status, 2 image_urls, 3 isbn13, 4 user_id_list"))
}

func TestFieldWithADashForItsTagHasNoColumn(t *testing.T) {
	type tagged struct {
		ID    int
		Cache string `db:"-"`
	}
	db := open(t, ":memory:", "")
	assert.Equal(t, tagged{ID: 1}, one[tagged](t, db, "SELECT 1 id"))
	assert.ErrorContains(t, errorOf(sqldb.One[tagged](t.Context(), db, "SELECT 1 id, 'x' cache")), "no field for the column cache")
	assert.ErrorContains(t, errorOf(sqldb.One[int](t.Context(), db, "SELECT :cache", tagged{})), "no field for :cache")
}

func TestInsertReturnsTheGeneratedKey(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		serial := databases.Pick(t, "INTEGER PRIMARY KEY", "INTEGER AUTO_INCREMENT PRIMARY KEY")
		if strings.HasPrefix(url, "postgres") {
			serial = "SERIAL PRIMARY KEY"
		}
		db, ctx := open(t, url, "CREATE TABLE notes (id "+serial+", body TEXT)"), t.Context()
		key := func(key int64, err error) int64 { require.NoError(t, err); return key }
		assert.EqualValues(t, 1, key(sqldb.Insert(ctx, db, "id", "INSERT INTO notes (body) VALUES (?); -- the first", "a")))
		assert.EqualValues(t, 2, key(sqldb.Insert(ctx, db, "id", "INSERT INTO notes (body) VALUES (:b), (:b)", map[string]any{"b": "b"})))
		assertKinds(t, errorOf(sqldb.Insert(ctx, db, "id", "INSERT INTO notes (body) SELECT body FROM notes WHERE id = 9")), sqldb.ErrNotFound)
		assertKinds(t, errorOf(sqldb.Insert(ctx, db, "id", "INSERT INTO notes VALUES (1, 'c')")), sqldb.ErrDuplicateKey, sqldb.ErrConstraint)
		assert.ErrorContains(t, errorOf(sqldb.Insert(ctx, db, "INSERT INTO notes (body) VALUES (?)", "d")), "the plain name of a column")
		assert.Equal(t, 3, one[int](t, db, "SELECT count(*) FROM notes"))
	})
}

func TestNamedParametersComeFromAStructOrAMap(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		written := book{row: row{4}, Name: "'); DROP TABLE books; -- :id ?", PublishedAt: sql.Null[time.Time]{V: time.Date(1815, 12, 23, 1, 2, 3, 0, time.UTC), Valid: true}}
		require.NoError(t, errorOf(sqldb.Exec(t.Context(), db, "INSERT INTO books VALUES (:id, :title, :author_id, :stock, :published_at)", &written)))
		assert.Equal(t, written, one[book](t, db, "SELECT * FROM books WHERE id >= :n AND id <= :n AND title <> ':x?' -- :y?", map[string]int{"n": 4}))
		changed, err := sqldb.Exec(t.Context(), db, "UPDATE books SET stock = :stock WHERE id IN (:ids)", map[string]any{"stock": 5, "ids": []int{1, 2}})
		require.NoError(t, err)
		assert.EqualValues(t, 2, changed)
	})
}

func TestListsExpandWithinInAndMayBeEmpty(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		assert.Equal(t, []int{1, 3}, all[int](t, db, "SELECT id FROM books WHERE id > ? AND title IN (?) AND id < ? ORDER BY id", 0, []string{"Emma", "Beowulf"}, 9))
		assert.Empty(t, all[int](t, db, "SELECT id FROM books WHERE id IN (?) AND id > ?", []int(nil), 0))
		assert.Equal(t, []int{2, 3}, all[int](t, db, "SELECT id FROM books WHERE author_id not in ( ? ) AND id > ? ORDER BY id", []int{}, 1))
		assert.Equal(t, []int{2}, all[int](t, db, "SELECT id FROM books WHERE id IN (?)", 2))
		assert.Empty(t, all[int](t, db, "SELECT id FROM books WHERE id IN (?)", make([]int, 32766)))
		assert.ErrorContains(t, errorOf(sqldb.All[int](t.Context(), db, "SELECT id FROM books WHERE id IN (?)", make([]int, 32767))), "at most 32766 values")
	})
}

func TestPostgresKeepsItsCastsArraysAndOperators(t *testing.T) {
	db := open(t, rig.Postgres(t), schema)
	assert.Equal(t, []int{1, 3}, all[int](t, db, "SELECT id FROM books WHERE id = ANY(?::int[]) ORDER BY id", []int{1, 3}))
	assert.True(t, one[bool](t, db, `SELECT '{"a":1}'::jsonb ?? :key::text`, map[string]any{"key": "a"}))
	assert.True(t, one[bool](t, db, `SELECT '{"a":1}'::jsonb ? $1`, "a"))
	assert.Equal(t, "{7}?", one[string](t, db, "SELECT (ARRAY[7,8])[1:id]::text || $$?$$ FROM books WHERE id = ? LIMIT?", 1, 1))
}

func TestTimesOfDifferentZonesCompareOnSQLite(t *testing.T) {
	db, noon := open(t, ":memory:", schema), time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	require.NoError(t, errorOf(sqldb.Exec(t.Context(), db, "UPDATE books SET published_at = ? WHERE id = 1", noon.In(time.FixedZone("east", 9*3600)))))
	assert.Equal(t, noon, one[time.Time](t, db, "SELECT published_at FROM books WHERE published_at < ?", noon.Add(time.Second)))
}

func TestMistakesInAQueryAreExplained(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		ctx := t.Context()
		for want, err := range map[string]error{
			"`SELECT id AS titel FROM books WHERE id = 9`: sqldb_test.book has no field for the column titel: did you mean title?": errorOf(sqldb.All[book](ctx, db, "SELECT id AS titel\n\tFROM books WHERE id = 9")),

			"two columns are called id":                        errorOf(sqldb.All[book](ctx, db, "SELECT b.id, a.id FROM books b, authors a")),
			"takes one column, and the query has 2 (id, name)": errorOf(sqldb.All[int](ctx, db, "SELECT * FROM authors")),
			`name "title"`: errorOf(sqldb.All[int](ctx, db, "SELECT title FROM books")),
			"arguments is 2, and that of parameters 1":              errorOf(sqldb.Exec(ctx, db, "SELECT ?", 1, 2)),
			"has no field for :authorid: did you mean author_id?":   errorOf(sqldb.Exec(ctx, db, "SELECT :authorid", book{})),
			"the map has no key for :id: it has a, b":               errorOf(sqldb.Exec(ctx, db, "SELECT :id", map[string]int{"a": 1, "b": 2})),
			"a struct or a map with string keys, and is not nil":    errorOf(sqldb.Exec(ctx, db, "SELECT :id", (*book)(nil))),
			"mixes ? with :name":                                    errorOf(sqldb.Exec(ctx, db, "SELECT :id, ?", book{})),
			"`SELECT…`: the quote that opens in line 2 is never cl": errorOf(sqldb.Exec(ctx, db, "SELECT\n'secret")),
		} {
			assert.ErrorContains(t, err, want)
		}
	})
}

func TestStreamGivesItsConnectionBackHoweverTheLoopEnds(t *testing.T) {
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		const many = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 999) SELECT n FROM c"
		sum := 0
		for n, err := range sqldb.Rows[int](t.Context(), db, many) {
			require.NoError(t, err)
			sum += n
			if n == 4 {
				break
			}
		}
		assert.Equal(t, 10, sum)
		assert.Panics(t, func() {
			for _, err := range sqldb.Rows[int](t.Context(), db, many) {
				require.NoError(t, err)
				panic("boom")
			}
		})
		var errs []error
		for _, err := range sqldb.Rows[int](t.Context(), db, "SELECT author_id FROM books ORDER BY id") {
			errs = append(errs, err)
		}
		require.Len(t, errs, 3)
		assert.NoError(t, errs[1])
		assert.ErrorContains(t, errs[2], "NULL")
	})
}

func TestBatchKeepsAllItemsOrNone(t *testing.T) {
	type author struct {
		ID   int
		Name string
	}
	onEach(t, func(t *testing.T, db *sqldb.DB) {
		ctx := t.Context()
		counts := func(n int64, err error) int { require.NoError(t, err); return int(n) }
		const insert = "INSERT INTO authors VALUES (:id, :name)"
		assert.Equal(t, 2, counts(sqldb.Batch(ctx, db, insert, []author{{2, "Eliot"}, {3, "Woolf"}})))
		assert.Equal(t, 1, counts(sqldb.Batch(ctx, db, "INSERT INTO authors VALUES (?, ?)", [][]any{{4, "Gaskell"}})))
		assert.Equal(t, 3, counts(sqldb.Batch(ctx, db, "UPDATE books SET stock = 1 WHERE id IN (?)", [][]int{{1}, {2, 3}, {}})))
		assert.Equal(t, 0, counts(sqldb.Batch(ctx, db, insert, []author{})))

		_, err := sqldb.Batch(ctx, db, insert, []author{{5, "Shelley"}, {6, "Eliot"}})
		assert.ErrorIs(t, err, sqldb.ErrDuplicateKey)
		assert.ErrorContains(t, err, "item 1 of the batch")
		assert.NoError(t, db.Manager().Do(ctx, func(ctx context.Context) error {
			assert.Equal(t, 1, counts(sqldb.Batch(ctx, db, "DELETE FROM authors WHERE id = ?", []int{4})))
			return db.Manager().SetRollbackOnly(ctx)
		}))
		assert.Equal(t, []int{1, 2, 3, 4}, all[int](t, db, "SELECT id FROM authors ORDER BY id"))
	})
}
