package migrate_test

import (
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

const advisoryLocks = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"

func TestInstancesMigrateOnceThroughPgBouncerInTransactionModeAndLeaveNoLock(t *testing.T) {
	files := keys{}
	for n := 2; n <= 6; n++ {
		files["db/"+strconv.Itoa(n)+"_note.sql"] = up + "INSERT INTO notes VALUES (" + strconv.Itoa(n) + ");\nSET search_path = '';"
	}
	for _, setting := range []string{"server_round_robin = 0", "server_round_robin = 1", "default_pool_size = 1"} {
		t.Run(setting, func(t *testing.T) {
			direct := rig.Postgres(t)
			pooled := rig.PgBouncer(t, direct, "transaction", setting)
			var instances sync.WaitGroup
			for _, url := range []string{pooled, pooled, direct, pooled, pooled} {
				instances.Go(func() { assert.NoError(t, startAndStop(t, poolAt(url), migrations(files))) })
			}
			instances.Wait()
			assert.Equal(t, []int{2, 3, 4, 5, 6}, notes(t, pooled))
			assert.Equal(t, []int{0}, numbers(t, direct, advisoryLocks))
			assert.NoError(t, withProvider(t, rollBack, poolAt(pooled), migrations(files)))
		})
	}
}

func TestMigrationLeavesNothingInPgBouncersSession(t *testing.T) {
	direct := rig.Postgres(t)
	pooled := rig.PgBouncer(t, direct, "transaction", "default_pool_size = 1")
	require.NoError(t, startAndStop(t, poolAt(pooled), second(up+two+
		"SET lock_timeout = 7;\nSET shop.n = 7;\nCREATE TEMP TABLE notes (n int);\nSELECT pg_advisory_lock(7);\nSET ROLE pg_monitor;")))
	assert.Equal(t, []int{2}, notes(t, pooled))
	assert.Equal(t, []int{0}, numbers(t, pooled, "SELECT (current_setting('lock_timeout') || current_setting('shop.n'))::int"))
	assert.Equal(t, []int{0}, numbers(t, direct, advisoryLocks))
}

func TestMigrationWithoutATransactionIsRefusedThroughPgBouncerInTransactionMode(t *testing.T) {
	const refusal = "it does not run in one transaction, and the connection goes through a pooler in transaction mode, such as PgBouncer"
	direct, index := rig.Postgres(t), second(noTx+up+"CREATE INDEX CONCURRENTLY ON notes (n);")
	pooled := poolAt(rig.PgBouncer(t, direct, "transaction"))
	assert.ErrorContains(t, startAndStop(t, pooled, index), "002_two.sql: line 1: "+refusal)
	assert.ErrorContains(t, startAndStop(t, pooled, second(up+two+"COMMIT;")), "002_two.sql: line 3: "+refusal)
	assert.Equal(t, []int{0}, numbers(t, direct, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"))
	assert.ErrorContains(t, withProvider(t, providersUp, pooled, index), refusal)
	assert.ErrorContains(t, startAndStop(t, pooled, inGo(withoutTransaction(two), nil)), refusal)
	assert.Empty(t, notes(t, direct))

	require.NoError(t, startAndStop(t, poolAt(direct), index))
	assert.NoError(t, startAndStop(t, pooled, index), "it has been applied")
}

func TestAnyMigrationRunsThroughPgBouncerInSessionMode(t *testing.T) {
	direct := rig.Postgres(t)
	require.NoError(t, startAndStop(t, poolAt(rig.PgBouncer(t, direct, "session")), second(noTx+up+two+"CREATE INDEX CONCURRENTLY ON notes (n);")))
	assert.Equal(t, []int{2}, notes(t, direct))
	assert.Equal(t, []int{0}, numbers(t, direct, advisoryLocks))
}

func TestPreparedStatementThatPgBouncerLosesGetsTheCure(t *testing.T) {
	preparing, _, _ := strings.Cut(rig.PgBouncer(t, rig.Postgres(t), "transaction", "default_pool_size = 1"), "&")
	assert.ErrorContains(t, startAndStop(t, poolAt(preparing), migrations(nil)), "add default_query_exec_mode=exec to the url")
}
