package join_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/scopes"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestWithoutJoinThePoolIsAsItWas(t *testing.T) {
	var got struct {
		DB    *sql.DB   `inject:""`
		Plain *sql.DB   `inject:",plain"`
		All   []*sql.DB `inject:""`
	}
	vernaltest.Autowire(t, &got, sqldb.Module, set("sql.url", ":memory:"))
	assert.Same(t, got.Plain, got.DB)
	assert.Len(t, got.All, 1)
	assert.Equal(t, 10, got.DB.Stats().MaxOpenConnections)
}

func TestThePlainPoolStaysOutsideAndHasTheStats(t *testing.T) {
	db := newTable(t, rig.Postgres(t), set("sql.max-open", "2"))
	db.within(errFailed, func(ctx context.Context) {
		require.NoError(t, errors.Join(db.insert(ctx, 1), db.insertOn(ctx, db.Plain, 2)))
		assert.Equal(t, 1, db.Plain.Stats().InUse)
	})
	assert.Equal(t, []int{2}, db.committed())
	assert.Equal(t, 2, db.Plain.Stats().MaxOpenConnections)
	assert.Same(t, db.Plain, db.Tx.DB(t.Context()))
}

func TestEachPoolJoinsOnlyItsOwnTransactions(t *testing.T) {
	shop := newTable(t, databases.SQLite(t), sqldb.Pool("archive", "archive", inject.Lazy()), set("archive.url", databases.SQLite(t)))
	archive := &table{DB: get[*sql.DB](shop, ",archive"), Plain: get[*sql.DB](shop, ",archive,plain"), Tx: get[*tx.Manager](shop, ",archive"), t: t}
	_, err := archive.DB.ExecContext(t.Context(), "CREATE TABLE entries (n INTEGER PRIMARY KEY)")
	require.NoError(t, err)
	shop.within(errFailed, func(ctx context.Context) {
		require.NoError(t, archive.insert(ctx, 1))
		assert.Equal(t, errFailed, archive.Tx.Do(ctx, func(ctx context.Context) error {
			require.NoError(t, archive.insert(ctx, 2))
			return errFailed
		}))
		require.NoError(t, archive.Tx.Do(ctx, func(ctx context.Context) error { return errors.Join(shop.insert(ctx, 3), archive.insert(ctx, 3)) }))
	})
	assert.Empty(t, shop.committed())
	assert.Equal(t, []int{1, 3}, archive.committed())
}

func TestAnyPoolOfTheAppIsJoined(t *testing.T) {
	configured := inject.Module("", sqldb.Module, set("sql.url", ":memory:"))
	for name, c := range map[string]struct {
		wiring    func(*sql.DB) inject.Registration
		staysOpen bool
	}{
		"an instance":   {func(pool *sql.DB) inject.Registration { return inject.Instance(pool, inject.Name("mainDB")) }, true},
		"a replacement": {func(pool *sql.DB) inject.Registration { return inject.Module("", configured, inject.Replace(pool)) }, true},
		"a constructor's": {func(pool *sql.DB) inject.Registration {
			return inject.Provide(func() *sql.DB { return pool }, inject.Name("mainDB"))
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			pool := databases.Open(t, sqldb.Config{URL: ":memory:", MaxOpen: 1}, "CREATE TABLE entries (n INTEGER PRIMARY KEY)")
			db := &table{Plain: pool, t: t, app: vernaltest.New(t, c.wiring(pool), tx.Module, sqldb.Join)}
			db.DB, db.Tx = get[*sql.DB](db, "mainDB"), get[*tx.Manager](db)
			db.joins(db.insert)
			require.NoError(t, db.app.Stop(t.Context()))
			assert.Error(t, db.DB.PingContext(t.Context()))
			assert.Equal(t, c.staysOpen, pool.PingContext(t.Context()) == nil)
		})
	}
}

