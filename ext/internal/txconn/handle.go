package txconn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// A target is where a statement runs: a transaction, a savepoint or a connection.
type target interface {
	// use calls the function once the connection is free, and keeps others out meanwhile.
	use(statement func(*session) error) error
}

// A handle is a connection of a joined *sql.DB. It passes each statement to the first there is of:
//
//   - the transaction that has begun on the handle;
//   - that of the statement's context;
//   - that of the context with which the handle was taken, as by DB.Conn;
//   - a connection of the pool, which it keeps until it is given back itself.
//
// database/sql never calls it concurrently. It calls ResetSession when it takes the handle, and
// IsValid when it has it back.
type handle struct {
	*joiner
	turn uint64 // counts how often it has been taken

	// What it has for one turn:
	ctx       context.Context
	inherited Unit
	begun     target
	conn      *sql.Conn
	own       session // on conn
	exposed   []*Tx
}

func (h *handle) ResetSession(ctx context.Context) error {
	h.passLimitOn()
	h.turn++
	h.ctx, h.inherited = ctx, unitOf(ctx, h.pool)
	return nil
}

func (h *handle) IsValid() bool {
	for _, t := range h.exposed {
		t.conceal()
	}
	if h.conn != nil {
		h.own.closeStatements()
		_ = h.conn.Close() // it fails only if the pool has dropped it already
	}
	h.ctx, h.inherited, h.begun, h.conn, h.exposed = nil, nil, nil, nil, nil
	return true
}

// Close comes without IsValid if the connection has been called bad, by the driver or by a
// function given to Conn.Raw. That verdict is then for the connection behind the handle.
func (h *handle) Close() error {
	if h.inherited != nil {
		h.inherited.Transaction().Suspect.Store(true)
	}
	if h.conn != nil {
		h.own.closeStatements()
		_ = h.conn.Raw(func(any) error { return driver.ErrBadConn }) // it returns that error
	}
	h.IsValid()
	return nil
}

func (h *handle) unit(ctx context.Context) Unit {
	if u := unitOf(ctx, h.pool); u != nil {
		return u
	}
	return h.inherited
}

// held returns nil if a statement has yet to get a connection.
func (h *handle) held(ctx context.Context) target {
	if h.begun != nil {
		return h.begun
	}
	if u := h.unit(ctx); u != nil {
		return u.Transaction()
	}
	if h.conn != nil {
		return &h.own
	}
	return nil
}

func (h *handle) run(ctx context.Context, statement func(*session) error) error {
	if on := h.held(ctx); on != nil {
		return on.use(statement)
	}
	// After a bad connection database/sql tries a new one, which here would only be a new
	// handle. So the first statement passes over all the dead ones that the pool may have.
	err := h.connectAndRun(ctx, statement)
	if errors.Is(err, driver.ErrBadConn) {
		for left := h.pool.Stats().Idle; left > 0 && errors.Is(err, driver.ErrBadConn); left-- {
			err = h.connectAndRun(ctx, statement)
		}
	}
	return err
}

// connectAndRun is for a handle that has no connection, or one that database/sql has closed as bad.
func (h *handle) connectAndRun(ctx context.Context, statement func(*session) error) error {
	conn, err := h.pool.Conn(ctx)
	if err != nil {
		return err
	}
	h.conn, h.own.on, h.own.prepared = conn, conn, nil
	return h.own.use(statement)
}

// CheckNamedValue leaves each argument as it is, for the pool's driver to convert.
func (*handle) CheckNamedValue(*driver.NamedValue) error { return nil }

func arguments(values []driver.NamedValue) []any {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = v.Value
		if v.Name != "" {
			args[i] = sql.Named(v.Name, v.Value)
		}
	}
	return args
}

func (h *handle) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (result driver.Result, err error) {
	err = h.run(ctx, func(s *session) error {
		result, err = s.on.ExecContext(ctx, query, arguments(args)...)
		return err
	})
	return result, err
}

func (h *handle) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (found driver.Rows, err error) {
	err = h.run(ctx, func(s *session) error {
		found, err = s.read(s.on.QueryContext(ctx, query, arguments(args)...))
		return err
	})
	return found, err
}

func (h *handle) Ping(ctx context.Context) error {
	return h.run(ctx, func(s *session) error {
		if conn, ok := s.on.(*sql.Conn); ok {
			return conn.PingContext(ctx)
		}
		_, err := s.on.ExecContext(ctx, "SELECT 1") // a *sql.Tx has no Ping
		return err
	})
}

// Raw returns the driver's own connection, for a function given to sql.Conn.Raw. It is nil if
// the transaction has ended or the pool gives no connection.
func (h *handle) Raw() driver.Conn {
	raw, _ := h.driverConn()
	if wrapper, ok := raw.(interface{ Raw() driver.Conn }); ok { // so that unwrapping once is enough, as on the pool
		return wrapper.Raw()
	}
	conn, _ := raw.(driver.Conn)
	return conn
}

func (h *handle) driverConn() (raw any, err error) {
	if h.inherited != nil {
		t := h.inherited.Transaction()
		raw, err = t.expose()
		if err == nil {
			h.exposed = append(h.exposed, t)
		}
		return raw, err
	}
	if h.conn != nil {
		return rawOf(h.conn)
	}
	ctx := h.ctx
	if ctx == nil || ctx.Err() != nil { // a sql.Conn outlives the context that it was taken with
		ctx = context.Background()
	}
	err = h.connectAndRun(ctx, func(*session) error {
		raw, err = rawOf(h.conn)
		return err
	})
	return raw, err
}
