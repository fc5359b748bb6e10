package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/tx"
)

// Open opens a pool, pings it and runs its scripts. The caller closes it. The URL's
// password is kept out of the errors of connecting, now and later.
//
// Unless its URL says otherwise, SQLite gets foreign keys, a write-ahead log, a busy
// timeout, times that sort, and transactions that take the write lock as they begin.
// With a mysql:// URL, MySQL gets times as time.Time, and a session in UTC.
func Open(ctx context.Context, c Config) (*sql.DB, error) { return open(ctx, c, nil) }

func open(ctx context.Context, c Config, connected func(context.Context, *sql.DB) error) (*sql.DB, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.withDefaults()
	pool, err := connect(ctx, c)
	if err != nil {
		return nil, err
	}
	if connected != nil {
		err = connected(ctx, pool)
	}
	if err == nil {
		err = runScripts(ctx, pool, c)
	}
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	pool.SetMaxIdleConns(c.MaxIdle)
	return pool, nil
}

// connect returns a pool that has answered, and that keeps no idle connection yet.
func connect(ctx context.Context, c Config) (*sql.DB, error) {
	source, err := newConnector(c)
	if err != nil {
		return nil, fmt.Errorf("cannot open the database: %w", err)
	}
	pool := sql.OpenDB(source)
	pool.SetMaxOpenConns(c.MaxOpen)
	pool.SetConnMaxLifetime(c.MaxLifetime)
	pool.SetConnMaxIdleTime(c.MaxIdleTime)
	pool.SetMaxIdleConns(0)

	waiting, cancel := context.WithTimeout(ctx, c.ConnectTimeout)
	defer cancel()
	var found *dialect.Dialect
	err = pool.PingContext(waiting)
	if err == nil {
		found, err = dialect.Of(waiting, pool)
	}
	switch {
	case errors.Is(err, dialect.ErrUnknown): // whoever needs the dialect says so
		return pool, nil
	case err == nil && source.dialect == nil && found != dialect.Postgres: // it has yet to be tuned
		err = pool.Close()
		if err == nil {
			c.Dialect = found.Name
			return connect(ctx, c)
		}
	case err == nil:
		err = source.probeTimes(waiting, pool)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot reach the database: %w", Translate(err)), pool.Close())
	}
	return pool, nil
}

func runScripts(ctx context.Context, pool *sql.DB, c Config) error {
	db := New(pool, tx.Patience(c.Patience))
	for _, script := range slices.Concat(c.Schema, c.Data) {
		text, err := script.Text(ctx)
		if err == nil {
			err = db.runScript(ctx, text, true)
		}
		if err != nil {
			return fmt.Errorf("the script %s: %w", script, err)
		}
	}
	return nil
}
