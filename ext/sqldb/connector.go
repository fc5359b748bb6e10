package sqldb

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A connector makes the connections of one pool, which closes it.
type connector struct {
	driver  driver.Driver
	inner   driver.Connector // nil if the driver has none
	dialect *dialect.Dialect // nil if only the server can tell
	url     string
	secrets secrets

	// For SQLite:
	patience  time.Duration
	pragmas   []string // for each new connection
	ignored   []string // those of the URL, which mattn/go-sqlite3 ignores
	wantsUTC  bool
	unwrapped bool        // the URL leaves each time in its own zone
	mend      atomic.Bool // the driver does not write times in UTC
	tempDir   string
}

func newConnector(c Config) (*connector, error) {
	source := &connector{url: c.URL, secrets: secretsOf(c.URL), patience: c.Patience}
	if err := source.setUp(c); err != nil {
		return nil, errors.Join(source.secrets.hide(err), source.removeTempDir())
	}
	return source, nil
}

func (c *connector) setUp(config Config) error {
	name, err := config.driverName()
	if err == nil && isMySQLURL(c.url) {
		c.url, err = tuneMySQL(c.url)
	}
	if err != nil {
		return err
	}
	probe, err := sql.Open(name, c.url) // the only way to a driver; it does not connect
	if err != nil {
		return err
	}
	c.driver = probe.Driver()
	if err := probe.Close(); err != nil {
		return err
	}
	if c.driver == nil {
		return fmt.Errorf("the driver %q does not return itself from its connector, so a pool must be opened by sql.Open and given to sqldb.New", name)
	}
	found, configured := dialect.OfDriver(c.driver), dialect.Named(config.Dialect)
	if found != nil && configured != nil && found != configured {
		return fmt.Errorf("the dialect is %s, but the driver %q is for %s", configured.Name, name, found.Name)
	}
	c.dialect = cmp.Or(found, configured)
	switch {
	case c.dialect == dialect.SQLite:
		err = c.tuneSQLite()
	case c.dialect == dialect.MySQL && config.Driver == "": // else a program may count on reading dates as text
		c.url, err = tuneMySQL(c.url)
	}
	if opener, ok := c.driver.(driver.DriverContext); ok && err == nil {
		c.inner, err = opener.OpenConnector(c.url)
	}
	return err
}

// Driver is how all that get the pool learn a dialect that the driver does not tell.
func (c *connector) Driver() driver.Driver {
	if dialect.OfDriver(c.driver) != c.dialect {
		return dialect.Declared{Driver: c.driver, Dialect: c.dialect}
	}
	return c.driver
}

func (c *connector) Connect(ctx context.Context) (conn driver.Conn, err error) {
	if c.inner != nil {
		conn, err = c.inner.Connect(ctx)
	} else {
		conn, err = c.driver.Open(c.url)
	}
	if err != nil {
		return nil, c.secrets.hide(err)
	}
	if c.dialect != dialect.SQLite {
		return conn, nil
	}
	prepared, err := c.prepareSQLite(ctx, conn)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return prepared, nil
}

func (c *connector) Close() (err error) {
	if closer, ok := c.inner.(io.Closer); ok {
		err = closer.Close()
	}
	return errors.Join(err, c.removeTempDir())
}
