package tx

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// A Querier runs statements. It has the methods of sqlc's DBTX and of GORM's ConnPool.
type Querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// A Manager runs the transactions of one pool. It is safe for concurrent use, but
// each transaction is one connection, and is for one goroutine at a time.
//
// Managers of one pool see each other's transactions. Those of different pools are
// independent, and may be nested in any way.
type Manager struct {
	db       *sql.DB
	database *database
	defaults *settings
}

// New returns a manager for a pool, which stays the caller's to close. The pool may be joined, as
// by sqldb.Join, or plain: the managers of both see the same transactions.
func New(db *sql.DB) *Manager {
	if db == nil {
		panic("tx.New: the pool is nil")
	}
	db = txconn.Plain(db)
	return &Manager{db: db, database: newDatabase(db), defaults: &settings{patience: defaultPatience}}
}

// With returns a manager of the same pool, whose every call begins with the options.
func (m *Manager) With(opts ...Option) *Manager {
	return &Manager{db: m.db, database: m.database, defaults: m.defaults.with(opts)}
}

// DB returns the *sql.Tx of the transaction in ctx, or else the plain *sql.DB. Ask anew
// for each context, and leave commit and rollback to the manager.
func (m *Manager) DB(ctx context.Context) Querier {
	if current := txconn.Of(ctx, m.db); current != nil {
		return current.Ready()
	}
	return m.db
}

// Active reports whether ctx has a transaction of this manager that has not ended.
func (m *Manager) Active(ctx context.Context) bool {
	f := m.frame(ctx)
	return f != nil && !f.unit.ended.Load()
}

// SetRollbackOnly makes sure that the transaction in ctx, or its innermost
// savepoint, does not commit. If the function that began it asks, its Do returns
// what the function returns. If one that joined it asks, that Do returns
// [ErrUnexpectedRollback]. With no transaction it is [ErrIllegalState].
func (m *Manager) SetRollbackOnly(ctx context.Context) error {
	f := m.frame(ctx)
	if f == nil {
		return fmt.Errorf("%w: SetRollbackOnly has no transaction to mark", ErrIllegalState)
	}
	return f.unit.update(func(p *plan) {
		if !f.joined {
			p.abandoned = true
		} else if p.doom == nil {
			p.doom = fmt.Errorf("%w, since a call that joined it asked for that with SetRollbackOnly", ErrUnexpectedRollback)
		}
	})
}

// Do calls fn with a context that has a transaction, as the [Propagation] says.
//
// A transaction that Do began commits if fn returns nil. It is rolled back if fn
// returns an error, which Do returns as it is; if fn panics, which goes on; or as
// soon as ctx ends. Its connection is back in the pool when Do returns.
//
// Where fn has joined a transaction, its failure dooms that transaction, even if
// the caller ignores the error. Use [Nested] for a failure that is to be survived.
func (m *Manager) Do(ctx context.Context, fn func(context.Context) error, opts ...Option) error {
	s := m.defaults
	if len(opts) > 0 {
		s = s.with(opts)
	}
	switch {
	case s.fault != nil:
		return s.fault
	case fn == nil:
		return fmt.Errorf("%w: the function given to Do is nil", ErrIllegalState)
	case s.manager != "":
		return fmt.Errorf("%w: tx.Using(%q) is for tx.Around, and Do has its manager already", ErrIllegalState, s.manager)
	}
	if s.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, s.timeout)
		defer cancel()
	}
	if current := m.frame(ctx); current != nil {
		return m.within(ctx, current.unit, s, fn)
	}
	switch s.propagation {
	case Required, RequiresNew, Nested:
		return m.transact(ctx, s, fn)
	case Mandatory:
		return fmt.Errorf("%w: the propagation is mandatory, and the context has no transaction", ErrIllegalState)
	default:
		return fn(ctx)
	}
}

// within is Do for a context that has a transaction.
func (m *Manager) within(ctx context.Context, u *unit, s *settings, fn func(context.Context) error) error {
	switch {
	case s.propagation == RequiresNew:
		return m.transact(ctx, s, fn)
	case s.propagation == NotSupported:
		return m.suspend(ctx, s, fn)
	case u.ended.Load():
		return errEnded
	case s.propagation == Never:
		return fmt.Errorf("%w: the propagation is never, and the context has a transaction", ErrIllegalState)
	}
	if err := u.admit(s.Isolation); err != nil {
		return err
	}
	if s.propagation == Nested {
		return m.nest(ctx, u, s, fn)
	}
	return m.join(ctx, u, s, fn)
}

func (m *Manager) join(ctx context.Context, u *unit, s *settings, fn func(context.Context) error) error {
	failure := errPanicked
	defer func() {
		if failure != nil {
			u.condemn(failure)
		}
	}()
	inner := m.enter(ctx, u)
	inner.joined = true
	err := fn(inner)
	if !s.keeps(err) {
		failure = err
		return err
	}
	failure = nil
	if s.timeout > 0 {
		failure = s.failure("the call's context has ended", whyEnded(ctx))
	}
	return instead(failure, err)
}

func (m *Manager) suspend(ctx context.Context, s *settings, fn func(context.Context) error) error {
	held := m.holdings(ctx)
	if err := m.checkRoom(held, s); err != nil {
		return err
	}
	return held.explain(fn(m.enter(ctx, nil)))
}
