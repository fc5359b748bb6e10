package migrate_test

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

func providersUp(ctx context.Context, provider *goose.Provider) error {
	_, err := provider.Up(ctx)
	return err
}

func onPostgres(t *testing.T) string { return rig.Postgres(t) }
func onMariaDB(t *testing.T) string  { return rig.MariaDB(t) }

const rebuild = `CREATE TABLE new_topics (id INTEGER PRIMARY KEY);
INSERT INTO new_topics SELECT id FROM topics;
DROP TABLE topics;
ALTER TABLE new_topics RENAME TO topics;
`

// In each case the second file leaves something behind, and the third notes a 2 unless that reaches it.
func TestEachFileStartsFromTheSameStateHoweverManyRunInOneStart(t *testing.T) {
	for name, c := range map[string]struct {
		database          func(*testing.T) string
		leaves, notes     string
		needsAnotherLogin bool // which the provider's own Up does not give it
	}{
		"foreign keys":         {databases.SQLite, noTx + replies + "\nPRAGMA foreign_keys = ON;", rebuild + "INSERT INTO notes SELECT topic + 1 FROM replies;", false},
		"a pragma":             {databases.SQLite, up + "PRAGMA recursive_triggers = ON;", "INSERT INTO notes SELECT 2 + recursive_triggers FROM pragma_recursive_triggers;", false},
		"a table of SQLite":    {databases.SQLite, up + "CREATE TEMP TABLE notes (n);", two, false},
		"an attached file":     {databases.SQLite, up + "ATTACH ':memory:' AS other;\nCREATE TABLE other.a (n);", "ATTACH ':memory:' AS other;\n" + two, false},
		"a search path":        {onPostgres, up + "CREATE SCHEMA other;\nCREATE TABLE other.notes (n int);\nSET search_path = other, public;", two, false},
		"a dump's empty path":  {onPostgres, up + "SELECT pg_catalog.set_config('search_path', '', false);", two, false},
		"the same, as written": {onPostgres, noTx + up + "SET search_path = '';", two, false},
		"a local search path":  {onPostgres, up + "SET LOCAL search_path = '';", two, false},
		"a role":               {onPostgres, up + "SET ROLE pg_monitor;", two, false},
		"a temporary table":    {onPostgres, up + "CREATE TEMP TABLE notes (n int);", two, false},
		"a prepared statement": {onPostgres, up + "PREPARE note AS SELECT 1;", "PREPARE note AS INSERT INTO notes VALUES (2);\nEXECUTE note;", false},
		"the database's own":   {onPostgres, up + "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET shop.n = 2', current_database()); END $$;", "INSERT INTO notes VALUES (current_setting('shop.n')::int);", true},
		"a variable":           {onMariaDB, up + "SET foreign_key_checks = 0, sql_mode = '', NAMES latin1;", "INSERT INTO notes SELECT 1 + @@foreign_key_checks WHERE @@sql_mode <> '' AND @@character_set_client = 'utf8mb4';", false},
		"another database":     {onMariaDB, up + "USE mysql;", two, false},
		"no autocommit":        {onMariaDB, noTx + up + "SET autocommit = 0;", two, false},
		"a user's variable":    {onMariaDB, up + "SET @n = 7;\nCREATE TEMPORARY TABLE notes (n int);", "INSERT INTO notes VALUES (coalesce(@n, 2));", true},
	} {
		all := migrations(keys{"db/002_leaves.sql": c.leaves, "db/003_notes.sql": up + c.notes})
		ways := map[string]func(t *testing.T, pool inject.Registration) error{
			"one start": func(t *testing.T, pool inject.Registration) error { return startAndStop(t, pool, all) },
			"two starts": func(t *testing.T, pool inject.Registration) error {
				require.NoError(t, startAndStop(t, pool, migrations(keys{"db/002_leaves.sql": c.leaves})))
				return startAndStop(t, pool, all)
			},
		}
		if !c.needsAnotherLogin {
			ways["the provider"] = func(t *testing.T, pool inject.Registration) error { return withProvider(t, providersUp, pool, all) }
		}
		for way, migrate := range ways {
			t.Run(name+"/"+way, func(t *testing.T) {
				url := c.database(t)
				require.NoError(t, migrate(t, poolAt(url)))
				assert.Equal(t, []int{2}, notes(t, url))
				assert.Equal(t, []int{0, 1, 2, 3}, numbers(t, url, "SELECT version_id FROM goose_db_version ORDER BY id"))
			})
		}
	}
}

func TestSettingsOfThePoolItselfHoldForEachFile(t *testing.T) {
	url := rig.Postgres(t)
	pool := databases.Open(t, sqldb.Config{URL: url, MaxOpen: 1}, "CREATE SCHEMA shop")
	_, err := pool.ExecContext(t.Context(), "SET search_path = shop")
	require.NoError(t, err)
	require.NoError(t, withProvider(t, providersUp, inject.Instance(pool), second(up+two+"SET search_path = public;")))
	assert.Equal(t, []int{0, 1, 2}, numbers(t, url, "SELECT version_id FROM shop.goose_db_version ORDER BY id"))
}

func TestUserWithNoSpecialRightsMigratesOnPostgres(t *testing.T) {
	url := rig.Postgres(t)
	databases.Open(t, sqldb.Config{URL: url}, "CREATE ROLE clerk LOGIN; GRANT CREATE ON SCHEMA public TO clerk")
	require.NoError(t, startAndStop(t, poolAt(strings.Replace(url, "vernal@", "clerk@", 1)), second(up+two+"SET search_path = '';")))
	assert.Equal(t, []int{2}, notes(t, url))
}

