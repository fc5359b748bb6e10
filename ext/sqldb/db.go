package sqldb

import (
	"context"
	"database/sql"
	"log/slog"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/jmoiron/sqlx"
	"github.com/jmoiron/sqlx/reflectx"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
)

// A DB is what [One], [All], [Rows], [Exec] and [Batch] run on: a pool, with its
// dialect and its transactions. It is safe for concurrent use.
type DB struct {
	manager *tx.Manager
	pool    *sql.DB
	mapper  *reflectx.Mapper
	known   atomic.Pointer[flavour]
	warned  atomic.Bool

	autocommits atomic.Bool // MySQL has said so
}

// New returns the DB of a pool, which stays the caller's to close. The options are
// the defaults of its transactions.
//
// The dialect is that of the pool's [Config], of its driver, or of the driver that it
// wraps. Failing those, the first query asks the server.
func New(pool *sql.DB, opts ...tx.Option) *DB {
	pool = txconn.Plain(pool)
	db := &DB{manager: tx.New(pool).With(tx.Translate(Translate)).With(opts...), pool: pool, mapper: reflectx.NewMapperFunc("db", snakeCase)}
	db.known.Store(flavours[dialect.OfDriver(pool.Driver())])
	return db
}

// Manager returns the manager of the pool's transactions. Its errors in beginning
// and committing have this package's kinds.
func (db *DB) Manager() *tx.Manager { return db.manager }

// Sqlx returns the transaction in ctx, or else the pool, for the functions of sqlx
// such as GetContext and NamedExecContext. Columns match fields as in this package.
func (db *DB) Sqlx(ctx context.Context) sqlx.ExtContext {
	f, err := db.flavour(ctx)
	if err != nil { // the statement that follows is bound to fail likewise
		slog.WarnContext(ctx, "vernal: cannot ask the database for its dialect", "error", err)
		f = unknownFlavour
	}
	pool := sqlx.NewDb(db.pool, f.sqlx)
	pool.Mapper = db.mapper
	if current, ok := db.manager.DB(ctx).(*sql.Tx); ok {
		return sqlxTx{&sqlx.Tx{Tx: current, Mapper: db.mapper}, pool}
	}
	return pool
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
