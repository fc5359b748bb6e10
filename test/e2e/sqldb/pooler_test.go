package sqldb_test

import (
	"context"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

const advisoryLocks = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"

// startWith starts and stops an app whose pool has a script.
func startWith(t *testing.T, url, script string) error {
	app := vernal.New(sqldb.Module, resource.Classpath(fstest.MapFS{"schema.sql": {Data: []byte(script)}}),
		config.Values(keys{"sql.url": url, "sql.schema": "classpath:schema.sql"}))
	if err := app.Start(t.Context()); err != nil {
		return err
	}
	return app.Stop(t.Context())
}

func TestScriptLeavesNothingInPgBouncersSession(t *testing.T) {
	const script = "CREATE TABLE IF NOT EXISTS notes (n int); CREATE TEMP TABLE notes AS SELECT 7 n; SELECT pg_advisory_lock(7); SELECT set_config('search_path', '', false); SET ROLE pg_monitor"
	for name, run := range map[string]func(url string, db *sqldb.DB) error{
		"at the start": func(url string, _ *sqldb.DB) error { return startWith(t, url, script) },
		"called":       func(_ string, db *sqldb.DB) error { return sqldb.Script(t.Context(), db, script) },
		"within a transaction": func(_ string, db *sqldb.DB) error {
			return db.Manager().Do(t.Context(), func(ctx context.Context) error {
				require.NoError(t, sqldb.Script(ctx, db, script))
				return db.Manager().BeforeCommit(ctx, func(ctx context.Context) error {
					return errorOf(sqldb.One[string](ctx, db, "SELECT 'it lasts' WHERE current_user = 'pg_monitor'"))
				})
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			url := rig.PgBouncer(t, rig.Postgres(t), "transaction", "default_pool_size = 1")
			db := open(t, url, "")
			require.NoError(t, run(url, db))
			assert.Zero(t, one[int](t, db, "SELECT count(*) FROM notes"))
			assert.Zero(t, one[int](t, db, advisoryLocks))
		})
	}
}

func TestScriptThatRunsAsWrittenLeavesNoLockBehindPgBouncer(t *testing.T) {
	for name, c := range map[string]struct{ mode, setting string }{
		"transaction mode":     {"transaction", ""},
		"servers in turn":      {"transaction", "server_round_robin = 1"},
		"session mode":         {"session", ""},
		"one server, in turns": {"transaction", "default_pool_size = 1"},
	} {
		t.Run(name, func(t *testing.T) {
			direct := rig.Postgres(t)
			db, url := open(t, direct, "CREATE TABLE notes (n int)"), rig.PgBouncer(t, direct, c.mode, c.setting)
			var instances sync.WaitGroup
			for range 4 {
				instances.Go(func() {
					assert.NoError(t, startWith(t, url, "BEGIN; INSERT INTO notes VALUES (1); COMMIT; VACUUM notes"))
				})
			}
			instances.Wait()
			assert.Equal(t, 4, one[int](t, db, "SELECT count(*) FROM notes"))
			assert.Zero(t, one[int](t, db, advisoryLocks))
		})
	}
}

func TestScriptThatRunsAsWrittenAndSetsSomethingIsRefusedBehindPgBouncerInTransactionMode(t *testing.T) {
	const script = "CREATE TABLE notes (n int);\nSET lock_timeout = 7;\nCREATE INDEX CONCURRENTLY ON notes (n)"
	direct := rig.Postgres(t)
	pooled := rig.PgBouncer(t, direct, "transaction")
	for _, err := range []error{startWith(t, pooled, script), sqldb.Script(t.Context(), open(t, pooled, ""), script)} {
		assert.ErrorContains(t, err, "line 2: `SET lock_timeout = 7` would stay for other clients: the connection goes through a pooler in transaction mode, such as PgBouncer")
	}
	assert.NoError(t, startWith(t, rig.PgBouncer(t, direct, "session"), script), "nothing of it has run")
}

func TestScriptThatLosesItsLockFailsTheStart(t *testing.T) {
	url := rig.Postgres(t)
	assert.ErrorContains(t, startWith(t, url, "VACUUM pg_am; SELECT pg_advisory_unlock_all()"), "cannot free the lock vernal_scripts")
	assert.NoError(t, startWith(t, url, "DISCARD ALL"), "which is meant to free it")
	assert.NoError(t, startWith(t, rig.MariaDB(t), "USE mysql"))
}
