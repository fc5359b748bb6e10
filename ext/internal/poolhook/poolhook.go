// Package poolhook lets packages migrate and pgxdb take part in the opening of a pool of package sqldb.
package poolhook

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"io"
	"time"
)

// A Hook is a component that each sqldb.Pool has, and builds before it opens.
type Hook struct {
	// Source is called, unless it is nil, for what is to give the connections in place of the driver.
	Source func(context.Context, Settings) (Source, error)
	// Connected is called, unless it is nil, once the pool has answered.
	Connected func(context.Context, *sql.DB) error
}

// NameFor returns the name of the hook of the *sql.DB with a name.
func NameFor(pool string) string { return pool + "Hook" }

// Settings are those of a sqldb.Config that a [Source] needs, with their defaults.
type Settings struct {
	URL                      string
	MaxOpen                  int
	MaxLifetime, MaxIdleTime time.Duration
}

// A Source is a pool of connections to PostgreSQL, which the *sql.DB borrows from and closes.
type Source interface {
	driver.Connector
	io.Closer
	// Opened says that the migrations and scripts have run. Until then no connection is used
	// twice, so that what they do to one does not stay.
	Opened()
}
