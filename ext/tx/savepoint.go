package tx

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// nest calls fn within a savepoint of the parent.
func (m *Manager) nest(ctx context.Context, parent *unit, s *settings, fn func(context.Context) error) error {
	point, err := setSavepoint(ctx, parent.tx, s)
	if err != nil {
		return err
	}
	f := m.enter(ctx, &unit{tx: parent.tx, options: parent.options, oneWriter: parent.oneWriter, parent: parent})
	return f.run(s, fn, point, func(kept bool) error {
		if point.lost != nil {
			parent.condemn(point.lost)
		}
		callbacks := f.unit.seal().callbacks
		if !kept {
			callbacks = ofUndoneWork(callbacks)
		}
		return parent.update(func(p *plan) { p.callbacks = append(p.callbacks, callbacks...) })
	})
}

// ofUndoneWork returns what is left of the callbacks of a savepoint that has been rolled back.
func ofUndoneWork(callbacks []callback) []callback {
	callbacks = slices.DeleteFunc(callbacks, func(c callback) bool { return c.moment != afterRollback && c.moment != afterEither })
	for i := range callbacks {
		callbacks[i].moment = afterEither
	}
	return callbacks
}

// Mark implements txconn.Unit. The savepoint of a joined pool's BeginTx has no context of its
// own, so what was planned while it was open is what a [Nested] call would have planned.
func (u *unit) Mark(opts sql.TxOptions) (undone func(), err error) {
	before := u.peek()
	kept := len(before.callbacks)
	return func() {
		_ = u.update(func(p *plan) { // once it has ended, there is nothing left to plan
			kept = min(kept, len(p.callbacks))
			p.doom = before.doom
			p.callbacks = slices.Concat(p.callbacks[:kept], ofUndoneWork(slices.Clone(p.callbacks[kept:])))
		})
	}, u.admit(opts.Isolation)
}

// simulate is transact for a test's sandbox, where a savepoint plays the transaction.
func (m *Manager) simulate(ctx context.Context, box *txconn.Tx, s *settings, fn func(context.Context) error) error {
	point, err := setSavepoint(ctx, box, s)
	if err != nil {
		return err
	}
	f := m.enter(ctx, &unit{tx: box, options: s.TxOptions, oneWriter: m.database.oneWriter()})
	return f.run(s, fn, point, f.afterwards)
}

// A savepoint is the [ending] of a unit within a transaction.
type savepoint struct {
	point *txconn.Savepoint
	lost  error // why it could not be rolled back to
}

func setSavepoint(ctx context.Context, tx *txconn.Tx, s *settings) (*savepoint, error) {
	p := &savepoint{}
	err := whyEnded(ctx)
	if err == nil {
		p.point, err = tx.Savepoint(ctx, max(s.patience, defaultPatience))
	}
	return p, s.failure("cannot set a savepoint", err)
}

func (p *savepoint) commit() error { return p.point.Commit() }

func (p *savepoint) rollback() error {
	p.lost = p.point.Rollback()
	if errors.Is(p.lost, sql.ErrTxDone) {
		return nil
	}
	return p.lost
}
