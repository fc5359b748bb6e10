package tx_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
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

func TestStatementThatCommitsByItselfIsWarnedOfOnMariaDB(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	db := newTable(t, rig.MariaDB(t))
	db.pool.SetMaxOpenConns(1)
	require.ErrorIs(t, db.Do(t.Context(), db.inserts(9, errFailed)), errFailed)
	for n, statement := range []string{"TRUNCATE entries", "CREATE TABLE other (n INTEGER)", "ALTER TABLE other ADD m INTEGER", "DROP TABLE other"} {
		log.Reset()
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, db.insert(ctx, 10+n))
			_, err := db.DB(ctx).ExecContext(ctx, statement)
			return errors.Join(err, db.insert(ctx, n))
		}), statement)
		assert.Contains(t, log.String(), "has committed a part of its transaction")
	}

	require.NoError(t, db.insert(t.Context(), 4))
	db.pool.SetMaxIdleConns(0)
	assert.Equal(t, []int{0, 1, 2, 3, 4, 11, 12, 13}, db.committed(), "the connection commits by itself again")
}
