package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/ext/tx"
)

// Open opens a pool, pings it and runs its scripts. The caller closes it. The URL's
// password is kept out of the errors of connecting, now and later.
//
// Unless its URL says otherwise, SQLite gets foreign keys, a write-ahead log, a busy
// timeout, times that sort, and transactions that take the write lock as they begin.
func Open(ctx context.Context, c Config) (*sql.DB, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.withDefaults()
	source, err := newConnector(c)
	if err != nil {
		return nil, fmt.Errorf("cannot open the database: %w", err)
	}
	pool := sql.OpenDB(source)
	pool.SetMaxOpenConns(c.MaxOpen)
	pool.SetConnMaxLifetime(c.MaxLifetime)
	pool.SetConnMaxIdleTime(c.MaxIdleTime)
	pool.SetMaxIdleConns(0) // so that no SET or PRAGMA of a script stays with its connection
	if err := initialize(ctx, pool, c); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	pool.SetMaxIdleConns(c.MaxIdle)
	return pool, nil
}

func initialize(ctx context.Context, pool *sql.DB, c Config) error {
	waiting, cancel := context.WithTimeout(ctx, c.ConnectTimeout)
	defer cancel()
	if err := pool.PingContext(waiting); err != nil {
		return fmt.Errorf("cannot reach the database: %w", Translate(err))
	}
	db := New(pool, tx.Patience(c.Patience))
	for _, script := range slices.Concat(c.Schema, c.Data) {
		text, err := script.Text(ctx)
		if err == nil {
			err = db.runScript(ctx, text, true)
		}
		if err != nil {
			return fmt.Errorf("the script %s: %w", script, err)
		}
	}
	return nil
}

// A connector makes the connections of one pool, which closes it.
type connector struct {
	driver  driver.Driver
	inner   driver.Connector // nil if the driver has none
	url     string
	secrets secrets

	// For SQLite:
	patience time.Duration
	pragmas  []string // for each new connection
	tempDir  string
}

func newConnector(c Config) (*connector, error) {
	name, err := c.driverName()
	if err != nil {
		return nil, err
	}
	source := &connector{url: c.URL, secrets: secretsOf(c.URL), patience: c.Patience}
	probe, err := sql.Open(name, c.URL) // the only way to a driver; it does not connect
	if err != nil {
		return nil, source.secrets.hide(err)
	}
	source.driver = probe.Driver()
	if err = probe.Close(); err == nil && strings.Contains(packageOf(source.driver), "sqlite") {
		err = source.tuneSQLite()
	}
	if opener, ok := source.driver.(driver.DriverContext); ok && err == nil {
		source.inner, err = opener.OpenConnector(source.url)
	}
	if err != nil {
		return nil, errors.Join(source.secrets.hide(err), source.removeTempDir())
	}
	return source, nil
}

func (c *connector) Driver() driver.Driver { return c.driver }

func (c *connector) Connect(ctx context.Context) (conn driver.Conn, err error) {
	if c.inner != nil {
		conn, err = c.inner.Connect(ctx)
	} else {
		conn, err = c.driver.Open(c.url)
	}
	if err != nil {
		return nil, c.secrets.hide(err)
	}
	if err := c.applyPragmas(ctx, conn); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

func (c *connector) Close() (err error) {
	if closer, ok := c.inner.(io.Closer); ok {
		err = closer.Close()
	}
	return errors.Join(err, c.removeTempDir())
}
