package join_test

import (
	"context"
	"database/sql"
	"io"
	"testing"
	"testing/fstest"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/join/sqlc/positional"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	Store  struct{}
	Report struct{}
	Pinger interface{ PingContext(context.Context) error }
	Reader interface {
		QueryRowContext(context.Context, string, ...any) *sql.Row
	}
)

// Holder has one field, of any type.
type Holder[T any] struct {
	Pool T `inject:""`
}

type Params struct {
	dig.In
	DB *sql.DB
}

type TaggedParams struct {
	DB positional.DBTX `inject:""`
}

type Monitor struct {
	Alive Pinger  `inject:""`
	Stats *sql.DB `inject:",plain"`
	Spare *sql.DB
}

func takes[T any](opts ...inject.Option) inject.Registration {
	return inject.Provide(func(T) *Store { return &Store{} }, opts...)
}

func openOwn() (*sql.DB, error) { return sql.Open("sqlite", ":memory:") }

var migrations = fstest.MapFS{"db/001_books.sql": {Data: []byte("-- +goose Up\nCREATE TABLE books (title text);\n-- +goose Down\nDROP TABLE books;\n")}}

func warningsOf(t *testing.T, parts ...inject.Registration) []error {
	app := vernal.New(inject.Module("", parts...))
	require.NoError(t, app.Validate())
	return app.Warnings()
}

func TestAComponentThatWouldLeaveItsTransactionIsWarnedOfUnlessThePoolIsJoined(t *testing.T) {
	pool := inject.Module("", sqldb.Module, set("sql.url", ":memory:"))
	for name, parts := range map[string]inject.Registration{
		"sqlc's constructor":           inject.Provide(positional.New),
		"a parameter":                  takes[*sql.DB](),
		"an interface that reads":      takes[Reader](),
		"an interface with no context": takes[sqlx.Execer](),
		"a provider":                   takes[inject.Provider[*sql.DB]](),
		"all pools":                    takes[[]*sql.DB](),
		"a dig.In":                     takes[Params](),
		"a parameter with tags":        takes[TaggedParams](),
		"a field":                      inject.Struct[Holder[*sql.DB]](),
		"a field of an interface":      inject.Struct[Holder[tx.Querier]](),
		"a field of a provider":        inject.Struct[Holder[inject.Provider[Reader]]](),
		"a setter":                     inject.Struct[Store](inject.Method(func(*Store, *sql.DB) {})),
		"a pool with its qualifier":    inject.Module("", sqldb.Pool("archive", "archive"), set("archive.url", ":memory:"), takes[*sql.DB](inject.Args(",archive"))),
	} {
		t.Run(name, func(t *testing.T) {
			warnings := warningsOf(t, pool, parts)
			require.Len(t, warnings, 1)
			assert.ErrorContains(t, warnings[0], "register sqldb.Join")
			assert.ErrorContains(t, warnings[0], `inject:",plain"`)
			assert.ErrorContains(t, warnings[0], "warning_test.go:")

			assert.Empty(t, warningsOf(t, pool, parts, sqldb.Join))
			assert.NoError(t, vernal.New(pool, parts, vernal.Strict()).Validate(), "a released program still starts")
			assert.Error(t, vernal.New(pool, parts, vernal.StrictLevel(2)).Validate())
		})
	}
}

func TestNothingElseIsWarnedOf(t *testing.T) {
	pool := inject.Module("", sqldb.Module, set("sql.url", ":memory:"))
	for name, parts := range map[string]inject.Registration{
		"the plain pool":           inject.Provide(positional.New, inject.Args(",plain")),
		"an interface that pings":  takes[Pinger](),
		"an interface that closes": takes[io.Closer](inject.Args("mainDB")),
		"fields of both":           inject.Struct[Monitor](),
		"the manager":              takes[*tx.Manager](),
		"the queries":              takes[*sqldb.DB](),
		"an order of building":     inject.Struct[Store](inject.DependsOn("mainDB")),
		"a call at the start":      inject.Invoke(func(*sql.DB) {}),
		"a pool with no manager":   inject.Module("", inject.Provide(openOwn, inject.Name("warehouse")), takes[*sql.DB](inject.Args("warehouse"))),
		"Vernal's own": inject.Module("", migrate.From(migrations, "db"), sqldb.Sessions(), messaging.Outbox, set("messaging.url", "nats://127.0.0.1"), inject.Provide(schedule.NewSQLLock),
			inject.Provide(tx.New, inject.Name("second"))),
	} {
		t.Run(name, func(t *testing.T) { assert.Empty(t, warningsOf(t, pool, parts)) })
	}
}

func TestAPoolOfTheUsersOwnIsWarnedOfOnceItHasAManager(t *testing.T) {
	assert.Empty(t, warningsOf(t, inject.Provide(openOwn), takes[*sql.DB]()))
	warnings := warningsOf(t, inject.Provide(openOwn), takes[*sql.DB](), tx.Module)
	require.Len(t, warnings, 1)
	assert.ErrorContains(t, warnings[0], `inject.Qualifier("plain")`)
	assert.Empty(t, warningsOf(t, inject.Provide(openOwn, inject.Qualifier("plain")), takes[*sql.DB](), tx.Module))
	assert.Empty(t, warningsOf(t, inject.Provide(openOwn), takes[*sql.DB](), tx.Module, sqldb.Join))
}

func TestEachResultOfAConstructorIsWarnedOfOnce(t *testing.T) {
	both := inject.Provide(func(*sql.DB) (*Store, *Report) { return &Store{}, &Report{} })
	assert.Len(t, warningsOf(t, sqldb.Module, set("sql.url", ":memory:"), both), 2)
}

func TestAChildIsWarnedOfItsParentsPoolUnlessTheParentJoinsIt(t *testing.T) {
	pool := inject.Module("", sqldb.Module, set("sql.url", databases.SQLite(t)))
	warnings := warningsOf(t, inject.Parent(vernaltest.New(t, pool)), sqldb.Join, takes[*sql.DB]())
	require.Len(t, warnings, 1)
	assert.ErrorContains(t, warnings[0], "in the app that has the pool")
	assert.Empty(t, warningsOf(t, inject.Parent(vernaltest.New(t, pool, sqldb.Join)), tx.Module, takes[*sql.DB]()))
}
