package join_test

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/join/sqlc/native"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/vernaltest"
)

type Importer struct {
	Queries *native.Queries `inject:""`
	Tx      *tx.Manager     `inject:""`
}

func (i *Importer) Import(ctx context.Context, numbers []int32) error {
	return i.Tx.Do(ctx, func(ctx context.Context) error {
		if _, err := i.Queries.Copy(ctx, numbers); err != nil {
			return err
		}
		return i.Queries.Add(ctx, 0)
	})
}

var importing = inject.Module("importing",
	pgxdb.Module,
	inject.Provide(native.New),
	inject.Struct[Importer](),
)

func TestAnAppOnPgxAloneNeedsNoJoin(t *testing.T) {
	var got struct {
		Importer *Importer `inject:""`
		SQL      *sqldb.DB `inject:""`
	}
	vernaltest.Autowire(t, &got, importing, set("sql.url", rig.Postgres(t)))
	require.NoError(t, sqldb.Script(t.Context(), got.SQL, "CREATE TABLE entries (n INTEGER PRIMARY KEY)"))
	require.NoError(t, got.Importer.Import(t.Context(), []int32{1}))
	assert.Error(t, got.Importer.Import(t.Context(), []int32{2}))
	all, err := got.Importer.Queries.All(t.Context())
	assert.Equal(t, []int32{0, 1}, all, err)
}

// A talkingConn counts how often the client begins to speak after it has heard from the server.
type talkingConn struct {
	net.Conn
	trips *atomic.Int64
	heard atomic.Bool
}

func (c *talkingConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 {
		c.heard.Store(true)
	}
	return n, err
}

func (c *talkingConn) Write(p []byte) (int, error) {
	if c.heard.Swap(false) {
		c.trips.Add(1)
	}
	return c.Conn.Write(p)
}

func countsTrips(trips *atomic.Int64) pgxdb.Customizer {
	return func(c *pgxpool.Config) error {
		dial := c.ConnConfig.DialFunc
		c.ConnConfig.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dial(ctx, network, address)
			return &talkingConn{Conn: conn, trips: trips}, err
		}
		c.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false }
		return nil
	}
}

func thousandFrom(first int32) (numbers []int32) {
	for n := range int32(1000) {
		numbers = append(numbers, first+n)
	}
	return numbers
}

func TestABatchOfAThousandInsertsTakesOneRoundTrip(t *testing.T) {
	var trips atomic.Int64
	db := newPgxTable(t, inject.Instance(countsTrips(&trips)))
	require.NoError(t, db.addEach(t.Context(), 0)) // pgx prepares a statement once for each connection
	tripsOf := func(ctx context.Context, first int32) int64 {
		trips.Store(0)
		require.NoError(t, db.addEach(ctx, thousandFrom(first)...))
		return trips.Load()
	}
	assert.EqualValues(t, 1, tripsOf(t.Context(), 1))
	db.within(errFailed, func(ctx context.Context) { assert.EqualValues(t, 1, tripsOf(ctx, 1001)) })
	assert.Len(t, db.committed(), 1001)
}

func TestTransactionsAndPgxShareOnePool(t *testing.T) {
	db := newPgxTable(t, set("sql.max-open", "2"))
	pool := get[*pgxpool.Pool](db.table, "mainPgxPool")
	before := pool.Stat().NewConnsCount()
	var callers sync.WaitGroup
	for n := range int32(60) {
		callers.Go(func() {
			assert.NoError(t, errors.Join(db.queries.Add(t.Context(), n), db.insert(t.Context(), int(100+n)),
				db.Tx.Do(t.Context(), func(ctx context.Context) error { return db.queries.Add(ctx, 200+n) })))
		})
	}
	callers.Wait()
	assert.Len(t, db.committed(), 180)
	assert.Zero(t, pool.Stat().AcquiredConns())
	assert.LessOrEqual(t, pool.Stat().NewConnsCount()-before, int64(1), "the first is open already")

	require.NoError(t, db.app.Stop(t.Context()))
	assert.ErrorContains(t, pool.Ping(t.Context()), "closed pool")
}

