package tx_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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

var (
	propagations = map[string]tx.Propagation{
		"required": tx.Required, "requiresNew": tx.RequiresNew, "nested": tx.Nested, "supports": tx.Supports,
		"notSupported": tx.NotSupported, "mandatory": tx.Mandatory, "never": tx.Never,
	}
	outcomes = map[string]error{"failed": errFailed, "unexpectedRollback": tx.ErrUnexpectedRollback, "illegalState": tx.ErrIllegalState}
)

func (db table) play(ctx context.Context, calls []call, n int, saw func(error)) error {
	if n == len(calls) {
		return nil
	}
	err := db.Do(ctx, func(ctx context.Context) error {
		if err := db.insert(ctx, n); err != nil {
			return err
		}
		if err := db.play(ctx, calls, n+1, saw); err != nil && !calls[n].Catches {
			return err
		}
		if calls[n].Fails {
			return errFailed
		}
		return nil
	}, propagations[calls[n].Propagation])
	saw(err)
	return err
}

// conforms reports false, and compares nothing, if a call was blocked.
func (db table) conforms(s scenario) bool {
	t, blocked := db.t, false
	_, err := db.pool.ExecContext(t.Context(), "DELETE FROM entries")
	require.NoError(t, err)
	err = db.play(t.Context(), s.Calls, 0, func(err error) { blocked = blocked || errors.Is(err, tx.ErrBlocked) })
	if blocked {
		return false
	}
	assert.Equal(t, s.Want, db.committed(), "%+v", s)
	assert.Equal(t, s.Error == "", err == nil, "%+v: %v", s, err)
	for name, kind := range outcomes {
		assert.Equal(t, name == s.Error, errors.Is(err, kind), "%+v: %v", s, err)
	}
	return true
}

func TestPropagationsAnswerAsSpringDoesOnPostgresAndMariaDB(t *testing.T) {
	for name, url := range map[string]func(testing.TB) string{"postgres": rig.Postgres, "mariadb": rig.MariaDB} {
		t.Run(name, func(t *testing.T) {
			db := newTable(t, url(t))
			for _, s := range cases.Read[scenario](t, "testdata/transactions.jsonl") {
				assert.True(t, db.conforms(s), "%+v", s)
			}
		})
	}
}

func TestPropagationsAnswerAsSpringDoesOnSQLiteUnlessTheyNeedTwoWriters(t *testing.T) {
	db := newTable(t, databases.SQLite(t)+"?_pragma=busy_timeout(1)&_pragma=synchronous(off)")
	all, blocked := cases.Read[scenario](t, "testdata/transactions.jsonl"), 0
	for _, s := range all {
		if assert.Equal(t, !needsTwoWriters(s.Calls), db.conforms(s), "%+v", s) && needsTwoWriters(s.Calls) {
			blocked++
		}
	}
	t.Logf("%d conform, and %d are ErrBlocked", len(all)-blocked, blocked)
}

func needsTwoWriters(calls []call) bool {
	active := false
	for _, c := range calls {
		switch p := propagations[c.Propagation]; {
		case active && (p == tx.RequiresNew || p == tx.NotSupported):
			return true
		case active && p == tx.Never, !active && p == tx.Mandatory:
			return false
		default:
			active = active || slices.Contains([]tx.Propagation{tx.Required, tx.RequiresNew, tx.Nested}, p)
		}
	}
	return false
}
