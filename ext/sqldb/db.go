package sqldb

import (
	"context"
	"database/sql"
	"reflect"
	"strings"
	"unicode"

	"github.com/jmoiron/sqlx"
	"github.com/jmoiron/sqlx/reflectx"

	"github.com/vernal-go/vernal/ext/sqldb/internal/sqltext"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/internal/names"
)

// A DB is what [One], [All], [Rows], [Exec] and [Batch] run on: a pool, with its
// dialect and its transactions. It is safe for concurrent use.
type DB struct {
	manager *tx.Manager
	dialect sqltext.Dialect
	pool    *sqlx.DB
}

// New returns the DB of a pool, which stays the caller's to close. The options are
// the defaults of its transactions. A driver that has no "sqlite" in its import path
// is taken to be for PostgreSQL.
func New(pool *sql.DB, opts ...tx.Option) *DB {
	db := &DB{manager: tx.New(pool).With(tx.Translate(Translate)).With(opts...), pool: sqlx.NewDb(pool, "postgres")}
	if strings.Contains(packageOf(pool.Driver()), "sqlite") {
		db.dialect, db.pool = sqltext.SQLite, sqlx.NewDb(pool, "sqlite3")
	}
	db.pool.Mapper = reflectx.NewMapperFunc("db", snakeCase)
	return db
}

// Manager returns the manager of the pool's transactions. Its errors in beginning
// and committing have this package's kinds.
func (db *DB) Manager() *tx.Manager { return db.manager }

// Sqlx returns the transaction in ctx, or else the pool, for the functions of sqlx
// such as GetContext and NamedExecContext. Columns match fields as in this package.
func (db *DB) Sqlx(ctx context.Context) sqlx.ExtContext {
	if current, ok := db.manager.DB(ctx).(*sql.Tx); ok {
		return sqlxTx{&sqlx.Tx{Tx: current, Mapper: db.pool.Mapper}, db.pool}
	}
	return db.pool
}

// sqlxTx makes up for the driver's name, which only sqlx can put in a Tx.
type sqlxTx struct {
	sqlx.ExtContext
	pool *sqlx.DB
}

func (t sqlxTx) DriverName() string { return t.pool.DriverName() }

func (t sqlxTx) Rebind(query string) string { return t.pool.Rebind(query) }

func (t sqlxTx) BindNamed(query string, arg any) (string, []any, error) {
	return t.pool.BindNamed(query, arg)
}

func packageOf(value any) string { return names.Indirect(reflect.TypeOf(value)).PkgPath() }

// snakeCase makes author_id of AuthorID, http_status of HTTPStatus and urls of URLs.
func snakeCase(name string) string {
	var out strings.Builder
	runes := []rune(name)
	lowerAt := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && runes[i-1] != '_' {
			plural := lowerAt(i+1) && runes[i+1] == 's' && !lowerAt(i+2)
			if !unicode.IsUpper(runes[i-1]) || lowerAt(i+1) && !plural {
				out.WriteByte('_')
			}
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}
