package migrate

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// transact begins the transaction of a migration.
func (s *session) transact(ctx context.Context, begin func() (driver.Tx, error)) (tx driver.Tx, err error) {
	if s.pooled {
		tx, err = s.transactWithLock(ctx, begin)
	} else {
		tx, err = begin()
	}
	if err != nil {
		return nil, err
	}
	s.transactions.Add(1)
	s.inTransaction.Store(true)
	return transaction{tx, s, ctx}, nil
}

// transactWithLock fails if goose has chosen the migration by a table that has changed since.
func (s *session) transactWithLock(ctx context.Context, begin func() (driver.Tx, error)) (tx driver.Tx, err error) {
	err = dialect.Await(ctx, lockName, func() (bool, error) {
		tx, err = begin()
		if err != nil {
			return false, err
		}
		won, err := dialect.TryInTransaction(ctx, s.conn, lockName)
		if !won {
			return false, errors.Join(err, tx.Rollback())
		}
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	versions, err := s.applied(ctx, s.conn)
	if err == nil && !slices.Equal(versions, s.versions) {
		err = errOvertaken
	}
	if err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return tx, nil
}

// A transaction leaves the connection as the next migration must find it.
type transaction struct {
	driver.Tx
	session *session
	ctx     context.Context
}

func (t transaction) Commit() error {
	s := t.session
	defer t.end()
	if !s.pooled {
		if err := t.Tx.Commit(); err != nil {
			return err
		}
		return s.reset(context.WithoutCancel(t.ctx))
	}
	// After the commit, the pooler gives the server's session to another client.
	err := s.reset(t.ctx)
	if err == nil {
		s.versions, err = s.applied(t.ctx, s.conn)
	}
	if err != nil {
		return errors.Join(err, t.Tx.Rollback())
	}
	return t.Tx.Commit()
}

func (t transaction) Rollback() error {
	defer t.end()
	t.session.mu.Lock()
	defer t.session.mu.Unlock()
	return t.Tx.Rollback()
}

func (t transaction) end() {
	t.session.inTransaction.Store(false)
	t.session.transactions.Done()
}
