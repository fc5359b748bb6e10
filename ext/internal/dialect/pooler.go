package dialect

import (
	"context"
	"database/sql"
	"errors"
	"reflect"
	"time"
)

// ErrPooler is the start of the error for work that needs a session of its own.
var ErrPooler = errors.New("the connection goes through a pooler in transaction mode, such as PgBouncer, which keeps no lock or setting between transactions")

// Pooled reports whether a connection of the pool reaches PostgreSQL through a pooler in
// transaction mode. No pooler tells its mode, so the evidence is that a connection changes
// its server process, or shares one with another. Asking leaves nothing in any session.
func (d *Dialect) Pooled(ctx context.Context, pool *sql.DB, conn *sql.Conn) (bool, error) {
	if d != Postgres || isMock(pool.Driver()) {
		return false, nil
	}
	pooled, err := sharesItsProcess(ctx, pool, conn)
	if lostAStatement(err) {
		return true, nil
	}
	return pooled, err
}

func sharesItsProcess(ctx context.Context, pool *sql.DB, conn *sql.Conn) (bool, error) {
	own, err := processOf(ctx, conn)
	if err != nil || own == greetedBy(conn) {
		return false, err
	}
	if pool.Stats().MaxOpenConnections == 1 {
		pool.SetMaxOpenConns(2)
		defer pool.SetMaxOpenConns(1)
	}
	// A pooler in session mode that has no second server lets the witness wait.
	const patience, rounds = 2 * time.Second, 8
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	witness, err := pool.Conn(waiting)
	if err != nil {
		return false, ctx.Err()
	}
	defer Discard(witness)
	// Two questions in a row show a pooler that takes its servers in turn, and the others
	// one that takes the last that was free.
	for range rounds {
		other, err := processOf(waiting, witness)
		if err != nil {
			return lostAStatement(err), ctx.Err()
		}
		for range 2 {
			now, err := processOf(ctx, conn)
			if err != nil || now != own || other == own {
				return err == nil, err
			}
		}
	}
	return false, nil
}

func processOf(ctx context.Context, conn *sql.Conn) (pid uint64, err error) {
	err = conn.QueryRowContext(ctx, "SELECT pg_backend_pid()").Scan(&pid)
	return pid, err
}

// greetedBy returns the process that a connection of pgx was told of as it connected, or 0.
// A pooler makes that number up, so the true one proves that there is none.
func greetedBy(conn *sql.Conn) (pid uint64) {
	_ = conn.Raw(func(raw any) error { // a connection that is closed tells nothing
		for ; raw != nil && pid == 0; raw = Unwrap(raw) {
			if v := follow(reflect.ValueOf(raw), "Conn", "PgConn", "PID"); v.CanUint() {
				pid = v.Uint()
			}
		}
		return nil
	})
	return pid
}

// follow calls a chain of getters, and returns the zero Value if one is missing.
func follow(v reflect.Value, getters ...string) reflect.Value {
	for _, name := range getters {
		getter := v.MethodByName(name)
		if !getter.IsValid() || getter.Type().NumIn() != 0 || getter.Type().NumOut() != 1 {
			return reflect.Value{}
		}
		v = getter.Call(nil)[0]
	}
	return v
}

// lostAStatement reports whether the server lacks a statement that the driver has prepared,
// or has one that it has not, as happens only behind a pooler.
func lostAStatement(err error) bool {
	var refusal interface{ SQLState() string }
	return errors.As(err, &refusal) && (refusal.SQLState() == "26000" || refusal.SQLState() == "42P05")
}

// NamePooler adds the cause and the cure to the error of a prepared statement that a pooler has lost.
func NamePooler(err error) error {
	if !lostAStatement(err) {
		return err
	}
	return errors.Join(err, errors.New("a pooler in transaction mode, such as PgBouncer, loses prepared statements: with pgx, add default_query_exec_mode=exec to the url"))
}
