package txconn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"math"
	"sync"
)

// Join returns a *sql.DB whose statements run in the transaction of their context, and without
// one on the pool. Closing it leaves the pool open.
//
// It is a second *sql.DB, because one takes a connection for each statement before any driver
// sees the context. Its own connections are only handles, so it needs no limit, and a
// transaction's statement never waits for one.
func Join(pool *sql.DB) *sql.DB {
	j := &joiner{pool: Plain(pool), statements: map[string]*statement{}}
	j.joined = sql.OpenDB(j)
	j.joined.SetMaxIdleConns(math.MaxInt) // an idle handle keeps its statements prepared
	return j.joined
}

// Plain returns the pool behind what [Join] has returned, and any other as it is.
func Plain(db *sql.DB) *sql.DB {
	if db == nil {
		return nil
	}
	if d, ok := db.Driver().(joinedDriver); ok {
		return d.pool
	}
	return db
}

// A joinedDriver wraps the pool's, and is how a joined *sql.DB is told from others.
type joinedDriver struct {
	driver.Driver
	pool *sql.DB
}

// A joiner is the connector of a joined *sql.DB.
type joiner struct {
	pool, joined *sql.DB

	mu         sync.Mutex
	statements map[string]*statement // by their text
}

func (j *joiner) Driver() driver.Driver { return joinedDriver{j.pool.Driver(), j.pool} }

func (j *joiner) Connect(ctx context.Context) (driver.Conn, error) {
	h := &handle{joiner: j}
	return h, h.ResetSession(ctx)
}

// passLimitOn moves a limit that the user has set to the pool, for which it is meant. On the
// handles it could deadlock: all of them might wait for the connections of transactions, which
// in turn would wait for a handle.
func (j *joiner) passLimitOn() {
	if limit := j.joined.Stats().MaxOpenConnections; limit > 0 {
		j.pool.SetMaxOpenConns(limit)
		j.joined.SetMaxOpenConns(0)
		j.joined.SetMaxIdleConns(math.MaxInt)
	}
}
