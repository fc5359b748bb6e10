package tx_test

import (
	"context"
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/internal/e2e/rig"
)

func TestWritesAfterAnIgnoredDeadlockAreNotKeptOnMariaDB(t *testing.T) {
	db := newTable(t, rig.MariaDB(t))
	var locked sync.WaitGroup
	locked.Add(2)
	results := make(chan error)
	for _, n := range []int{1, 2} {
		go func() {
			results <- db.Do(t.Context(), func(ctx context.Context) error {
				assert.NoError(t, db.insert(ctx, n))
				locked.Done()
				locked.Wait()
				if db.insert(ctx, 3-n) != nil {
					return db.insert(ctx, 9)
				}
				return nil
			})
		}()
	}
	assert.ErrorIs(t, errors.Join(<-results, <-results), tx.ErrUnexpectedRollback)
	assert.Equal(t, []int{1, 2}, db.committed())
}

func TestStatementThatCommitsByItselfIsReportedOnMariaDB(t *testing.T) {
	db := newTable(t, rig.MariaDB(t))
	db.pool.SetMaxOpenConns(1)
	err := db.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, db.insert(ctx, 1))
		_, err := db.DB(ctx).ExecContext(ctx, "CREATE TABLE other (n INTEGER)")
		return errors.Join(err, db.insert(ctx, 2))
	})
	assert.ErrorIs(t, err, tx.ErrUnexpectedRollback)
	assert.ErrorContains(t, err, "a statement such as CREATE TABLE or TRUNCATE commits that work")

	require.NoError(t, db.insert(t.Context(), 3))
	db.pool.SetMaxIdleConns(0)
	assert.Equal(t, []int{1, 3}, db.committed(), "the connection commits by itself again")
}
