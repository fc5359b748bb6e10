package sqldb

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// Sessions registers a scope.SessionStore that keeps sessions in the table
// vernal_session of the primary pool, which it creates unless it exists. The options
// may add a condition, or pick another pool:
//
//	sqldb.Sessions()
//	sqldb.Sessions(config.OnProfile("postgres"), inject.Args(",archive"))
//
// The table has hashes of the tokens, so whoever reads it cannot take a session over.
// An expired session is never found, and its row is removed within about a minute.
// Concurrent changes to a session are kept or refused, and never lost, across instances.
//
// No write is part of a transaction. A read within one uses a connection that is free, or
// else the transaction's own. Each call fails after 10 seconds.
func Sessions(opts ...inject.Option) inject.Registration {
	return inject.Provide(newSessionStore, inject.Name("sqlSessions"), inject.Options(opts...))
}

const (
	sessionTimeout = 10 * time.Second
	sweepInterval  = time.Minute
	sweepSize      = 500
)

type sessionStore struct {
	db      *DB
	dialect *dialect.Dialect
	upsert  string

	stopSweeping context.CancelFunc
	swept        chan struct{}
}

func newSessionStore(ctx context.Context, db *DB) (scope.SessionStore, error) {
	d, err := dialect.Of(ctx, db.pool)
	if err == nil {
		err = d.NeedAutocommit(ctx, db.pool)
	}
	if err == nil {
		err = d.CreateTable(ctx, db.pool, "vernal_session", "token {key} NOT NULL PRIMARY KEY, data {bytes} NOT NULL, expiry {time} NOT NULL", "expiry")
	}
	if err != nil {
		return nil, err
	}
	s := &sessionStore{db: db, dialect: d, upsert: d.Upsert("vernal_session", "token", "data", "expiry"), swept: make(chan struct{})}
	sweeping, stop := context.WithCancel(context.Background())
	s.stopSweeping = stop
	go s.keepSweeping(sweeping)
	return s, nil
}

// Destroy ends the sweeping.
func (s *sessionStore) Destroy(context.Context) error {
	s.stopSweeping()
	<-s.swept
	return nil
}

func hashOf(token string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(token))) }

func (s *sessionStore) Find(token string) (data []byte, found bool, err error) {
	entries, err := s.Read(context.Background(), token)
	data, found = entries[token]
	return data, found, err
}

func (s *sessionStore) Commit(token string, data []byte, expiry time.Time) error {
	if data == nil {
		data = []byte{} // which is not NULL
	}
	return s.Put(context.Background(), token, data, expiry)
}

func (s *sessionStore) Delete(token string) error {
	return s.Put(context.Background(), token, nil, time.Time{})
}

func (s *sessionStore) keepSweeping(ctx context.Context) {
	defer close(s.swept)
	for ticks := time.Tick(sweepInterval); ctx.Err() == nil; {
		if err := s.sweep(ctx); err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, "vernal: cannot remove expired sessions", "error", err)
		}
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}

// sweep deletes by key and in small steps, so that it holds up no request.
func (s *sessionStore) sweep(ctx context.Context) error {
	for now := time.Now().UnixMicro(); ; {
		expired, err := All[string](ctx, s.db, "SELECT token FROM vernal_session WHERE expiry <= ? LIMIT ?", now, sweepSize)
		if err == nil && len(expired) > 0 {
			_, err = s.write(ctx, nil, "DELETE FROM vernal_session WHERE token IN (?) AND expiry <= ?", expired, now)
		}
		if err != nil || len(expired) < sweepSize {
			return err
		}
	}
}
