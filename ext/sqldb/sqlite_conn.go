package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// A mendedConn makes up for what mattn/go-sqlite3 has no setting for. It writes times in
// UTC, so that they sort, and begins a read-only transaction without taking the write
// lock. It also keeps a managed transaction whole, which leaves the commit hook to the user.
//
// The driver may be behind a wrapper that passes on only some of the optional methods.
type mendedConn struct {
	driver.Conn
	state  autoCommitter // nil if the driver does not tell
	refuse atomic.Pointer[func() error]
}

type autoCommitter interface{ AutoCommit() bool }

func mend(conn driver.Conn) *mendedConn {
	c := &mendedConn{Conn: conn}
	for inner := any(conn); inner != nil && c.state == nil; inner = dialect.Unwrap(inner) {
		c.state, _ = inner.(autoCommitter)
	}
	return c
}

// Guard implements txconn.Guarded.
func (c *mendedConn) Guard(refuse func() error) bool {
	c.refuse.Store(&refuse)
	return c.state != nil
}

// admit comes before each statement, and puts its times in UTC.
func (c *mendedConn) admit(args []driver.NamedValue) error {
	if refuse := c.refuse.Load(); refuse != nil && *refuse != nil && c.state != nil && c.state.AutoCommit() {
		return (*refuse)()
	}
	for i, arg := range args {
		if t, ok := arg.Value.(time.Time); ok {
			args[i].Value = t.UTC()
		}
	}
	return nil
}

// Raw returns the driver's own connection, for a function given to sql.Conn.Raw.
func (c *mendedConn) Raw() driver.Conn { return c.Conn }

func (c *mendedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if err := c.admit(args); err != nil {
		return nil, err
	}
	if execer, ok := c.Conn.(driver.ExecerContext); ok {
		return execer.ExecContext(ctx, query, args)
	}
	return nil, driver.ErrSkip
}

func (c *mendedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if err := c.admit(args); err != nil {
		return nil, err
	}
	if queryer, ok := c.Conn.(driver.QueryerContext); ok {
		return queryer.QueryContext(ctx, query, args)
	}
	return nil, driver.ErrSkip
}

func (c *mendedConn) PrepareContext(ctx context.Context, query string) (stmt driver.Stmt, err error) {
	if preparer, ok := c.Conn.(driver.ConnPrepareContext); ok {
		stmt, err = preparer.PrepareContext(ctx, query)
	} else {
		stmt, err = c.Prepare(query)
	}
	if err != nil {
		return nil, err
	}
	return mendedStmt{stmt, c}, nil
}

func (c *mendedConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	if opts.ReadOnly {
		return readingTx{c.Conn}, execOn(context.WithoutCancel(ctx), c.Conn, "BEGIN") // it never waits
	}
	if beginner, ok := c.Conn.(driver.ConnBeginTx); ok {
		return beginner.BeginTx(ctx, opts)
	}
	return c.Begin() // the one method that every driver has
}

func (c *mendedConn) Ping(ctx context.Context) error {
	if pinger, ok := c.Conn.(driver.Pinger); ok {
		return pinger.Ping(ctx)
	}
	return nil
}

func (c *mendedConn) ResetSession(ctx context.Context) error {
	if resetter, ok := c.Conn.(driver.SessionResetter); ok {
		return resetter.ResetSession(ctx)
	}
	return nil
}

func (c *mendedConn) IsValid() bool {
	validator, ok := c.Conn.(driver.Validator)
	return !ok || validator.IsValid()
}

func (c *mendedConn) CheckNamedValue(value *driver.NamedValue) error {
	if checker, ok := c.Conn.(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(value)
	}
	return driver.ErrSkip
}

type readingTx struct{ conn driver.Conn }

func (t readingTx) Commit() error   { return t.end("COMMIT") }
func (t readingTx) Rollback() error { return t.end("ROLLBACK") }

func (t readingTx) end(statement string) error {
	if err := execOn(context.Background(), t.conn, statement); err != nil {
		return errors.Join(err, driver.ErrBadConn) // it may still be within the transaction
	}
	return nil
}

type mendedStmt struct {
	driver.Stmt
	conn *mendedConn
}

func (s mendedStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	if err := s.conn.admit(args); err != nil {
		return nil, err
	}
	if execer, ok := s.Stmt.(driver.StmtExecContext); ok {
		return execer.ExecContext(ctx, args)
	}
	values, err := unnamed(args)
	if err != nil {
		return nil, err
	}
	return s.Exec(values) // the one method that every driver has
}

func (s mendedStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	if err := s.conn.admit(args); err != nil {
		return nil, err
	}
	if queryer, ok := s.Stmt.(driver.StmtQueryContext); ok {
		return queryer.QueryContext(ctx, args)
	}
	values, err := unnamed(args)
	if err != nil {
		return nil, err
	}
	return s.Query(values) // the one method that every driver has
}

func unnamed(args []driver.NamedValue) (values []driver.Value, _ error) {
	for _, arg := range args {
		if arg.Name != "" {
			return nil, errors.New("this driver takes no sql.Named")
		}
		values = append(values, arg.Value)
	}
	return values, nil
}
