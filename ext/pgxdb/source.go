package pgxdb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/vernal-go/vernal/ext/internal/poolhook"
)

// closeTimeout limits the farewell to the server.
const closeTimeout = 5 * time.Second

// A source lends the connections of a pgxpool.Pool to the *sql.DB, on which the manager begins
// its transactions.
type source struct {
	pool   *pgxpool.Pool
	lender driver.Connector
	opened atomic.Bool
	asking atomic.Int64 // the calls of Connect that are under way
}

func openSource(ctx context.Context, s poolhook.Settings, customizers []Customizer) (poolhook.Source, error) {
	c, err := configure(s)
	if err != nil {
		return nil, err
	}
	for _, customize := range customizers {
		if err := customize(c); err != nil {
			return nil, fmt.Errorf("a pgxdb.Customizer failed: %w", err)
		}
	}
	pool, err := pgxpool.NewWithConfig(ctx, c)
	if err != nil {
		return nil, err
	}
	return &source{pool: pool, lender: stdlib.GetPoolConnector(pool)}, nil
}

// configure lets a parameter of the URL, such as pool_max_conns, win over its key.
func configure(s poolhook.Settings) (*pgxpool.Config, error) {
	given, err := pgconn.ParseConfig(s.URL)
	if err != nil {
		return nil, err
	}
	c, err := pgxpool.ParseConfig(s.URL)
	if err != nil {
		return nil, err
	}
	if given.RuntimeParams["pool_max_conns"] == "" {
		c.MaxConns = int32(min(s.MaxOpen, math.MaxInt32)) //nolint:gosec // it is positive, and has been cut to fit
	}
	if given.RuntimeParams["pool_max_conn_lifetime"] == "" {
		c.MaxConnLifetime = s.MaxLifetime
	}
	if given.RuntimeParams["pool_max_conn_idle_time"] == "" {
		c.MaxConnIdleTime = s.MaxIdleTime
	}
	return c, nil
}

func (s *source) Opened() { s.opened.Store(true) }

func (s *source) Close() error {
	s.pool.Close()
	return nil
}

func (s *source) Driver() driver.Driver { return poolDriver{s.lender.Driver(), s} }

func (s *source) Connect(ctx context.Context) (driver.Conn, error) {
	s.asking.Add(1)
	defer s.asking.Add(-1)
	lent, err := s.lender.Connect(ctx)
	if err != nil {
		return nil, err
	}
	std, ok := lent.(*stdlib.Conn)
	if !ok {
		return nil, errors.Join(fmt.Errorf("pgx's connection is a %T", lent), lent.Close())
	}
	return &conn{stdConn: std, source: s}, nil
}

// A poolDriver is how the pgxpool.Pool is found from its *sql.DB.
type poolDriver struct {
	driver.Driver
	source *source
}

// Stats implements txconn.Borrower.
func (d poolDriver) Stats() sql.DBStats {
	stat := d.source.pool.Stat()
	stats := sql.DBStats{MaxOpenConnections: int(stat.MaxConns()), InUse: int(stat.AcquiredConns())}
	if stats.InUse == stats.MaxOpenConnections {
		stats.WaitCount = d.source.asking.Load()
	}
	return stats
}

// stdConn is embedded under this name, so that its method Conn is not hidden.
type stdConn = stdlib.Conn

// A conn is a connection of the pgxpool.Pool, for as long as the *sql.DB uses it.
type conn struct {
	*stdConn
	source *source
	tx     pgx.Tx // the last that has begun
	sound  bool
}

// Raw returns the driver's own connection, for a function given to sql.Conn.Raw.
func (c *conn) Raw() driver.Conn { return c.stdConn }

// IsValid is asked of each connection that comes back without having been called bad. Its
// answer keeps the *sql.DB from holding on to one that pgx's own callers may be waiting for.
func (c *conn) IsValid() bool {
	c.sound = c.source.opened.Load()
	return false
}

// Close gives the connection back to the pool, which drops one that has been closed. A script or
// a migration counts on that to be rid of its settings and locks.
func (c *conn) Close() (err error) {
	if !c.sound {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		defer cancel()
		err = c.Conn().Close(ctx)
	}
	return errors.Join(err, c.stdConn.Close())
}

// Ping differs from the driver's in leaving it to Close to give the connection back.
func (c *conn) Ping(ctx context.Context) error {
	if c.Conn().Ping(ctx) != nil {
		return driver.ErrBadConn
	}
	return nil
}

var isolations = map[sql.IsolationLevel]pgx.TxIsoLevel{
	sql.LevelDefault:         "",
	sql.LevelReadUncommitted: pgx.ReadUncommitted,
	sql.LevelReadCommitted:   pgx.ReadCommitted,
	sql.LevelRepeatableRead:  pgx.RepeatableRead,
	sql.LevelSnapshot:        pgx.RepeatableRead,
	sql.LevelSerializable:    pgx.Serializable,
}

// BeginTx differs from the driver's in keeping the pgx.Tx within reach of a [DB].
func (c *conn) BeginTx(ctx context.Context, given driver.TxOptions) (driver.Tx, error) {
	level := sql.IsolationLevel(given.Isolation)
	isolation, known := isolations[level]
	if !known {
		return nil, fmt.Errorf("PostgreSQL has no isolation level %s", level)
	}
	if c.Conn().IsClosed() {
		return nil, driver.ErrBadConn
	}
	opts := pgx.TxOptions{IsoLevel: isolation}
	if given.ReadOnly {
		opts.AccessMode = pgx.ReadOnly
	}
	tx, err := c.Conn().BeginTx(ctx, opts)
	if err != nil {
		return nil, err
	}
	c.tx = tx
	return driverTx{ctx, tx}, nil
}

type driverTx struct {
	ctx context.Context
	tx  pgx.Tx
}

func (t driverTx) Commit() error   { return t.tx.Commit(t.ctx) }
func (t driverTx) Rollback() error { return t.tx.Rollback(t.ctx) }
