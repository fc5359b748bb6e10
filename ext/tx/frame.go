package tx

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/vernal-go/vernal/ext/internal/txconn"
)

// frameKey finds the innermost frame, of whichever pool.
type frameKey struct{}

func (frameKey) CallScoped() {}

// A frame is the context of one call of Do.
type frame struct {
	context.Context
	outer  *frame
	db     *sql.DB
	unit   *unit // nil where the pool's transactions are suspended
	joined bool  // an outer call began the unit
}

func (f *frame) Value(key any) any {
	switch key := key.(type) {
	case frameKey:
		return f
	case txconn.AnyKey:
		if found := anyFrame(f); found != nil {
			return found.db
		}
		return nil
	case txconn.Key:
		if key.DB != f.db {
			break
		}
		if f.unit == nil {
			return nil
		}
		return f.unit
	}
	return f.Context.Value(key)
}

func innermost(ctx context.Context) *frame {
	f, _ := ctx.Value(frameKey{}).(*frame)
	return f
}

func (m *Manager) enter(ctx context.Context, u *unit) *frame {
	return &frame{Context: ctx, outer: innermost(ctx), db: m.db, unit: u}
}

// frame returns the frame with the manager's transaction, or nil.
func (m *Manager) frame(ctx context.Context) *frame {
	f := innermost(ctx)
	for f != nil && f.db != m.db {
		f = f.outer
	}
	if f == nil || f.unit == nil {
		return nil
	}
	return f
}

// anyFrame returns the frame with the innermost transaction that is not suspended,
// of whichever pool, or nil.
func anyFrame(ctx context.Context) *frame {
	for f := innermost(ctx); f != nil; f = f.outer {
		if f.unit != nil && (&Manager{db: f.db}).frame(ctx) == f {
			return f
		}
	}
	return nil
}

// whyEnded is ctx.Err with its cause, so that errors.Is finds both.
func whyEnded(ctx context.Context) error {
	err, cause := ctx.Err(), context.Cause(ctx)
	if err == nil {
		return nil
	}
	if errors.Is(cause, err) {
		return cause
	}
	return fmt.Errorf("%w: %w", err, cause)
}

// instead returns the reason why a function's work was not kept after all. An
// error of [CommitOn] is then only mentioned, since whoever finds it by errors.Is
// counts on the commit.
func instead(failure, tolerated error) error {
	switch {
	case failure == nil:
		return tolerated
	case tolerated == nil:
		return failure
	default:
		return fmt.Errorf("%w (the function had returned: %s)", failure, tolerated.Error())
	}
}

// also is errors.Join, except that a lone error stays itself.
func also(err, more error) error {
	switch {
	case more == nil:
		return err
	case err == nil:
		return more
	default:
		return errors.Join(err, more)
	}
}
