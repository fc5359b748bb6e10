package tx_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

type placed int

func publisher(t *testing.T, parts ...inject.Registration) events.Publisher {
	p, err := inject.Get[events.Publisher](t.Context(), vernaltest.New(t, parts...))
	require.NoError(t, err)
	return p
}

// diary listens at each moment.
type diary map[string][]placed

func (d diary) listeners() inject.Registration {
	at := func(moment string, opt events.Option) inject.Registration {
		return events.On(func(_ context.Context, e placed) error { d[moment] = append(d[moment], e); return nil }, opt)
	}
	return inject.Module("", at("before", tx.BeforeCommit()), at("commit", tx.AfterCommit()), at("rollback", tx.AfterRollback()))
}

func TestListenersHearOfWhatBecameOfEachEvent(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		heard := diary{}
		p := publisher(t, heard.listeners())
		publishes := func(e placed, result error) work {
			return func(ctx context.Context) error { return errors.Join(p.Publish(ctx, e), result) }
		}
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, db.Do(ctx, publishes(1, nil)))
			require.Error(t, db.Do(ctx, func(ctx context.Context) error {
				return errors.Join(db.Do(ctx, publishes(2, nil), tx.Nested), errFailed)
			}, tx.Nested))
			require.NoError(t, db.Do(ctx, publishes(3, nil), tx.Nested))
			assert.Empty(t, heard)
			return nil
		}))
		require.Error(t, db.Do(t.Context(), publishes(4, errFailed)))
		assert.Equal(t, diary{"before": {1, 3}, "commit": {1, 3}, "rollback": {2, 4}}, heard)
	})
}

func TestEventOutsideATransactionIsDeliveredAtOnceExceptAfterRollback(t *testing.T) {
	db, heard := newTable(t, databases.SQLite(t)), diary{}
	p := publisher(t, heard.listeners())
	require.NoError(t, p.Publish(t.Context(), placed(1)))
	require.Error(t, db.Do(t.Context(), func(ctx context.Context) error {
		return errors.Join(db.Do(ctx, func(ctx context.Context) error { return p.Publish(ctx, placed(2)) }, tx.NotSupported), errFailed)
	}))
	assert.Equal(t, diary{"before": {1, 2}, "commit": {1, 2}}, heard)
}

func TestBeforeCommitListenerWritesInTheTransactionAndCanRollItBack(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		p := publisher(t, events.On(func(ctx context.Context, e placed) error {
			require.NoError(t, db.insert(ctx, int(e)*10))
			if e == 1 {
				return errFailed
			}
			return nil
		}, tx.BeforeCommit()))
		for e, want := range map[placed]error{1: errFailed, 2: nil} {
			assert.ErrorIs(t, db.Do(t.Context(), func(ctx context.Context) error {
				short, cancel := context.WithCancel(ctx)
				defer cancel()
				return errors.Join(db.insert(ctx, int(e)), p.Publish(short, e))
			}), want)
		}
		assert.Equal(t, []int{2, 20}, db.committed())
	})
}

func TestBeforeCommitCallbacksCannotRegisterEachOtherForEver(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	var again work
	again = func(ctx context.Context) error { return db.BeforeCommit(ctx, again) }
	assert.ErrorIs(t, db.Do(t.Context(), again), tx.ErrIllegalState)
}

func TestWriteOfAnAfterCommitListenerIsNotLost(t *testing.T) {
	type key struct{}
	onEach(t, func(t *testing.T, db table) {
		db.pool.SetMaxOpenConns(1)
		p := publisher(t, events.On(func(ctx context.Context, _ placed) error {
			assert.False(t, db.Active(ctx))
			assert.Equal(t, "kept", ctx.Value(key{}))
			return errors.Join(db.insert(ctx, 2), db.Do(ctx, db.inserts(3, nil)))
		}, tx.AfterCommit()))
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error {
			short, cancel := context.WithCancel(context.WithValue(ctx, key{}, "kept"))
			defer cancel()
			return errors.Join(db.insert(ctx, 1), p.Publish(short, placed(1)))
		}))
		assert.Equal(t, []int{1, 2, 3}, db.committed())
	})
}

func TestWorkAfterAnInnerCommitDoesNotShareTheFateOfTheOuterTransaction(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	require.Error(t, db.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, db.Do(ctx, func(ctx context.Context) error { return db.AfterCommit(ctx, db.inserts(1, nil)) }, tx.RequiresNew))
		return db.inserts(2, errFailed)(ctx)
	}))
	assert.Equal(t, []int{1}, db.committed())
}

func TestFailureAfterCommitIsReportedAsSuchAndStopsNoOtherCallback(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	err := db.Do(t.Context(), func(ctx context.Context) error {
		return errors.Join(db.insert(ctx, 1),
			db.AfterCommit(ctx, func(context.Context) error { panic("boom") }),
			db.AfterCommit(ctx, db.inserts(2, errFailed)),
			db.AfterCommit(ctx, db.inserts(3, nil)))
	})
	assert.ErrorIs(t, err, tx.ErrAfterCommit)
	assert.ErrorIs(t, err, errFailed)
	assert.ErrorContains(t, err, "panic: boom")
	assert.Equal(t, []int{1, 2, 3}, db.committed())
}

func TestAsyncListenerIsQueuedAtTheCommitInEitherOrderOfOptions(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		heard := make(chan placed, 4)
		listener := func(ctx context.Context, e placed) error {
			assert.False(t, db.Active(ctx))
			assert.Equal(t, []int{2}, db.seenBy(ctx))
			heard <- e
			return nil
		}
		p := publisher(t, events.On(listener, tx.AfterCommit(), events.Async()), events.On(listener, events.Async(), tx.AfterCommit()))
		require.Error(t, db.Do(t.Context(), func(ctx context.Context) error { return errors.Join(p.Publish(ctx, placed(1)), errFailed) }))
		require.NoError(t, db.Do(t.Context(), func(ctx context.Context) error { return errors.Join(p.Publish(ctx, placed(2)), db.insert(ctx, 2)) }))
		assert.Equal(t, []placed{2, 2}, []placed{<-heard, <-heard})
	})
}

func TestListenerFollowsTheInnermostTransactionUnlessItNamesAManager(t *testing.T) {
	outer, inner := newTable(t, databases.SQLite(t)), newTable(t, databases.SQLite(t))
	var heard []string
	says := func(text string) func(context.Context, placed) error {
		return func(context.Context, placed) error { heard = append(heard, text); return nil }
	}
	p := publisher(t, inject.Instance(outer.Manager, inject.Qualifier("outer")), inject.Instance(inner.Manager),
		events.On(says("outer"), tx.AfterCommit("outer")), events.On(says("innermost"), tx.AfterCommit()))
	require.NoError(t, outer.Do(t.Context(), func(ctx context.Context) error {
		require.NoError(t, inner.Do(ctx, func(ctx context.Context) error { return p.Publish(ctx, placed(1)) }))
		assert.Equal(t, []string{"innermost"}, heard)
		return nil
	}))
	assert.Equal(t, []string{"innermost", "outer"}, heard)
}
