package tx_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/test/e2e/tx/ledger"
	"github.com/vernal-go/vernal/vernaltest"
)

var books = inject.Module("", ledger.Components, inject.Struct[ledger.Books](), tx.Module, tx.NameError("declined", ledger.ErrDeclined))

func get[T any](t *testing.T, app *vernal.App, selector ...string) T {
	found, err := inject.Get[T](t.Context(), app, selector...)
	require.NoError(t, err)
	return found
}

func TestDirectivesPutMethodsInTransactions(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		l := get[ledger.Ledger](t, vernaltest.New(t, books, inject.Instance(db.pool)))
		assert.Equal(t, "books", l.Name())
		assert.Same(t, errFailed, l.Post(t.Context(), db.inserts(1, errFailed)))
		assert.Regexp(t, "(?i)read.?only", l.Report(t.Context(), func(ctx context.Context) error { return db.insert(ctx, 2) }))
		assert.NoError(t, l.Post(t.Context(), func(ctx context.Context) error {
			_, err := l.Charge(ctx, db.inserts(3, errFailed))
			assert.Same(t, errFailed, err)
			receipt, err := l.Charge(ctx, func(ctx context.Context) error {
				_, limited := ctx.Deadline()
				assert.True(t, limited)
				return db.inserts(4, ledger.ErrDeclined)(ctx)
			})
			assert.Equal(t, 7, receipt)
			assert.Same(t, ledger.ErrDeclined, err)
			return nil
		}))
		assert.Equal(t, []int{4}, db.committed())
	})
}

func TestDirectiveAndPointcutPickTheirManagers(t *testing.T) {
	app := vernaltest.New(t, books, inject.Struct[ledger.Vault](),
		sqldb.Module, sqldb.Pool("archive.sql", "archive"),
		config.Values(map[string]string{"sql.url": rig.Postgres(t), "archive.sql.url": ":memory:"}),
		tx.Around("within(ledger.Vault)", tx.Using("archive"), tx.Mandatory),
	)
	main, archive := get[*tx.Manager](t, app), get[*tx.Manager](t, app, ",archive")
	only := func(active, idle *tx.Manager) work {
		return func(ctx context.Context) error {
			assert.True(t, active.Active(ctx))
			assert.False(t, idle.Active(ctx))
			return errFailed
		}
	}
	vault := get[ledger.Archive](t, app)
	assert.Same(t, errFailed, get[ledger.Ledger](t, app).Post(t.Context(), only(main, archive)))
	assert.Same(t, errFailed, vault.Store(t.Context(), only(archive, main)), "the directive beats the pointcut")
	assert.ErrorIs(t, vault.Purge(t.Context(), nothing), tx.ErrIllegalState)
	assert.Same(t, errFailed, vault.Store(t.Context(), func(ctx context.Context) error { return vault.Purge(ctx, only(archive, main)) }))
}

func TestOrderedRetryGetsANewTransactionForEachAttempt(t *testing.T) {
	db, attempts := newTable(t, rig.Postgres(t)), 0
	l := get[ledger.Ledger](t, vernaltest.New(t, books, inject.Instance(db.pool),
		proxy.Around("execution(Post)", proxy.Retry(proxy.Backoff{Delay: 1}), proxy.Order(0))))
	require.NoError(t, l.Post(t.Context(), func(ctx context.Context) error {
		attempts++
		if attempts < 3 {
			return db.inserts(attempts, errFailed)(ctx)
		}
		return db.insert(ctx, attempts)
	}))
	assert.Equal(t, []int{3}, db.committed())
}

type flusher struct {
	Ledger ledger.Ledger `inject:""`
	DB     *sqldb.DB     `inject:""`
}

func (f *flusher) Destroy(ctx context.Context) error {
	return f.Ledger.Post(ctx, func(ctx context.Context) error {
		_, err := sqldb.Exec(ctx, f.DB, "INSERT INTO entries VALUES (1)")
		return err
	})
}

func TestDestroyHookCanMakeTheFirstTransactionalCall(t *testing.T) {
	db := newTable(t, databases.SQLite(t))
	app := vernaltest.New(t, books, inject.Struct[flusher](), sqldb.Module, config.Values(map[string]string{"sql.url": db.url}))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []int{1}, db.committed())
}

func TestLazySingletonFirstBuiltInARequestSeesNothingOfItsTransaction(t *testing.T) {
	type cache struct {
		active bool
		rows   []int
	}
	onEach(t, func(t *testing.T, db table) {
		app := vernaltest.New(t, inject.Provide(func(ctx context.Context) *cache { return &cache{db.Active(ctx), db.seenBy(ctx)} }, inject.Lazy()))
		request, end := scope.Request.Begin(t.Context())
		err := db.Do(request, func(ctx context.Context) error {
			require.NoError(t, db.insert(ctx, 1))
			built, err := inject.Get[*cache](ctx, app)
			assert.Equal(t, &cache{rows: []int{}}, built)
			return err
		})
		require.NoError(t, errors.Join(err, end()))
	})
}
