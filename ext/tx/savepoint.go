package tx

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"sync/atomic"
)

// nest calls fn within a savepoint of the parent.
func (m *Manager) nest(ctx context.Context, parent *unit, s *settings, fn func(context.Context) error) error {
	point, err := setSavepoint(ctx, parent.tx, s)
	if err != nil {
		return err
	}
	f := m.enter(ctx, &unit{tx: parent.tx, options: parent.options, oneWriter: parent.oneWriter, suspect: parent.suspect, parent: parent})
	return f.run(s, fn, point, func(kept bool) error {
		if point.lost != nil {
			parent.condemn(point.lost)
			parent.suspect.Store(true)
		}
		callbacks := f.unit.seal().callbacks
		if !kept {
			callbacks = slices.DeleteFunc(callbacks, func(c callback) bool { return c.moment != afterRollback && c.moment != afterEither })
			for i := range callbacks {
				callbacks[i].moment = afterEither
			}
		}
		return parent.update(func(p *plan) { p.callbacks = append(p.callbacks, callbacks...) })
	})
}

// simulate is transact for a test's sandbox, where a savepoint plays the transaction.
func (m *Manager) simulate(ctx context.Context, box *sql.Tx, s *settings, fn func(context.Context) error) error {
	point, err := setSavepoint(ctx, box, s)
	if err != nil {
		return err
	}
	f := m.enter(ctx, &unit{tx: box, options: s.TxOptions, oneWriter: m.database.oneWriter(), suspect: new(atomic.Bool)})
	return f.run(s, fn, point, f.afterwards)
}

// A savepoint's statements do not heed the call's context: the transaction goes on
// after the call, and an interrupted statement would ruin it.
type savepoint struct {
	ctx      context.Context
	tx       *sql.Tx
	name     string
	settings *settings
	lost     error // why it could not be rolled back to
}

func setSavepoint(ctx context.Context, tx *sql.Tx, s *settings) (*savepoint, error) {
	depth := 0
	for f := innermost(ctx); f != nil; f = f.outer {
		depth++
	}
	p := &savepoint{ctx: context.WithoutCancel(ctx), tx: tx, name: "SAVEPOINT vernal_" + strconv.Itoa(depth), settings: s}
	err := whyEnded(ctx)
	if err == nil {
		err = p.exec("")
	}
	return p, s.failure("cannot set a savepoint", err)
}

func (p *savepoint) exec(verb string) error {
	ctx, cancel := context.WithTimeout(p.ctx, max(p.settings.patience, defaultPatience))
	defer cancel()
	_, err := p.tx.ExecContext(ctx, verb+p.name)
	return err
}

func (p *savepoint) commit() error { return p.exec("RELEASE ") }

func (p *savepoint) rollback() error {
	p.lost = p.exec("ROLLBACK TO ")
	if p.lost == nil {
		p.lost = p.exec("RELEASE ")
	}
	if p.lost == nil || errors.Is(p.lost, sql.ErrTxDone) {
		return nil
	}
	// The database may have ended the transaction by itself, so no statement is to follow.
	logExpected(p.ctx, p.tx.Rollback())
	return p.lost
}
