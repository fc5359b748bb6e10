package dialect

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

// locks is how a dialect takes and frees a lock that belongs to a connection.
type locks struct {
	try  func(ctx context.Context, conn *sql.Conn, name string) (bool, error)
	free func(ctx context.Context, conn *sql.Conn, name string) error
}

// Lock waits until the connection alone holds the lock of a name, which is a short
// word, among all that use its database. The lock outlasts transactions, and is freed by
// unlock or by the end of the connection, so an instance that dies leaves none behind.
//
// It polls, because on PostgreSQL a statement that waits for the lock would in turn
// be awaited by the holder's CREATE INDEX CONCURRENTLY.
func (d *Dialect) Lock(ctx context.Context, conn *sql.Conn, name string) (unlock func() error, err error) {
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		won, err := d.locks.try(ctx, conn, name)
		if err != nil {
			Discard(conn) // it may have the lock all the same
			return nil, fmt.Errorf("cannot take the lock %s: %w", name, err)
		}
		if won {
			return func() error { return d.unlock(ctx, conn, name) }, nil
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("another instance still holds the lock %s: %w", name, context.Cause(ctx))
		case <-time.After(pause + rand.N(pause)): //nolint:gosec // it only keeps rivals out of step
		}
	}
}

func (d *Dialect) unlock(ctx context.Context, conn *sql.Conn, name string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if err := d.locks.free(ctx, conn, name); err != nil {
		Discard(conn)
		return fmt.Errorf("cannot free the lock %s: %w", name, err)
	}
	return nil
}

func byStatements(try, free string) locks {
	return locks{
		try: func(ctx context.Context, conn *sql.Conn, name string) (won bool, err error) {
			err = conn.QueryRowContext(ctx, try, name).Scan(&won)
			return won, err
		},
		free: func(ctx context.Context, conn *sql.Conn, name string) error {
			_, err := conn.ExecContext(ctx, free, name)
			return err
		},
	}
}

// MySQL's locks are the whole server's, and their names have at most 64 characters.
const mysqlLockName = "concat(?, '.', crc32(coalesce(database(), '')))"

var (
	postgresLocks = byStatements("SELECT pg_try_advisory_lock(hashtext($1::text))", "SELECT pg_advisory_unlock(hashtext($1::text))")
	mysqlLocks    = byStatements("SELECT get_lock("+mysqlLockName+", 0)", "DO release_lock("+mysqlLockName+")")
	sqliteLocks   = locks{try: attachLock, free: detachLock}
)

// attachLock locks a small file beside the database, since SQLite has only the locks of
// its files. A database in memory has no other process to keep out.
func attachLock(ctx context.Context, conn *sql.Conn, name string) (bool, error) {
	file, err := sqliteFile(ctx, conn)
	if err != nil {
		return false, err
	}
	if file != "" {
		file += "-" + name
	}
	_, err = conn.ExecContext(ctx, "ATTACH ? AS "+name, file)
	if err == nil {
		// In this mode, the lock of a write stays until the file is detached.
		err = execAll(ctx, conn, "PRAGMA "+name+".locking_mode = EXCLUSIVE", "PRAGMA "+name+".user_version = 1")
		if err != nil {
			if failure := detachLock(ctx, conn, name); failure != nil {
				return false, errors.Join(err, failure)
			}
		}
	}
	if IsBusy(err) {
		return false, nil
	}
	return err == nil, err
}

func detachLock(ctx context.Context, conn *sql.Conn, name string) error {
	return execAll(ctx, conn, "DETACH "+name)
}

// sqliteFile is empty for a database in memory.
func sqliteFile(ctx context.Context, conn *sql.Conn) (file string, err error) {
	err = conn.QueryRowContext(ctx, "PRAGMA database_list").Scan(new(int), new(string), &file)
	return file, err
}
