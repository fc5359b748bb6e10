package drivers_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"regexp"
	"strings"

	"github.com/XSAM/otelsql"
	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/stdlib"
	mattn "github.com/mattn/go-sqlite3"
	"modernc.org/sqlite"
)

func init() {
	for name, d := range map[string]driver.Driver{
		"modernc": &sqlite.Driver{}, "mattn": &mattn.SQLiteDriver{}, "pgx": stdlib.GetDefaultDriver(), "mysql": mysql.MySQLDriver{},
	} {
		sql.Register("traced-"+name, otelsql.WrapDriver(d))
		sql.Register("opaque-"+name, opaque(d, func(string) bool { return true }))
	}
	// modernc.org/sqlite ignores this parameter before v1.48.0.
	sql.Register("zoneless", opaqueDriver(func(name string) (driver.Conn, error) {
		return new(sqlite.Driver).Open(strings.Replace(name, "_timezone=UTC", "", 1))
	}))
	// Before v1.55.0 it ignores those that it has taken over from mattn.
	sql.Register("longhand", opaqueDriver(func(name string) (driver.Conn, error) {
		return new(sqlite.Driver).Open(regexp.MustCompile(`_(fk|busy_timeout|journal|sync)=\w+&?`).ReplaceAllString(name, ""))
	}))
	sql.Register("yes-man", opaqueDriver(func(name string) (driver.Conn, error) {
		conn, err := new(sqlite.Driver).Open(name)
		if err != nil {
			return nil, err
		}
		return opaqueConn{func(string) (driver.Stmt, error) { return conn.Prepare("SELECT 7") }, conn.Begin, conn.Close}, nil //nolint:staticcheck // the one method that every driver has
	}))
	sql.Register("stranger", opaque(&sqlite.Driver{}, func(query string) bool { return !strings.Contains(query, "version") }))
}

// An opaque driver and its connections show nothing of what they wrap, and have only
// the methods that each driver must have.
type (
	opaqueDriver func(name string) (driver.Conn, error)
	opaqueConn   struct {
		prepare func(string) (driver.Stmt, error)
		begin   func() (driver.Tx, error)
		close   func() error
	}
)

func opaque(d driver.Driver, understands func(query string) bool) opaqueDriver {
	return func(name string) (driver.Conn, error) {
		conn, err := d.Open(name)
		if err != nil {
			return nil, err
		}
		prepare := func(query string) (driver.Stmt, error) {
			if !understands(query) {
				return nil, errors.New("no such function")
			}
			return conn.Prepare(query)
		}
		return opaqueConn{prepare, conn.Begin, conn.Close}, nil //nolint:staticcheck // the one method that every driver has
	}
}

func (d opaqueDriver) Open(name string) (driver.Conn, error)   { return d(name) }
func (c opaqueConn) Prepare(query string) (driver.Stmt, error) { return c.prepare(query) }
func (c opaqueConn) Begin() (driver.Tx, error)                 { return c.begin() }
func (c opaqueConn) Close() error                              { return c.close() }

// A bareConnector has no driver to return.
type bareConnector func() (driver.Conn, error)

func (c bareConnector) Connect(context.Context) (driver.Conn, error) { return c() }
func (bareConnector) Driver() driver.Driver                          { return nil }

// A carelessConn commits as modernc.org/sqlite does before v1.46.1: if that fails, the
// transaction stays open.
type (
	carelessConn struct{ driver.Conn }
	carelessTx   struct {
		driver.Tx
		conn driver.Conn
	}
)

func (c carelessConn) Begin() (driver.Tx, error) {
	tx, err := c.Conn.Begin() //nolint:staticcheck // the one method that every driver has
	return carelessTx{tx, c.Conn}, err
}

func (t carelessTx) Commit() error {
	stmt, err := t.conn.Prepare("COMMIT")
	if err != nil {
		return err
	}
	_, err = stmt.Exec(nil) //nolint:staticcheck // the one method that every driver has
	return errors.Join(err, stmt.Close())
}
