package sqldb_test

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

type keys = map[string]string

var scripts = resource.Classpath(fstest.MapFS{
	"schema.sql":  {Data: []byte("CREATE TABLE IF NOT EXISTS notes (n INTEGER PRIMARY KEY)")},
	"data/1.sql":  {Data: []byte("\ufeffINSERT INTO notes SELECT 1 WHERE NOT EXISTS (SELECT n FROM notes);\r\n")},
	"data/2.sql":  {Data: []byte("INSERT INTO notes SELECT 2 FROM notes WHERE n = 1 AND NOT EXISTS (SELECT n FROM notes WHERE n = 2)")},
	"broken.sql":  {Data: []byte("SELECT 1;\nSELEKT 2")},
	"no-keys.sql": {Data: []byte("PRAGMA foreign_keys = OFF")},
})

func notesAt(url string) inject.Registration {
	return inject.Module("", sqldb.Module, scripts,
		config.Values(keys{"sql.url": url, "sql.max-open": "3", "sql.schema": "classpath:schema.sql", "sql.data": "classpath:data/*.sql"}))
}

func TestPoolComesFromConfigurationAndClosesOnStop(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
		var got struct {
			Pool    *sql.DB     `inject:""`
			Manager *tx.Manager `inject:""`
			DB      *sqldb.DB   `inject:""`
		}
		app := vernaltest.New(t, notesAt(url))
		require.NoError(t, inject.Autowire(t.Context(), app, &got))
		assert.Equal(t, []int{1, 2}, all[int](t, got.DB, "SELECT n FROM notes ORDER BY n"))
		assert.Equal(t, 3, got.Pool.Stats().MaxOpenConnections)
		assert.Same(t, got.DB.Manager(), got.Manager)
		require.NoError(t, app.Stop(t.Context()))
		assert.ErrorContains(t, got.Pool.PingContext(t.Context()), "closed")
	})
}

func TestInstancesThatStartTogetherTakeTurnsWithTheirScripts(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		var instances sync.WaitGroup
		for range 8 {
			instances.Go(func() {
				app := vernal.New(notesAt(url))
				assert.NoError(t, app.Start(t.Context()))
				assert.NoError(t, app.Stop(t.Context()))
			})
		}
		instances.Wait()
	})
}

func TestSeveralPoolsAreToldApartByQualifier(t *testing.T) {
	var got struct {
		Main    *sqldb.DB   `inject:""`
		Reports *sqldb.DB   `inject:",reports"`
		Manager *tx.Manager `inject:",reports"`
		Pool    *sql.DB     `inject:"reportsDB"`
	}
	vernaltest.Autowire(t, &got, notesAt(":memory:"), sqldb.Pool("reports.sql", "reports"),
		sqldb.Pool("unused.sql", "unused", config.OnProfile("never")), config.Values(keys{"reports.sql.url": rig.Postgres(t)}))
	assert.Equal(t, 2, one[int](t, got.Main, "SELECT count(*) FROM notes"))
	assert.Contains(t, one[string](t, got.Reports, "SELECT version()"), "PostgreSQL")
	assert.Same(t, got.Pool, got.Manager.DB(t.Context()))
}

