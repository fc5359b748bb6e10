// Package sqlite has the import path of modernc's driver, and like that before v1.40.0,
// no commit hook.
package sqlite

import (
	"database/sql"
	"database/sql/driver"
)

func init() { sql.Register("sqlite", conn{}) }

type conn struct{ driver.Conn }

func (c conn) Open(string) (driver.Conn, error) { return c, nil }
func (c conn) Begin() (driver.Tx, error)        { return c, nil }
func (conn) Commit() error                      { return nil }
func (conn) Rollback() error                    { return nil }
func (conn) Close() error                       { return nil }