func TestManagersOfTheJoinedPoolAndOfThePlainOneAreAlike(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	db.Tx = tx.New(db.DB)
	queries := sqldb.New(db.DB)
	db.joins(func(ctx context.Context, n int) error {
		_, err := sqldb.Exec(ctx, queries, insertion, n)
		return err
	})
}

func TestASecondConnectionThatCannotComeIsRefusedAtOnce(t *testing.T) {
	onBothPools(t, func(t *testing.T, db *table) {
		db.within(nil, func(ctx context.Context) {
			for _, propagation := range []tx.Propagation{tx.RequiresNew, tx.NotSupported} {
				err := db.Tx.Do(ctx, func(ctx context.Context) error { return db.insert(ctx, 1) }, propagation)
				assert.ErrorIs(t, err, tx.ErrBlocked)
				assert.ErrorContains(t, err, "holds all that the pool has (1)")
			}
		})
	})
}

func TestMigrationsLocksAndSessionsStayOutsideTheCallersTransaction(t *testing.T) {
	onBothPools(t, func(t *testing.T, db *table) {
		lock, sessions, provider := get[*schedule.SQLLock](db), get[scope.SessionStore](db), get[*goose.Provider](db)
		runs, firing := 0, time.Now()
		run := func(context.Context) error {
			runs++
			return nil
		}
		db.within(errFailed, func(ctx context.Context) {
			require.NoError(t, lock.Do(ctx, "restock", firing, run))
			require.NoError(t, sessions.Commit("token", []byte("cart"), time.Now().Add(time.Hour)))
			_, err := provider.Down(ctx)
			require.NoError(t, err)
		})
		require.NoError(t, lock.Do(t.Context(), "restock", firing, run))
		assert.Equal(t, 1, runs)
		_, found, err := sessions.Find("token")
		assert.True(t, found, err)
		pending, err := provider.HasPending(t.Context())
		assert.True(t, pending, err)
	}, set("sql.max-open", "3"), migrate.From(migrations, "db"), sqldb.Sessions(), inject.Provide(schedule.NewSQLLock))
}

func TestASessionIsReadThroughATransactionThatHasTheLastConnection(t *testing.T) {
	onBothPools(t, func(t *testing.T, db *table) {
		sessions, ok := get[scope.SessionStore](db).(scopes.SessionTable)
		require.True(t, ok)
		require.NoError(t, sessions.Put(t.Context(), "token", []byte("cart"), time.Now().Add(time.Hour)))
		db.within(nil, func(ctx context.Context) {
			assert.True(t, sessions.HoldsUpWrites(ctx), "the pool is known to be full")
			found, err := sessions.Read(ctx, "token")
			assert.Equal(t, map[string][]byte{"token": []byte("cart")}, found, err)
		})
	}, sqldb.Sessions())
}

func TestWhatAScriptDoesToItsConnectionDoesNotStay(t *testing.T) {
	onBothPools(t, func(t *testing.T, db *table) {
		for _, script := range []string{"SET search_path = nowhere", "BEGIN; SET search_path = nowhere; COMMIT"} {
			require.NoError(t, sqldb.Script(t.Context(), get[*sqldb.DB](db), script))
			assert.Empty(t, db.committed())
		}
	})
}

func TestAJobMigratesAndWritesOnAJoinedPool(t *testing.T) {
	for name, pool := range map[string]inject.Registration{"sqldb": sqldb.Module, "pgxdb": pgxdb.Module} {
		t.Run(name, func(t *testing.T) {
			app := vernal.New(pool, sqldb.Join, set("sql.url", rig.Postgres(t)), migrate.From(migrations, "db"))
			assert.NoError(t, app.Exec(t.Context(), func(ctx context.Context, db *sql.DB, m *tx.Manager) error {
				assert.Equal(t, errFailed, m.Do(ctx, func(ctx context.Context) error {
					_, err := db.ExecContext(ctx, "DROP TABLE books")
					require.NoError(t, err)
					return errFailed
				}))
				return db.QueryRowContext(ctx, "SELECT count(*) FROM books").Scan(new(int))
			}))
		})
	}
}
