package dialect

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"reflect"
)

// The import paths that [Maker] returns for the drivers of SQLite.
const (
	Modernc = "modernc.org/sqlite"
	Mattn   = "github.com/mattn/go-sqlite3"
)

// A Querier is a pool, a connection or a transaction.
type Querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

func execAll(ctx context.Context, on Querier, statements ...string) error {
	for _, statement := range statements {
		if _, err := on.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Discard closes a connection for good, so that its pool does not use it again.
func Discard(conn *sql.Conn) {
	_ = conn.Raw(func(any) error { return driver.ErrBadConn }) // it returns that error, or says that it is closed already
}

// Unwrap returns the driver's connection that another wraps and lets out, or nil.
func Unwrap(conn any) any {
	switch wrapper := conn.(type) {
	case interface{ Raw() driver.Conn }:
		return wrapper.Raw()
	case interface{ Unwrap() driver.Conn }:
		return wrapper.Unwrap()
	}
	if v := reflect.Indirect(reflect.ValueOf(conn)); v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			if field := v.Field(i); field.CanInterface() && field.Type().Implements(reflect.TypeFor[driver.Conn]()) && !field.IsZero() {
				return field.Interface()
			}
		}
	}
	return nil
}

// CheckAge refuses the connection of a driver that is too old for package tx's guarantees.
func CheckAge(conn any) error {
	for ; conn != nil; conn = Unwrap(conn) {
		if packageOf(conn) == Modernc && !reflect.ValueOf(conn).MethodByName("RegisterCommitHook").IsValid() {
			return errors.New("this modernc.org/sqlite is older than v1.40.0, and would keep half of a transaction that SQLite gives up: run go get modernc.org/sqlite@latest")
		}
	}
	return nil
}
