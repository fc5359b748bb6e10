package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pressly/goose/v3/database"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/migrate/internal/goosefile"
)

const lockName = "vernal_migrate"

var (
	errOvertaken = errors.New("another instance has migrated meanwhile")
	errNoSession = fmt.Errorf("it does not run in one transaction, and %w\nmigrate over a direct connection", dialect.ErrPooler)
)

// A session is one operation of goose, from its lock to its unlock. It has one connection of
// the pool, on which each migration finds the same settings.
//
// The lock belongs to that connection, so an instance that dies leaves none behind. Behind a
// pooler in transaction mode, it belongs to the transaction of each migration.
type session struct {
	*migrator
	conn   *sql.Conn
	gooses *sql.Conn // the connection of the front that stands for it
	pooled bool
	// versions are those in goose's table as the session began, or behind a pooler as its
	// last transaction ended.
	versions []int64
	ended    chan struct{}
	undo     []func(context.Context) error // what ends it, the last first
	// transactions are awaited, since database/sql rolls one back in a goroutine of its own.
	transactions  sync.WaitGroup
	inTransaction atomic.Bool

	mu      sync.Mutex // guards what follows, and the connection against that goroutine
	restore dialect.Restore
	loans   loans
}

// SessionLock implements lock.SessionLocker.
func (m *migrator) SessionLock(ctx context.Context, gooses *sql.Conn) error {
	m.awaitOtherSession(gooses)
	conn, err := m.pool.Conn(ctx)
	if err != nil {
		return err
	}
	s := &session{migrator: m, conn: conn, gooses: gooses, ended: make(chan struct{})}
	err = s.begin(ctx)
	if err == nil {
		err = gooses.Raw(func(own any) error { return own.(*frontConn).join(s) }) //nolint:forcetypeassert // outside a session the front has no other
	}
	if err != nil {
		return errors.Join(err, s.end(context.WithoutCancel(ctx)))
	}
	m.current.Store(s)
	return nil
}

// SessionUnlock implements lock.SessionLocker.
func (m *migrator) SessionUnlock(ctx context.Context, _ *sql.Conn) error {
	s := m.current.Load()
	defer close(s.ended)
	defer m.current.Store(nil)
	return s.end(ctx)
}

func (s *session) begin(ctx context.Context) (err error) {
	s.pooled, err = s.isPooled(ctx, s.conn)
	if err == nil && !s.pooled {
		err = s.lock(ctx)
	}
	if err != nil {
		return err
	}
	s.versions, err = s.applied(ctx, s.conn)
	return err
}

func (s *session) lock(ctx context.Context) error {
	unlock, err := s.dialect.Lock(ctx, s.conn, lockName)
	if err != nil {
		return err
	}
	s.undo = append(s.undo, func(context.Context) error { return unlock() })
	if s.dialect == dialect.SQLite {
		finish, err := saveSQLite(ctx, s.conn)
		if err != nil {
			return err
		}
		s.undo = append(s.undo, finish)
	}
	if err := s.prepare(ctx, s.conn); err != nil {
		return err
	}
	s.restore, err = s.dialect.Save(ctx, s.conn)
	return err
}

// prepare gives a connection the settings with which each migration begins.
func (m *migrator) prepare(ctx context.Context, conn *sql.Conn) (err error) {
	switch m.dialect {
	case dialect.SQLite:
		// SQLite changes a column by copying its table and dropping the old one. With foreign
		// keys on, that DROP would cascade, and no migration can turn them off in its transaction.
		_, err = conn.ExecContext(ctx, "PRAGMA foreign_keys = OFF")
	case dialect.MySQL:
		_, err = conn.ExecContext(ctx, "SET autocommit = 1")
	}
	return err
}

func (s *session) end(ctx context.Context) (err error) {
	s.transactions.Wait()
	s.recall()
	for _, undo := range slices.Backward(s.undo) {
		err = errors.Join(err, undo(ctx))
	}
	if s.dialect != dialect.SQLite { // whose connection may be all there is of a database in memory
		dialect.Discard(s.conn)
	}
	_ = s.conn.Close() // it fails only if the pool has dropped it already
	return err
}

// run sends a statement of a migration, and adds its line to an error.
func (s *session) run(ctx context.Context, tagged string) (sql.Result, error) {
	if s.pooled && !s.inTransaction.Load() {
		return nil, errNoSession
	}
	statement, line := goosefile.Untag(tagged)
	failure := func(err error, linesIn int) error {
		if err == nil || line == 0 {
			return err
		}
		return fmt.Errorf("line %d: %w", line+linesIn, err)
	}
	result, err := s.conn.ExecContext(ctx, statement)
	const syntaxError = 1064
	if dialect.MySQLCode(err) != syntaxError {
		return result, failure(err, 0)
	}
	// Without multiStatements in its URL, MySQL refuses several at once, and runs none of them.
	pieces, _ := s.dialect.Text.Pieces(statement, 0)
	if len(pieces) < 2 {
		return nil, failure(err, 0)
	}
	for _, piece := range pieces {
		result, err = s.conn.ExecContext(ctx, piece.Text)
		if err != nil {
			return nil, failure(err, piece.Line)
		}
	}
	return result, nil
}

// record writes to goose's table after a migration, which may have changed where its name leads.
func (s *session) record(ctx context.Context, db database.DBTxConn, write func(database.DBTxConn) error) error {
	_, inTransaction := db.(*sql.Tx)
	if !inTransaction && s.pooled {
		return errNoSession
	}
	if s.dialect != dialect.SQLite { // where a name keeps its meaning, and much can be undone only after the commit
		if err := s.reset(ctx); err != nil {
			return err
		}
	}
	if inTransaction {
		return write(db)
	}
	s.recall()
	return errors.Join(write(s.conn), s.reset(ctx))
}

// reset undoes what a migration has done to the connection.
func (s *session) reset(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pooled {
		return dialect.ResetPostgres(ctx, s.conn)
	}
	return s.restore(ctx)
}
