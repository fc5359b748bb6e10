package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/poolhook"
	"github.com/vernal-go/vernal/ext/tx"
)

// Open opens a pool, pings it and runs its scripts. The caller closes it. The URL's
// password is kept out of the errors of connecting, now and later.
//
// Unless its URL says otherwise, SQLite gets foreign keys, a write-ahead log, a busy
// timeout, times that sort, and transactions that take the write lock as they begin.
// With a mysql:// URL, MySQL gets times as time.Time, and a session in UTC.
func Open(ctx context.Context, c Config) (*sql.DB, error) { return open(ctx, c, poolhook.Hook{}) }

func open(ctx context.Context, c Config, hook poolhook.Hook) (*sql.DB, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.withDefaults()
	pool, opened, err := reach(ctx, c, hook)
	if err != nil {
		return nil, err
	}
	if hook.Connected != nil {
		err = hook.Connected(ctx, pool)
	}
	if err == nil {
		err = runScripts(ctx, pool, c)
	}
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	opened()
	return pool, nil
}

// reach returns a pool that has answered, and that keeps no idle connection until opened is called.
func reach(ctx context.Context, c Config, hook poolhook.Hook) (pool *sql.DB, opened func(), err error) {
	if hook.Source == nil {
		pool, err = connect(ctx, c)
		return pool, func() { pool.SetMaxIdleConns(c.MaxIdle) }, err
	}
	hidden := secretsOf(c.URL)
	source, err := hook.Source(ctx, poolhook.Settings{URL: c.URL, MaxOpen: c.MaxOpen, MaxLifetime: c.MaxLifetime, MaxIdleTime: c.MaxIdleTime})
	if err != nil {
		return nil, nil, fmt.Errorf("cannot open the database: %w", hidden.hide(err))
	}
	pool = sql.OpenDB(&connector{driver: source.Driver(), inner: source, dialect: dialect.Postgres, secrets: hidden})
	waiting, cancel := context.WithTimeout(ctx, c.ConnectTimeout)
	defer cancel()
	if err := pool.PingContext(waiting); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("cannot reach the database: %w", Translate(err)), pool.Close())
	}
	return pool, source.Opened, nil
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
