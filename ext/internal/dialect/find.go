package dialect

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"
)

// ErrUnknown means that a pool works, but is for no database that has a dialect here.
var ErrUnknown = errors.New("cannot tell whether the database is PostgreSQL, SQLite or MySQL, which the setting sql.dialect can say")

// Named returns the dialect that a setting names, or nil.
func Named(name string) *Dialect {
	switch strings.ToLower(strings.TrimSpace(name)) {
	case "postgres", "postgresql":
		return Postgres
	case "sqlite", "sqlite3":
		return SQLite
	case "mysql", "mariadb":
		return MySQL
	default:
		return nil
	}
}

// Declared is the driver of a pool whose dialect was configured.
type Declared struct {
	driver.Driver
	Dialect *Dialect
}

// Of returns the dialect of a pool: the one that was configured, or that of its driver,
// or that of the driver that it wraps. Failing those it asks the server, so call it
// once, and outside a transaction. If the server does not tell, the error is [ErrUnknown].
func Of(ctx context.Context, db *sql.DB) (*Dialect, error) {
	if d := OfDriver(db.Driver()); d != nil {
		return d, nil
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = conn.Close() }() // it fails only if the pool has dropped it already
	d, err := OfConn(conn)
	if d != nil || err != nil {
		return d, err
	}
	d, err = Ask(ctx, db.Driver(), conn)
	if err != nil {
		err = cmp.Or(conn.PingContext(ctx), err) // a server that is gone has refused nothing
	}
	return d, err
}

var mysqlVersion = regexp.MustCompile(`^\d+\.\d+\.\d+`)

// Ask returns the dialect that a server tells, or [ErrUnknown]. None of its questions
// harms a transaction: PostgreSQL, where a failed one would, answers the first.
func Ask(ctx context.Context, through driver.Driver, server Querier) (*Dialect, error) {
	var version string
	refusal := errors.ErrUnsupported
	if !isMock(through) {
		refusal = server.QueryRowContext(ctx, "SELECT version()").Scan(&version)
		switch {
		case strings.HasPrefix(version, "PostgreSQL"), strings.HasPrefix(version, "CockroachDB"):
			return Postgres, nil
		case refusal == nil && mysqlVersion.MatchString(version) && server.QueryRowContext(ctx, "SELECT @@sql_mode").Scan(new(string)) == nil:
			return MySQL, nil
		case refusal != nil && server.QueryRowContext(ctx, "SELECT sqlite_version()").Scan(new(string)) == nil:
			return SQLite, nil
		}
	}
	if refusal != nil {
		version = refusal.Error()
	}
	return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w: the driver is a %T, and SELECT version() gives %q", ErrUnknown, through, version))
}

// isMock reports whether a question to the driver would use up an expectation of a test.
func isMock(d driver.Driver) bool {
	if declared, ok := d.(Declared); ok {
		d = declared.Driver
	}
	return strings.HasSuffix(packageOf(d), "/go-sqlmock")
}

// OfConn returns the dialect of the connection that one is or wraps, with no statement
// sent. If that does not tell, the dialect is nil.
func OfConn(conn *sql.Conn) (d *Dialect, err error) {
	err = conn.Raw(func(raw any) error {
		d = ofPackage(Maker(raw))
		return nil
	})
	return d, err
}

// OfDriver is [Of] without connecting. If the driver does not tell, the dialect is nil.
func OfDriver(d driver.Driver) *Dialect {
	if declared, ok := d.(Declared); ok {
		return declared.Dialect
	}
	return ofPackage(Maker(d))
}

func ofPackage(path string) *Dialect {
	switch {
	case strings.HasPrefix(path, "github.com/jackc/pgx"), path == "github.com/lib/pq", path == "github.com/uptrace/bun/driver/pgdriver":
		return Postgres
	case path == "github.com/go-sql-driver/mysql":
		return MySQL
	case strings.Contains(path, "sqlite"): // it has many drivers, and forks of those
		return SQLite
	default:
		return nil
	}
}

// maxWrappers bounds the search for what a driver wraps, which may have cycles.
const maxWrappers = 6

// Maker returns the import path of the innermost known driver that a driver or a
// connection is or wraps, or "". Wrappers such as otelsql keep it in a field.
func Maker(wrapper any) string { return maker(reflect.ValueOf(wrapper), maxWrappers) }

func maker(v reflect.Value, depth int) (found string) {
	v = concrete(v)
	if !v.IsValid() || depth < 0 {
		return ""
	}
	if v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			if !isDriverPart(v.Type().Field(i).Type) {
				continue
			}
			inner := maker(v.Field(i), depth-1)
			if found != "" && inner != "" && ofPackage(inner) != ofPackage(found) {
				return "" // it chooses between several
			}
			found = max(found, inner)
		}
	}
	if path := v.Type().PkgPath(); found == "" && ofPackage(path) != nil {
		return path
	}
	return found
}

// HasConnectHook reports whether a driver is or wraps a mattn/go-sqlite3 that shows each
// new connection to a function of the user's.
func HasConnectHook(d driver.Driver) bool { return hasConnectHook(reflect.ValueOf(d), maxWrappers) }

func hasConnectHook(v reflect.Value, depth int) bool {
	v = concrete(v)
	if v.Kind() != reflect.Struct || depth < 0 {
		return false
	}
	for field, value := range v.Fields() {
		if v.Type().PkgPath() == Mattn && field.Name == "ConnectHook" && !value.IsZero() || isDriverPart(field.Type) && hasConnectHook(value, depth-1) {
			return true
		}
	}
	return false
}

func concrete(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	return v
}

func isDriverPart(t reflect.Type) bool {
	for _, part := range []reflect.Type{reflect.TypeFor[driver.Driver](), reflect.TypeFor[driver.Connector](), reflect.TypeFor[driver.Conn]()} {
		if t.Implements(part) || t.Kind() == reflect.Struct && reflect.PointerTo(t).Implements(part) {
			return true
		}
	}
	return false
}

func packageOf(value any) string {
	t := reflect.TypeOf(value)
	if t == nil {
		return ""
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.PkgPath()
}
