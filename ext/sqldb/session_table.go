package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/internal/scopes"
)

// The methods of a scopes.SessionTable look at the caller's context only to learn of its
// transaction. Their statements get a context without values, so that none joins that
// transaction by accident.
var _ scopes.SessionTable = (*sessionStore)(nil)

// tryReadPatience is how long a read that is not needed waits for a connection. The caller
// may hold the last one in a way that its context does not show.
const tryReadPatience = time.Second

// Read prefers a free connection to the transaction's, whose snapshot may be older than a logout.
func (s *sessionStore) Read(ctx context.Context, keys ...string) (map[string][]byte, error) {
	if !s.db.manager.Active(ctx) {
		return s.read(s.db.pool, keys)
	}
	conn := s.freeConnection()
	if conn == nil {
		return s.read(s.db.manager.DB(ctx), keys)
	}
	defer giveBack(conn)
	return s.read(conn, keys)
}

// TryRead never uses the transaction's connection, which may be in the middle of a query.
func (s *sessionStore) TryRead(ctx context.Context, keys ...string) (map[string][]byte, error) {
	var conn *sql.Conn
	if s.db.manager.Active(ctx) {
		conn = s.freeConnection()
	} else {
		waiting, cancel := context.WithTimeout(context.Background(), tryReadPatience)
		defer cancel()
		var err error
		conn, err = s.db.pool.Conn(waiting)
		if err != nil && waiting.Err() == nil {
			return nil, Translate(err)
		}
	}
	if conn == nil {
		return nil, scopes.ErrBusy
	}
	defer giveBack(conn)
	return s.read(conn, keys)
}

func (s *sessionStore) Put(_ context.Context, key string, data []byte, expiry time.Time) (err error) {
	if data == nil {
		_, err = s.write(context.Background(), nil, "DELETE FROM vernal_session WHERE token = ?", hashOf(key))
	} else {
		_, err = s.write(context.Background(), nil, s.upsert, hashOf(key), data, expiry.UnixMicro())
	}
	return err
}

// Swap compares the data itself, so the table needs no column that release 00dccd7 would
// not keep up to date.
func (s *sessionStore) Swap(_ context.Context, key string, old, data []byte, expiry time.Time) (bool, error) {
	if data == nil {
		return s.write(context.Background(), nil, "DELETE FROM vernal_session WHERE token = ? AND data = ?", hashOf(key), old)
	}
	return s.write(context.Background(), nil, "UPDATE vernal_session SET data = ?, expiry = ? WHERE token = ? AND data = ?", data, expiry.UnixMicro(), hashOf(key), old)
}

func (s *sessionStore) Claim(_ context.Context, key string, data []byte, expiry time.Time) (bool, error) {
	return s.claim(nil, key, data, expiry)
}

// TryClaim leaves SQLite alone. A lookup there must write nothing, since its request may
// hold the one write lock in a way that its context does not show.
func (s *sessionStore) TryClaim(ctx context.Context, key string, data []byte, expiry time.Time) (bool, error) {
	switch {
	case s.dialect.OneWriter:
		return false, scopes.ErrBusy
	case !s.db.manager.Active(ctx):
		return s.claim(nil, key, data, expiry)
	}
	conn := s.freeConnection()
	if conn == nil {
		return false, scopes.ErrBusy
	}
	defer giveBack(conn)
	return s.claim(conn, key, data, expiry)
}

func (s *sessionStore) HoldsUpWrites(ctx context.Context) bool {
	switch {
	case !s.db.manager.Active(ctx):
		return false
	case isFull(txconn.Stats(s.db.pool)):
		return true
	case !s.dialect.OneWriter:
		return false
	}
	var readOnly bool // package tx sets this for a transaction that will not take the write lock
	err := s.db.manager.DB(ctx).QueryRowContext(context.Background(), "PRAGMA query_only").Scan(&readOnly)
	return err != nil || !readOnly
}

