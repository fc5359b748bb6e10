package migrate

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// loans are the connections of a migration in Go that has no transaction. It gets one, and
// a further one only while it holds the others, as in a loop over rows.
type loans struct {
	spare  []*sql.Conn // given back, the latest last
	handed []*sql.Conn // whose driver's connection the front has, as it is
	shared bool        // the session's own connection is lent
}

// lend returns a prepared connection. That is the session's own only if the pool has no
// other, since rows that the migration leaves open would keep goose from recording it.
func (s *session) lend(ctx context.Context) (conn *sql.Conn, giveBack func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch last := len(s.loans.spare) - 1; {
	case s.pooled:
		return nil, nil, errNoSession
	case s.loans.shared:
		return nil, nil, errors.New("the pool's only connection is in use: close the rows or end the transaction first, or let the pool have more")
	case s.isOnlyConnection():
		s.loans.shared = true
		return s.conn, s.guarded(func() { s.loans.shared = false }), nil
	case last >= 0:
		conn, s.loans.spare = s.loans.spare[last], s.loans.spare[:last]
	default:
		s.mu.Unlock() // it may have to wait for one that is given back
		conn, err = s.borrow(ctx)
		s.mu.Lock()
	}
	return conn, s.guarded(func() { s.loans.spare = append(s.loans.spare, conn) }), err
}

func (s *session) isOnlyConnection() bool { return txconn.Stats(s.pool).MaxOpenConnections == 1 }

func (s *session) guarded(change func()) func() {
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		change()
	}
}

func (s *session) borrow(ctx context.Context) (*sql.Conn, error) {
	conn, err := s.pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.prepare(ctx, conn); err != nil {
		dialect.Discard(conn)
		return nil, err
	}
	return conn, nil
}

// recall discards the loans, so that what one migration has set reaches no other.
func (s *session) recall() {
	if s.private {
		s.front.SetMaxIdleConns(0)
	}
	leftOpen := s.front.Stats().InUse > 1 // beside goose's own
	s.mu.Lock()
	defer s.mu.Unlock()
	if leftOpen { // the front closes each once it is free
		s.loans.handed = nil
	}
	for _, conn := range slices.Concat(s.loans.spare, s.loans.handed) {
		dialect.Discard(conn)
	}
	s.loans.spare, s.loans.handed = nil, nil
}
