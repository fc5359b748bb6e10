package txconn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"sync/atomic"
)

// A statement is one text, for as long as any handle has it prepared. It belongs to no
// transaction: each call's context says where it runs.
type statement struct {
	query  string
	users  int // guarded by the joiner's lock
	closed atomic.Bool
	// pooled is nil until it is needed outside a transaction, since making it takes a connection.
	pooled atomic.Pointer[sql.Stmt]
}

func (j *joiner) statement(query string) *statement {
	j.mu.Lock()
	defer j.mu.Unlock()
	st := j.statements[query]
	if st == nil {
		st = &statement{query: query}
		j.statements[query] = st
	}
	st.users++
	return st
}

func (j *joiner) release(st *statement) error {
	j.mu.Lock()
	st.users--
	last := st.users == 0
	if last {
		delete(j.statements, st.query)
	}
	j.mu.Unlock()
	if !last {
		return nil
	}
	st.closed.Store(true)
	if pooled := st.pooled.Load(); pooled != nil {
		return pooled.Close()
	}
	return nil
}

// onPool holds no lock while it waits for a connection, which a transaction may have that
// needs this statement too.
func (j *joiner) onPool(ctx context.Context, st *statement) (*sql.Stmt, error) {
	if pooled := st.pooled.Load(); pooled != nil {
		return pooled, nil
	}
	made, err := j.pool.PrepareContext(ctx, st.query)
	if err == nil && !st.pooled.CompareAndSwap(nil, made) {
		err = made.Close()
	}
	return st.pooled.Load(), err
}

func (h *handle) Prepare(query string) (driver.Stmt, error) {
	return h.PrepareContext(context.Background(), query)
}

// PrepareContext prepares at once, so that a faulty statement fails here as it does on the pool.
func (h *handle) PrepareContext(ctx context.Context, query string) (_ driver.Stmt, err error) {
	p := &prepared{handle: h, statement: h.statement(query), turn: h.turn}
	if on := h.held(ctx); on != nil {
		err = on.use(func(s *session) error {
			return s.withPrepared(ctx, p.statement, func(*sql.Stmt) error { return nil })
		})
	} else {
		_, err = h.onPool(ctx, p.statement)
	}
	if err != nil {
		_ = p.Close() // the first error says more
		return nil, err
	}
	return p, nil
}

// A prepared is a statement as one handle has it.
type prepared struct {
	handle    *handle
	statement *statement
	turn      uint64 // the handle's, when it was made
}

func (p *prepared) run(ctx context.Context, fn func(*session, *sql.Stmt) error) error {
	h := p.handle
	// One from an earlier turn cannot be that of a sql.Conn, so any connection will do for it.
	if p.turn != h.turn && h.held(ctx) == nil {
		pooled, err := h.onPool(ctx, p.statement)
		if err != nil {
			return err
		}
		return h.own.use(func(s *session) error { return fn(s, pooled) })
	}
	return h.run(ctx, func(s *session) error {
		return s.withPrepared(ctx, p.statement, func(stmt *sql.Stmt) error { return fn(s, stmt) })
	})
}

func (p *prepared) ExecContext(ctx context.Context, args []driver.NamedValue) (result driver.Result, err error) {
	err = p.run(ctx, func(_ *session, stmt *sql.Stmt) error {
		result, err = stmt.ExecContext(ctx, arguments(args)...)
		return err
	})
	return result, err
}

func (p *prepared) QueryContext(ctx context.Context, args []driver.NamedValue) (found driver.Rows, err error) {
	err = p.run(ctx, func(s *session, stmt *sql.Stmt) error {
		found, err = s.read(stmt.QueryContext(ctx, arguments(args)...))
		return err
	})
	return found, err
}

func (p *prepared) Close() error { return p.handle.release(p.statement) }

// NumInput leaves the counting of arguments to the pool.
func (*prepared) NumInput() int { return -1 }

// database/sql calls only the methods that take a context.

func (*prepared) Exec([]driver.Value) (driver.Result, error) { return nil, errors.ErrUnsupported }
func (*prepared) Query([]driver.Value) (driver.Rows, error)  { return nil, errors.ErrUnsupported }
