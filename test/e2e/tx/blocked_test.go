package tx_test

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

var hurry = tx.Patience(50 * time.Millisecond)

func TestSecondConnectionOfAPoolOfOneIsRefusedWithoutWaiting(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		db.pool.SetMaxOpenConns(1)
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
			for _, propagation := range []tx.Propagation{tx.RequiresNew, tx.NotSupported} {
				err := db.Do(ctx, nothing, propagation)
				assert.ErrorIs(t, err, tx.ErrBlocked)
				assert.ErrorContains(t, err, "needs another connection, and its own caller holds all that the pool has (1)")
			}
			return db.insert(ctx, 1)
		}))
		assert.Zero(t, db.pool.Stats().WaitCount)
		assert.Equal(t, []int{1}, db.committed())
	})
}

func TestCallersThatDrainThePoolTogetherAreToldSo(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	db.pool.SetMaxOpenConns(2)
	var begun, tried, done sync.WaitGroup
	begun.Add(2)
	tried.Add(2)
	for range 2 {
		done.Go(func() {
			err := db.Do(t.Context(), func(ctx context.Context) error {
				begun.Done()
				begun.Wait()
				defer tried.Wait()
				defer tried.Done()
				return db.Do(ctx, nothing, tx.RequiresNew, hurry)
			})
			assert.ErrorIs(t, err, tx.ErrBlocked)
			assert.ErrorContains(t, err, "got none within 50ms (2 of 2 are in use)")
		})
	}
	done.Wait()
}

func TestWriteLockOfTheOwnCallerIsNamedOnSQLite(t *testing.T) {
	db := newTable(t, databases.SQLite(t)+"?_pragma=busy_timeout(3600000)")
	require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, db.insert(ctx, 1))
		err := db.Do(ctx, nothing, tx.RequiresNew, hurry)
		assert.ErrorIs(t, err, tx.ErrBlocked)
		assert.ErrorContains(t, err, "SQLite's one write lock, which the transaction of its own caller holds")

		err = db.Do(t.Context(), nothing, hurry)
		assert.ErrorIs(t, err, tx.ErrBlocked)
		assert.ErrorContains(t, err, "pass its context on")

		return db.Do(ctx, func(ctx context.Context) error {
			assert.Empty(t, db.seenBy(ctx), "a reader does not wait")
			return nil
		}, tx.RequiresNew, tx.ReadOnly())
	}))
	assert.Equal(t, []int{1}, db.committed())
}

func plainSQLite(t *testing.T) *sql.DB {
	pool, err := sql.Open("sqlite", databases.SQLite(t))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, pool.Close()) })
	return pool
}

func TestWriteLockIsNamedOnAPoolWithSQLitesOwnDefaults(t *testing.T) {
	db := table{t: t, pool: plainSQLite(t)}
	db.Manager = tx.New(db.pool)
	require.NoError(t, sqldb.Script(t.Context(), sqldb.New(db.pool), "CREATE TABLE entries (n INTEGER)"))
	require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, db.Do(ctx, db.inserts(1, nil), tx.RequiresNew), "the caller has not taken the lock yet")
		require.NoError(t, db.insert(ctx, 2))
		assert.ErrorIs(t, db.Do(ctx, func(ctx context.Context) error { return db.insert(ctx, 3) }, tx.RequiresNew), tx.ErrBlocked)
		return nil
	}))
	assert.Equal(t, []int{1, 2}, db.committed())
}

func TestTwoHundredBuyersOfTenCopiesGetExactlyTen(t *testing.T) {
	const schema = "CREATE TABLE stock (copies INTEGER); INSERT INTO stock VALUES (10); CREATE TABLE orders (buyer INTEGER)"
	errSoldOut := errors.New("sold out")
	rush := func(t *testing.T, lock string, pools ...*sql.DB) {
		var dbs []*sqldb.DB
		for _, pool := range pools {
			dbs = append(dbs, sqldb.New(pool))
		}
		var sold atomic.Int32
		var buyers sync.WaitGroup
		for buyer := range 200 {
			db := dbs[buyer%len(dbs)]
			buyers.Go(func() {
				err := db.Manager().Do(t.Context(), func(ctx context.Context) error {
					copies, err := sqldb.One[int](ctx, db, "SELECT copies FROM stock"+lock)
					if err != nil || copies == 0 {
						return errors.Join(err, errSoldOut)
					}
					if _, err := sqldb.Exec(ctx, db, "UPDATE stock SET copies = ?", copies-1); err != nil {
						return err
					}
					_, err = sqldb.Exec(ctx, db, "INSERT INTO orders VALUES (?)", buyer)
					return err
				})
				if err == nil {
					sold.Add(1)
				} else {
					assert.EqualError(t, err, "sold out")
				}
			})
		}
		buyers.Wait()
		orders, err := sqldb.One[int](t.Context(), dbs[0], "SELECT count(*) FROM orders")
		require.NoError(t, err)
		assert.Equal(t, [2]int{10, 10}, [2]int{int(sold.Load()), orders})
	}
	open := func(t *testing.T, url, script string) *sql.DB {
		return databases.Open(t, sqldb.Config{URL: url}, script)
	}
	t.Run("postgres", func(t *testing.T) { rush(t, " FOR UPDATE", open(t, rig.Postgres(t), schema)) })
	t.Run("mariadb", func(t *testing.T) { rush(t, " FOR UPDATE", open(t, rig.MariaDB(t), schema)) })
	t.Run("sqlite", func(t *testing.T) { rush(t, "", open(t, databases.SQLite(t), schema)) })
	t.Run("sqlite in memory", func(t *testing.T) { rush(t, "", open(t, ":memory:", schema)) })
	t.Run("sqlite with two pools on one file", func(t *testing.T) {
		url := databases.SQLite(t)
		rush(t, "", open(t, url, schema), open(t, url, ""))
	})
	t.Run("sqlite with its own defaults", func(t *testing.T) {
		pool := plainSQLite(t)
		require.NoError(t, sqldb.Script(t.Context(), sqldb.New(pool), schema))
		rush(t, "", pool)
	})
}
