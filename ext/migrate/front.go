package migrate

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"math"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// A connector makes the front, which is the *sql.DB that goose has. Given the pool itself,
// goose would run a migration in Go on any connection, and could not tell a statement's line.
type connector struct{ *migrator }

func (c connector) Driver() driver.Driver { return c.pool.Driver() }

// Close is reached by Provider.Close, which closes a provider's pool.
func (c connector) Close() error {
	if c.keepPool.Load() {
		return nil
	}
	return c.pool.Close()
}

// Connect gives a migration in Go the driver's own connection, for sql.Conn.Raw, where no
// other operation of the provider could be the one that asks.
func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	s := c.current.Load()
	_, borrows := c.pool.Driver().(txconn.Borrower) // whose connections let no *sql.DB keep them
	if !c.private || borrows || s == nil || s.pooled || s.isOnlyConnection() {
		return &frontConn{migrator: c.migrator}, nil
	}
	conn, err := s.borrow(ctx)
	if err != nil {
		return nil, err
	}
	s.guarded(func() { s.loans.handed = append(s.loans.handed, conn) })()
	c.front.SetMaxIdleConns(math.MaxInt)
	return driverOf(conn)
}

// driverOf lets the driver's connection out, which is sound while its holder leaves it alone.
func driverOf(conn *sql.Conn) (raw driver.Conn, err error) {
	err = conn.Raw(func(own any) error {
		raw, _ = own.(driver.Conn)
		return nil
	})
	return raw, err
}

// A frontConn stands for a connection of the pool, which it gets at its first use.
type frontConn struct {
	migrator *migrator
	session  *session // set if it is the one with which goose holds the lock
	raw      driver.Conn
	giveBack func()
}

func (c *frontConn) join(s *session) (err error) {
	c.session = s
	c.raw, err = driverOf(s.conn)
	return err
}

func (c *frontConn) bind(ctx context.Context) (err error) {
	if c.raw != nil {
		return nil
	}
	var conn *sql.Conn
	var giveBack func()
	if s := c.migrator.current.Load(); s != nil {
		conn, giveBack, err = s.lend(ctx)
	} else {
		conn, err = c.migrator.pool.Conn(ctx)
		giveBack = func() { _ = conn.Close() } // it fails only if the pool has dropped it already
	}
	if err != nil {
		return err
	}
	c.giveBack = giveBack
	c.raw, err = driverOf(conn)
	return err
}

func (c *frontConn) Close() error {
	if c.giveBack != nil {
		c.giveBack()
	}
	return nil
}

// IsValid keeps the front from holding on to a connection of the pool.
func (*frontConn) IsValid() bool { return false }

// ResetSession, together with IsValid, keeps the connection when a context ends its transaction.
func (*frontConn) ResetSession(context.Context) error { return nil }

// Raw returns the driver's own connection, or nil, for a function given to sql.Conn.Raw.
func (c *frontConn) Raw() driver.Conn {
	_ = c.bind(context.Background()) // the next statement reports a failure
	return c.raw
}

// whose is the key of a context that asks a provider for its migrator, by way of Ping.
type whose struct{}

func (c *frontConn) Ping(ctx context.Context) error {
	if answer, ok := ctx.Value(whose{}).(**migrator); ok {
		*answer = c.migrator
		return nil
	}
	if c.migrator.current.Load() != nil { // the pool may have no other connection
		return nil
	}
	return c.migrator.pool.PingContext(ctx)
}

func (c *frontConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.session != nil && len(args) == 0 {
		return c.session.run(ctx, query)
	}
	if err := c.bind(ctx); err != nil {
		return nil, err
	}
	if execer, ok := c.raw.(driver.ExecerContext); ok {
		return execer.ExecContext(ctx, query, args)
	}
	return nil, driver.ErrSkip
}

func (c *frontConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if err := c.bind(ctx); err != nil {
		return nil, err
	}
	if queryer, ok := c.raw.(driver.QueryerContext); ok {
		return queryer.QueryContext(ctx, query, args)
	}
	return nil, driver.ErrSkip
}

func (c *frontConn) CheckNamedValue(value *driver.NamedValue) error {
	if checker, ok := c.Raw().(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(value)
	}
	return driver.ErrSkip
}

func (c *frontConn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c *frontConn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if err := c.bind(ctx); err != nil {
		return nil, err
	}
	if preparer, ok := c.raw.(driver.ConnPrepareContext); ok {
		return preparer.PrepareContext(ctx, query)
	}
	return c.raw.Prepare(query)
}

func (c *frontConn) Begin() (driver.Tx, error) {
	return c.BeginTx(context.Background(), driver.TxOptions{})
}

func (c *frontConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	if err := c.bind(ctx); err != nil {
		return nil, err
	}
	begin := func() (driver.Tx, error) {
		if beginner, ok := c.raw.(driver.ConnBeginTx); ok {
			return beginner.BeginTx(ctx, opts)
		}
		if opts != (driver.TxOptions{}) {
			return nil, errors.New("this driver takes no options for a transaction")
		}
		return c.raw.Begin() //nolint:staticcheck // the one method that every driver has
	}
	if c.session == nil {
		return begin()
	}
	return c.session.transact(ctx, begin)
}
