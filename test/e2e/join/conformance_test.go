package join_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/pgxdb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

type call struct {
	Propagation    string
	Fails, Catches bool
}

type scenario struct {
	Calls []call
	Want  []int
	Error string
}

var propagations = map[string]tx.Propagation{
	"required": tx.Required, "requiresNew": tx.RequiresNew, "nested": tx.Nested, "supports": tx.Supports,
	"notSupported": tx.NotSupported, "mandatory": tx.Mandatory, "never": tx.Never,
}

// A player makes a chain of calls, each of which inserts its depth.
type player struct {
	*table
	write func(ctx context.Context, n int) error
	// byBeginTx has BeginTx stand in for tx.Nested within a transaction.
	byBeginTx bool
	blocked   bool
}

func (p *player) play(ctx context.Context, calls []call, n int) error {
	if n == len(calls) {
		return nil
	}
	work := func(ctx context.Context) error {
		if err := p.write(ctx, n); err != nil {
			return err
		}
		if err := p.play(ctx, calls, n+1); err != nil && !calls[n].Catches {
			return err
		}
		if calls[n].Fails {
			return errFailed
		}
		return nil
	}
	// A savepoint of BeginTx that commits leaves a failure within it to the transaction around it.
	if p.byBeginTx && calls[n].Propagation == "nested" && p.Tx.Active(ctx) && !calls[n].Catches {
		inner, err := p.DB.BeginTx(ctx, nil)
		require.NoError(p.t, err)
		if err := work(ctx); err != nil {
			require.NoError(p.t, inner.Rollback())
			return err
		}
		return inner.Commit()
	}
	err := p.Tx.Do(ctx, work, propagations[calls[n].Propagation])
	p.blocked = p.blocked || errors.Is(err, tx.ErrBlocked)
	return err
}

// playAll returns how many of the chains that were recorded from Spring were not blocked.
func (p *player) playAll(t *testing.T) (compared int) {
	outcomes := map[string]error{"": nil, "failed": errFailed, "unexpectedRollback": tx.ErrUnexpectedRollback, "illegalState": tx.ErrIllegalState}
	for _, s := range cases.Read[scenario](t, "../tx/testdata/transactions.jsonl") {
		_, err := p.DB.ExecContext(t.Context(), "DELETE FROM entries")
		require.NoError(t, err)
		p.blocked = false
		err = p.play(t.Context(), s.Calls, 0)
		if !p.blocked {
			compared++
			assert.Equal(t, s.Want, p.committed(), "%+v", s)
			assert.ErrorIs(t, err, outcomes[s.Error], "%+v", s)
		}
	}
	return compared
}

func TestJoinedStatementsAnswerAsSpringDoes(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		want := 406
		if t.Name() == "TestJoinedStatementsAnswerAsSpringDoes/sqlite" {
			url, want = url+"?_pragma=busy_timeout(1)&_pragma=synchronous(off)", 358 // the others need two writers
		}
		db := newTable(t, url, set("sql.max-open", "4"))
		prepared, err := db.DB.PrepareContext(t.Context(), db.sql(insertion))
		require.NoError(t, err)
		t.Run("plain statements", func(t *testing.T) {
			assert.Equal(t, want, (&player{table: db, write: db.insert}).playAll(t))
		})
		t.Run("a prepared statement, and BeginTx for nested", func(t *testing.T) {
			assert.Equal(t, want, (&player{table: db, byBeginTx: true, write: func(ctx context.Context, n int) error {
				_, err := prepared.ExecContext(ctx, n)
				return err
			}}).playAll(t))
		})
	})
}

func TestPgxStatementsAnswerAsSpringDoes(t *testing.T) {
	db := newTable(t, rig.Postgres(t), pgxdb.Module, set("sql.max-open", "4"))
	native := get[*pgxdb.DB](db)
	assert.Equal(t, 406, (&player{table: db, write: func(ctx context.Context, n int) error {
		_, err := native.Exec(ctx, db.sql(insertion), n)
		return err
	}}).playAll(t))
}