func TestThePoolOfPgxHasItsKeysUnlessItsURLSaysOtherwise(t *testing.T) {
	var got struct {
		Shop    *pgxpool.Pool `inject:"mainPgxPool"`
		Archive *pgxpool.Pool `inject:"archivePgxPool"`
		Main    *pgxdb.DB     `inject:""`
		Other   *pgxdb.DB     `inject:",archive"`
	}
	vernaltest.Autowire(t, &got, pgxdb.Module, pgxdb.Pool("archive", "archive"),
		set("sql.url", rig.Postgres(t)), set("sql.max-open", "7"), set("sql.max-lifetime", "1m"),
		set("archive.url", rig.Postgres(t)+"&pool_max_conns=3"))
	assert.EqualValues(t, 7, got.Shop.Config().MaxConns)
	assert.Equal(t, time.Minute, got.Shop.Config().MaxConnLifetime)
	assert.Equal(t, 10*time.Minute, got.Shop.Config().MaxConnIdleTime)
	assert.EqualValues(t, 3, got.Archive.Config().MaxConns)
	for db, pool := range map[*pgxdb.DB]*pgxpool.Pool{got.Main: got.Shop, got.Other: got.Archive} {
		var name string
		require.NoError(t, db.QueryRow(t.Context(), "SELECT current_database()").Scan(&name))
		assert.Equal(t, pool.Config().ConnConfig.Database, name)
	}
}

func TestEachConnectionOfPgxIsCustomizedAndHasNothingOfTheScripts(t *testing.T) {
	scripts := fstest.MapFS{"schema.sql": {Data: []byte("CREATE TABLE books (title text); SET search_path = nowhere")}}
	db := newPgxTable(t, resource.Classpath(scripts), set("sql.schema", "classpath:schema.sql"),
		inject.Provide(func() pgxdb.Customizer {
			return func(c *pgxpool.Config) error {
				c.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
					_, err := conn.Exec(ctx, "SET application_name = shop")
					return err
				}
				return nil
			}
		}))
	var name string
	require.NoError(t, db.pgx.QueryRow(t.Context(), "SELECT current_setting('application_name'), count(*) FROM books").Scan(&name, nil))
	assert.Equal(t, "shop", name)
}

func TestAMistakeInAPoolOfPgxIsNamed(t *testing.T) {
	unreached := set("sql.url", "postgres://shop@127.0.0.1/shop")
	for name, c := range map[string]struct {
		parts inject.Registration
		want  string
	}{
		"max-idle":                 {set("sql.max-idle", "2"), "sql.max-idle is \"2\", which a pool of pgxdb cannot obey"},
		"another driver":           {set("sql.driver", "sqlite"), "sql.driver is \"sqlite\""},
		"another dialect":          {set("sql.dialect", "mysql"), "sql.dialect is \"mysql\""},
		"pgx's pool asked by type": {takes[*pgxpool.Pool](), "mainPgxPool"},
	} {
		t.Run(name, func(t *testing.T) {
			assert.ErrorContains(t, vernal.New(pgxdb.Module, unreached, c.parts).Validate(), c.want)
		})
	}
	for name, c := range map[string]struct {
		parts inject.Registration
		want  string
	}{
		"a malformed URL":         {set("sql.url", "postgres://shop:hunter2@127.0.0.1:port/shop"), "cannot open the database"},
		"a missing database":      {set("sql.url", rig.Postgres(t)+"&dbname=nothing&password=hunter2"), "cannot reach the database"},
		"a customizer that fails": {inject.Instance(pgxdb.Customizer(func(*pgxpool.Config) error { return errFailed })), "a pgxdb.Customizer failed"},
	} {
		t.Run(name, func(t *testing.T) {
			err := vernal.New(pgxdb.Module, unreached, c.parts).Exec(t.Context(), func(*pgxdb.DB) {})
			assert.ErrorContains(t, err, c.want)
			assert.NotContains(t, err.Error(), "hunter2")
		})
	}
}
