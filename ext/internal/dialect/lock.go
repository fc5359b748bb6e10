package dialect

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

// A tryLock takes a lock that belongs to a connection, if it is free. It returns the function
// that frees it again, or nil if another has it.
type tryLock func(ctx context.Context, conn *sql.Conn, name string) (free func(context.Context) error, err error)

// Lock waits until the connection alone holds the lock of a name, which is a short
// word, among all that use its database. The lock outlasts transactions, and is freed by
// unlock or by the end of the connection, so an instance that dies leaves none behind.
// Unlock fails if the connection has lost the lock meanwhile.
//
// A connection that is [Dialect.Pooled] cannot keep such a lock, and uses [TryInTransaction].
func (d *Dialect) Lock(ctx context.Context, conn *sql.Conn, name string) (unlock func() error, err error) {
	var free func(context.Context) error
	err = Await(ctx, name, func() (won bool, err error) {
		free, err = d.tryLock(ctx, conn, name)
		if err != nil {
			Discard(conn) // it may have the lock all the same
		}
		return free != nil, err
	})
	if err != nil {
		return nil, err
	}
	return func() error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		if err := free(ctx); err != nil {
			Discard(conn)
			return fmt.Errorf("cannot free the lock %s: %w", name, err)
		}
		return nil
	}, nil
}

// Await tries for a lock until it is won. It polls, because on PostgreSQL a statement that
// waits for the lock would in turn be awaited by the holder's CREATE INDEX CONCURRENTLY.
func Await(ctx context.Context, name string, try func() (won bool, err error)) error {
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		won, err := try()
		if err != nil {
			return fmt.Errorf("cannot take the lock %s: %w", name, err)
		}
		if won {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("another instance still holds the lock %s: %w", name, context.Cause(ctx))
		case <-time.After(pause + rand.N(pause)): //nolint:gosec // it only keeps rivals out of step
		}
	}
}

// TryInTransaction takes the lock that [Dialect.Lock] takes on PostgreSQL, if it is free,
// until the end of the present transaction.
func TryInTransaction(ctx context.Context, on Querier, name string) (won bool, err error) {
	err = on.QueryRowContext(ctx, "SELECT pg_try_advisory_xact_lock(hashtext($1::text))", name).Scan(&won)
	return won, err
}

var errLockLost = errors.New("the connection has lost it, so another instance may have been at work too: a statement has freed it, or a pooler in transaction mode has changed the session")

// lockBy takes and frees a lock by two queries, each of which says whether it did.
func lockBy(ctx context.Context, conn *sql.Conn, try, free, name string) (func(context.Context) error, error) {
	var won bool
	if err := conn.QueryRowContext(ctx, try, name).Scan(&won); err != nil || !won {
		return nil, err
	}
	return func(ctx context.Context) error {
		var freed sql.NullBool
		if err := conn.QueryRowContext(ctx, free, name).Scan(&freed); err != nil || freed.Bool {
			return err
		}
		return errLockLost
	}, nil
}

func tryPostgresLock(ctx context.Context, conn *sql.Conn, name string) (func(context.Context) error, error) {
	return lockBy(ctx, conn, "SELECT pg_try_advisory_lock(hashtext($1::text))", "SELECT pg_advisory_unlock(hashtext($1::text))", name)
}

// tryMySQLLock names the database in the lock, since MySQL's locks are the whole server's.
// Their names have at most 64 characters.
func tryMySQLLock(ctx context.Context, conn *sql.Conn, name string) (func(context.Context) error, error) {
	var database string // it is read once, since the holder may USE another
	if err := conn.QueryRowContext(ctx, "SELECT crc32(coalesce(database(), ''))").Scan(&database); err != nil {
		return nil, err
	}
	return lockBy(ctx, conn, "SELECT get_lock(?, 0)", "SELECT release_lock(?)", name+"."+database)
}

func trySQLiteLock(ctx context.Context, conn *sql.Conn, name string) (func(context.Context) error, error) {
	if won, err := attachLock(ctx, conn, name); !won {
		return nil, err
	}
	return func(ctx context.Context) error { return detachLock(ctx, conn, name) }, nil
}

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