// claim does without a failing INSERT, of which a server would log each.
func (s *sessionStore) claim(conn *sql.Conn, key string, data []byte, expiry time.Time) (bool, error) {
	insert := "INSERT INTO vernal_session (token, data, expiry) VALUES (?, ?, ?) ON CONFLICT (token) DO NOTHING"
	if s.dialect == dialect.MySQL {
		insert = "INSERT IGNORE INTO vernal_session (token, data, expiry) VALUES (?, ?, ?)"
	}
	added, err := s.write(context.Background(), conn, insert, hashOf(key), data, expiry.UnixMicro())
	if added || err != nil {
		return added, err
	}
	return s.write(context.Background(), conn, "UPDATE vernal_session SET data = ?, expiry = ? WHERE token = ? AND expiry <= ?",
		data, expiry.UnixMicro(), hashOf(key), time.Now().UnixMicro())
}

func (s *sessionStore) read(from tx.Querier, keys []string) (map[string][]byte, error) {
	ctx, cancel := context.WithTimeout(context.Background(), sessionTimeout)
	defer cancel()
	const query = "SELECT token, data FROM vernal_session WHERE token IN (?) AND expiry > ?"
	keyOf, hashes := map[string]string{}, make([]string, len(keys))
	for i, key := range keys {
		hashes[i] = hashOf(key)
		keyOf[hashes[i]] = key
	}
	text, values, err := s.db.prepare(ctx, query, []any{hashes, time.Now().UnixMicro()})
	if err != nil {
		return nil, failed(ctx, query, err)
	}
	rows, err := from.QueryContext(ctx, text, values...)
	if err != nil {
		return nil, failed(ctx, query, err)
	}
	defer func() { _ = rows.Close() }() // Err has what matters
	entries := map[string][]byte{}
	for rows.Next() {
		var hash string
		var data []byte
		if err := rows.Scan(&hash, &data); err != nil {
			return nil, failed(ctx, query, err)
		}
		entries[keyOf[hash]] = data
	}
	return entries, failed(ctx, query, rows.Err())
}

// write runs a statement on the connection, or with nil on the pool, and reports whether
// it changed a row. The context must have no transaction.
func (s *sessionStore) write(ctx context.Context, conn *sql.Conn, statement string, args ...any) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, sessionTimeout)
	defer cancel()
	text, values, err := s.db.prepare(ctx, statement, args)
	if err != nil {
		return false, failed(ctx, statement, err)
	}
	var changed int64
	run := func(ctx context.Context) (err error) {
		on := s.db.manager.DB(ctx)
		if conn != nil {
			on = conn
		}
		changed, err = affected(on.ExecContext(ctx, text, values...))
		return failed(ctx, statement, err)
	}
	if s.dialect.OneWriter {
		err = s.db.manager.Do(ctx, run) // for a place in the line of writers
		return err == nil && changed > 0, err
	}
	err = run(ctx)
	for tries := 1; tries < 5 && errors.Is(err, ErrConflict); tries++ { // on MySQL, even single statements can deadlock
		err = run(ctx)
	}
	return changed > 0, err
}

// freeConnection returns nil where the caller would have to wait for another's. A pool has
// no way to ask for that, so it looks first. If it is beaten to the last connection after
// all, it leaves the line as soon as it sees one.
func (s *sessionStore) freeConnection() *sql.Conn {
	before := txconn.Stats(s.db.pool)
	if isFull(before) {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), sessionTimeout)
	defer cancel()
	go func() {
		defer cancel()
		for ticks := time.Tick(time.Millisecond); txconn.Stats(s.db.pool).WaitCount == before.WaitCount; {
			select {
			case <-ticks:
			case <-ctx.Done():
				return
			}
		}
	}()
	conn, _ := s.db.pool.Conn(ctx) // whatever the failure, the caller has another way
	return conn
}

func isFull(pool sql.DBStats) bool {
	return pool.MaxOpenConnections > 0 && pool.InUse >= pool.MaxOpenConnections
}

func giveBack(conn *sql.Conn) { _ = conn.Close() } // it fails only if the pool has dropped it already
