package txconn

import (
	"context"
	"database/sql"
	"sync"
)

// A session is a *sql.Tx or a *sql.Conn, as the statements of a joined *sql.DB share it.
type session struct {
	mu sync.Mutex
	on interface {
		ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
		PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
	}
	reading  *rows // those that occupy the connection, or nil
	prepared map[*statement]*sql.Stmt
}

// use implements [target].
func (s *session) use(statement func(*session) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bufferRows()
	return statement(s)
}

// bufferRows frees the connection of open rows. Code that is written for a pool may run a
// statement while it reads the rows of another, which PostgreSQL and MySQL allow on no
// single connection.
func (s *session) bufferRows() {
	if s.reading != nil {
		s.reading.buffer()
		s.reading = nil
	}
}

// withPrepared calls fn with the session's own copy of a statement.
func (s *session) withPrepared(ctx context.Context, st *statement, fn func(*sql.Stmt) error) error {
	if s.prepared[st] == nil {
		if err := s.prepare(ctx, st); err != nil {
			return err
		}
	}
	err := fn(s.prepared[st])
	if err != nil { // Tx.StmtContext has no error of its own, and gives a copy that fails for good
		_ = s.prepared[st].Close()
		delete(s.prepared, st)
	}
	return err
}

func (s *session) prepare(ctx context.Context, st *statement) (err error) {
	// Whoever closes a statement may not use this connection, so its copy is closed here.
	for other, stmt := range s.prepared {
		if other.closed.Load() {
			_ = stmt.Close() // a broken connection shows in the next statement
			delete(s.prepared, other)
		}
	}
	var stmt *sql.Stmt
	tx, inTransaction := s.on.(*sql.Tx)
	if pooled := st.pooled.Load(); inTransaction && pooled != nil {
		stmt = tx.StmtContext(ctx, pooled) // which uses what the connection has prepared already
	} else {
		stmt, err = s.on.PrepareContext(ctx, st.query)
	}
	if err != nil {
		return err
	}
	if s.prepared == nil {
		s.prepared = map[*statement]*sql.Stmt{}
	}
	s.prepared[st] = stmt
	return nil
}

// closeStatements is for a *sql.Conn. A *sql.Tx closes its own as it ends.
func (s *session) closeStatements() {
	for _, stmt := range s.prepared {
		_ = stmt.Close() // the pool finds a broken connection by itself
	}
	s.prepared = nil
}