func TestDeferredTriggerFiresUnderTheSettingsOfItsFile(t *testing.T) {
	url := rig.Postgres(t)
	require.NoError(t, startAndStop(t, poolAt(url), second(up+`CREATE TABLE orders (n int);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO notes VALUES (current_setting('shop.n')::int); RETURN NULL; END $$;
CREATE CONSTRAINT TRIGGER noted AFTER INSERT ON orders INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note();
SET shop.n = 2;
INSERT INTO orders VALUES (1);`)))
	assert.Equal(t, []int{2}, notes(t, url))
}

func TestMigrationsRunUpAndDownWhateverMariaDBsSessionIs(t *testing.T) {
	url := rig.MariaDB(t)
	pool, files := poolAt(url+"?autocommit=0&sql_safe_updates=1&tx_isolation=%27READ-UNCOMMITTED%27"), second(noTx+up+two)
	require.NoError(t, startAndStop(t, pool, files))
	require.NoError(t, withProvider(t, rollBack, pool, files))
	assert.Equal(t, []int{2}, notes(t, url))
	assert.Equal(t, []int{0, 1}, numbers(t, url, "SELECT version_id FROM goose_db_version ORDER BY id"))
}

func TestWithNothingPendingTheStartWaitsForNoOtherInstance(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		migrating, finish := make(chan struct{}), make(chan struct{})
		var newer sync.WaitGroup
		newer.Go(func() {
			assert.NoError(t, startAndStop(t, poolAt(url), inGo(&goose.GoFunc{RunTx: func(context.Context, *sql.Tx) error {
				close(migrating)
				<-finish
				return nil
			}}, nil)))
		})
		<-migrating
		assert.NoError(t, startAndStop(t, poolAt(url), migrations(nil)))
		close(finish)
		newer.Wait()
	})
}

func TestWithNothingPendingAReadOnlyDatabaseStarts(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		require.NoError(t, startAndStop(t, poolAt(url), migrations(nil)))
		readOnly := url + keys{"post": "&default_transaction_read_only=on", "file": "?mode=ro", "mysq": "?tx_read_only=1"}[url[:4]]
		assert.NoError(t, startAndStop(t, poolAt(readOnly), migrations(nil)))
		assert.NoError(t, withProvider(t, migrate.Up, poolAt(readOnly), migrations(nil)))
		assert.Error(t, startAndStop(t, poolAt(readOnly), second(up+two)), "it is read-only indeed")
	})
}

func TestLockThatIsLostIsAnError(t *testing.T) {
	for url, free := range (keys{rig.Postgres(t): "SELECT pg_advisory_unlock_all();", rig.MariaDB(t): "DO release_all_locks();"}) {
		assert.ErrorContains(t, startAndStop(t, poolAt(url), second(up+free)), "cannot free the lock vernal_migrate: the connection has lost it")
	}
}

func TestProviderIsSafeForConcurrentUse(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		var got struct {
			Provider *goose.Provider `inject:""`
			Pool     *sql.DB         `inject:""`
		}
		vernaltest.Autowire(t, &got, poolAt(url), migrations(nil))
		var callers sync.WaitGroup
		for range 4 {
			callers.Go(func() {
				for range 5 {
					status, err := got.Provider.Status(t.Context())
					assert.NoError(t, err)
					assert.Len(t, status, 1)
					pending, err := got.Provider.HasPending(t.Context())
					assert.NoError(t, err)
					assert.False(t, pending)
					assert.NoError(t, got.Provider.Ping(t.Context()))
				}
			})
		}
		callers.Wait()
		assert.Zero(t, got.Pool.Stats().InUse)
		require.NoError(t, got.Provider.Close())
		assert.ErrorContains(t, got.Pool.PingContext(t.Context()), "closed", "as in goose")
	})
}

func TestUpLogsToTheAppsLoggerAndLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	var log bytes.Buffer
	app := vernal.New(poolAt(":memory:"), migrations(nil), inject.Instance(slog.New(slog.NewTextHandler(&log, nil))), config.Values(keys{"migrate.on-start": "false"}))
	require.NoError(t, app.Exec(t.Context(), migrate.Up))
	assert.Contains(t, log.String(), "migration=001_notes.sql")
}

func TestUpLogsToTheAppsLoggerForAProviderOfTheUsersOwn(t *testing.T) {
	var log bytes.Buffer
	own := func(pool *sql.DB) (*goose.Provider, error) {
		return goose.NewProvider(goose.DialectSQLite3, pool, filesOf(keys{"001_notes.sql": create}))
	}
	app := vernal.New(poolAt(":memory:"), inject.Provide(own, lifecycle.Unmanaged()), inject.Instance(slog.New(slog.NewTextHandler(&log, nil))))
	require.NoError(t, app.Exec(t.Context(), migrate.Up))
	assert.Contains(t, log.String(), "migration=001_notes.sql")
}

func TestDatabaseThatGooseItselfHasMigratedGoesOn(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		kind := map[string]goose.Dialect{"post": goose.DialectPostgres, "file": goose.DialectSQLite3, "mysq": goose.DialectMySQL}[url[:4]]
		plain, err := goose.NewProvider(kind, databases.Open(t, sqldb.Config{URL: url}, ""), filesOf(keys{"001_notes.sql": create}))
		require.NoError(t, err)
		require.NoError(t, migrate.Up(t.Context(), plain))
		require.NoError(t, startAndStop(t, poolAt(url), second(up+two)))
		assert.Equal(t, []int{2}, notes(t, url))
		version, err := plain.GetDBVersion(t.Context())
		assert.Equal(t, "2 <nil>", fmt.Sprint(version, err))
	})
}
