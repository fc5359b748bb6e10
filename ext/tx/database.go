package tx

import (
	"database/sql"
	"sync/atomic"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A database is what a manager, and those made from it, know and share of their pool.
//
// It is known by its driver, or else by its first connection. The server is never asked,
// since transactions as such are the same everywhere.
type database struct {
	known   atomic.Bool
	dialect atomic.Pointer[dialect.Dialect] // nil for any other database
	writers turnstile
	// hasOwnHooks is set if the user may give each connection a commit hook, of which SQLite has one.
	hasOwnHooks bool
}

func newDatabase(db *sql.DB) *database {
	d := &database{writers: turnstile{turn: make(chan struct{}, 1)}, hasOwnHooks: dialect.HasConnectHook(db.Driver())}
	d.dialect.Store(dialect.OfDriver(db.Driver()))
	d.known.Store(d.dialect.Load() != nil)
	return d
}

// learnFrom closes the connection.
func (d *database) learnFrom(conn *sql.Conn) error {
	found, err := dialect.OfConn(conn)
	if err == nil {
		d.dialect.Store(found)
		d.known.Store(true)
	}
	return also(err, conn.Close())
}

func (d *database) oneWriter() bool {
	found := d.dialect.Load()
	return found != nil && found.OneWriter
}