func TestMistakesInTheConfigurationFailValidation(t *testing.T) {
	for want, values := range map[string]keys{
		"sql.url":                            {},
		"does not say which database":        {"sql.url": "oracle://shop:hunter2@127.0.0.1"}, //nolint:gosec // made up, to be looked for in the error
		`no driver "pgxx": did you mean pgx`: {"sql.url": "host=x password=hunter2", "sql.driver": "pgxx"},
		`"sqlite3": did you mean sqlite?`:    {"sql.url": ":memory:", "sql.driver": "sqlite3"},
		"max-idle is 5, which is more":       {"sql.url": ":memory:", "sql.max-open": "2", "sql.max-idle": "5"},
		"did you mean mysql":                 {"sql.url": ":memory:", "sql.dialect": "mysq"},
		"the url is malformed":               {"sql.url": "mysql://shop:hunter2#@127.0.0.1/shop"},
		"patience must not be negative":      {"sql.url": ":memory:", "sql.patience": "-1s"},
		"shema.sql":                          {"sql.url": ":memory:", "sql.schema": "classpath:shema.sql"},
	} {
		err := vernal.New(sqldb.Module, scripts, config.Values(values)).Validate()
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestGlobThatMatchesNoScriptIsWarnedOf(t *testing.T) {
	warnings := func(more keys) []error {
		app := vernal.New(notesAt(":memory:"), config.Values(more))
		require.NoError(t, app.Validate())
		return app.Warnings()
	}
	assert.Empty(t, warnings(keys{}))
	assert.Empty(t, warnings(keys{"sql.data": "classpath:data/{1,2}.sql"}))
	assert.Empty(t, warnings(keys{"sql.schema": "file:none/*.sql", "sql.optional-scripts": "true"}))
	for key, value := range (keys{"sql.schema": "file:none/*.sql", "sql.data": "classpath:data/*.sql,file:none/*.sql"}) {
		found := warnings(keys{key: value})
		require.Len(t, found, 1)
		assert.ErrorContains(t, found[0], key+" has file:none/*.sql, which matches no script")
		assert.ErrorContains(t, found[0], "sql.optional-scripts=true")
	}
}

func TestFailedScriptFailsTheStartWithItsPlace(t *testing.T) {
	err := vernal.New(notesAt(":memory:"), config.Values(keys{"sql.data": "classpath:broken.sql"})).Start(t.Context())
	assert.ErrorContains(t, err, "the script classpath:broken.sql: line 2: `SELEKT 2`")
}

func TestPasswordStaysOutOfErrors(t *testing.T) {
	server := strings.TrimPrefix(rig.Postgres(t), "postgres://vernal@")
	host, _, _ := strings.Cut(server, "/")
	port := strings.TrimPrefix(host, "127.0.0.1:")
	for _, url := range []string{
		"postgres://nobody:hunter2@" + server,
		"postgres://nobody:hunter2%20swordfish@" + server + "&connect_timeout=x",
		"postgres://nobody:hunter2%zzswordfish@" + server,
		"postgres://127.0.0.1:" + port + "/hunter2/swordfish@" + server,
		"postgres://nobody@" + server + "&password=hunter2&connect_timeout=x",
		"host=127.0.0.1 password = 'hunter2 \\' swordfish' port=x",
		"host=127.0.0.1 password=hunter2 swordfish port=x",
	} {
		_, err := sqldb.Open(t.Context(), sqldb.Config{URL: url, Driver: "pgx"})
		require.ErrorContains(t, err, "the database")
		assert.NotRegexp(t, "hunter2|swordfish", fmt.Sprintf("%+v", err))
	}
}

func TestInMemoryDatabaseIsOneForAllConnectionsAndGoesWithItsPool(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	for _, url := range []string{":memory:", "file::memory:?cache=shared", "file:shop?mode=memory"} {
		pool, err := sqldb.Open(t.Context(), sqldb.Config{URL: url})
		require.NoError(t, err)
		pool.SetMaxIdleConns(0)
		db := sqldb.New(pool)
		require.NoError(t, sqldb.Script(t.Context(), db, schema))
		require.NoError(t, db.Manager().Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, exec(ctx, db, "DELETE FROM books"))
			assert.Equal(t, 3, one[int](t, db, "SELECT count(*) FROM books"), "another connection reads meanwhile")
			return nil
		}))
		require.NoError(t, pool.Close())
	}
	left, err := os.ReadDir(temp)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestSQLiteIsTunedUnlessTheURLSaysOtherwise(t *testing.T) {
	pragmas := func(url string) []string {
		var got struct {
			DB *sqldb.DB `inject:""`
		}
		vernaltest.Autowire(t, &got, sqldb.Module, scripts, config.Values(keys{"sql.url": url, "sql.schema": "classpath:no-keys.sql"}))
		return []string{one[string](t, got.DB, "PRAGMA foreign_keys"), one[string](t, got.DB, "PRAGMA journal_mode"), one[string](t, got.DB, "PRAGMA busy_timeout")}
	}
	assert.Equal(t, []string{"1", "wal", "5000"}, pragmas(databases.SQLite(t)))
	assert.Equal(t, []string{"1", "wal", "5000"}, pragmas(t.TempDir()+"/a b.db"))
	url := databases.SQLite(t)
	assert.Equal(t, []string{"0", "delete", "7"}, pragmas(url+"?_pragma=foreign_keys(0)&_pragma=journal_mode(delete)&_busy_timeout=7"))
	assert.Equal(t, []string{"1", "delete", "5000"}, pragmas(url+"?mode=ro"))
}

func TestConcurrentWritesOutsideTransactionsWaitForEachOtherOnSQLite(t *testing.T) {
	db := open(t, ":memory:", schema)
	var writers sync.WaitGroup
	for range 200 {
		writers.Go(func() { assert.NoError(t, exec(t.Context(), db, "UPDATE books SET stock = stock + 1")) })
	}
	writers.Wait()
	assert.Equal(t, 200, one[int](t, db, "SELECT stock FROM books WHERE id = 1"))
}
