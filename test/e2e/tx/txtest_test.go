package tx_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/ext/tx/txtest"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestTxtestRollsBackAllThatATestCommits(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		other := newTable(t, databases.SQLite(t))
		db.pool.SetMaxOpenConns(1)
		for range 2 {
			t.Run("a user's test", func(t *testing.T) {
				ctx := txtest.Context(t, db.Manager, other.Manager, db.With())
				require.NoError(t, errors.Join(db.insert(ctx, 1), other.insert(ctx, 1)))
				assert.ErrorIs(t, db.Do(ctx, nothing, tx.Mandatory), tx.ErrIllegalState)
				assert.Error(t, db.Do(ctx, func(ctx context.Context) error { return errors.Join(db.insert(ctx, 2), db.insert(ctx, 2)) }))
				require.NoError(t, db.Do(ctx, func(ctx context.Context) error {
					return errors.Join(db.insert(ctx, 3),
						db.Do(ctx, db.inserts(4, nil), tx.RequiresNew),
						db.Do(ctx, db.inserts(5, nil), tx.NotSupported),
						db.AfterCommit(ctx, db.inserts(6, nil)))
				}, tx.Isolation(sql.LevelSerializable)))
				assert.Equal(t, []int{1, 3, 4, 5, 6}, db.seenBy(ctx))
			})
			assert.Empty(t, db.committed())
			assert.Empty(t, other.committed())
		}
	})
}
