package pgxdb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/internal/poolhook"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module is sqldb.Module on a pgxpool.Pool, with a primary [*DB]. It includes sqldb.Module, so
// an app may register both.
var Module = inject.Module("pgxdb", sqldb.Module, onPgx("sql", "main", inject.Primary()))

// Pool is sqldb.Pool on a pgxpool.Pool, and takes its place.
//
//	pgxdb.Pool("reports.sql", "reports")
//
// It has two more components with the qualifier and the options: the [*DB], here named
// reportsPgx, and the *pgxpool.Pool. That takes part in no transaction, so it goes only to those
// who ask for it by its name, reportsPgxPool.
func Pool(prefix, qualifier string, opts ...inject.Option) inject.Registration {
	return inject.Module("pgxdb", sqldb.Pool(prefix, qualifier, opts...), onPgx(prefix, qualifier, opts...))
}

// A Customizer changes what the keys cannot say, such as AfterConnect or a tracer. Each component
// of this type is called, in order, for each pool before that opens.
type Customizer func(*pgxpool.Config) error

func onPgx(prefix, qualifier string, opts ...inject.Option) inject.Registration {
	as := func(name string) inject.Option {
		return inject.Options(inject.Name(qualifier+name), inject.Qualifier(qualifier), inject.Options(opts...))
	}
	return inject.Module("",
		inject.Provide(newDB, inject.Args(qualifier+"DB"), as("Pgx")),
		inject.Provide(poolOf, inject.Args(qualifier+"Pgx"), as("PgxPool"), inject.Builtin(), inject.ByNameOnly(), inject.Lazy(), lifecycle.Unmanaged()),
		inject.Edit(func(r *inject.Registry) error {
			r.BeforeMatch(func(d *inject.Definition) error {
				if d.Name() != poolhook.NameFor(qualifier+"DB") {
					return nil
				}
				equip(d)
				return checkKeys(config.EnvironmentOf(r), prefix)
			})
			return nil
		}),
	)
}

// equip has the pool of a hook open on a pgxpool.Pool.
func equip(hook *inject.Definition) {
	customizers := inject.Require[[]Customizer](hook, ",optional")
	hook.Initialize(func(ctx context.Context, instance any, _ bool) (func(context.Context) error, error) {
		all, err := customizers(ctx)
		if hook, ok := instance.(*poolhook.Hook); ok {
			hook.Source = func(ctx context.Context, s poolhook.Settings) (poolhook.Source, error) {
				return openSource(ctx, s, all)
			}
		}
		return nil, err
	})
}

// checkKeys refuses the keys of a sqldb.Config that a pgxpool.Pool cannot obey. Values that
// cannot be converted are left to the binding, which reports them.
func checkKeys(env *config.Environment, prefix string) error {
	var errs []error
	only := func(name, cure string, allowed ...string) {
		key := strings.TrimPrefix(prefix+"."+name, ".")
		if value, _ := config.Get[string](env, key); value != "" && !slices.Contains(allowed, strings.ToLower(value)) {
			errs = append(errs, fmt.Errorf("%s is %q, which a pool of pgxdb cannot obey: %s", key, value, cure))
		}
	}
	only("driver", "remove the key, and set a tracer with a pgxdb.Customizer", "pgx", "pgx/v5")
	only("dialect", "use sqldb for another database", "postgres", "postgresql")
	only("max-idle", "remove the key, and limit unused connections with max-idle-time", "0")
	if err := errors.Join(errs...); err != nil {
		return &inject.Error{Kind: inject.ErrInvalid, Err: err}
	}
	return nil
}

func newDB(db *sql.DB) (*DB, error) {
	db = txconn.Plain(db)
	d, ok := db.Driver().(poolDriver)
	if !ok {
		return nil, errors.New("its *sql.DB has been replaced by one that has no pgxpool.Pool: replace the *pgxdb.DB too, or set the pool's url in place of both")
	}
	return &DB{pool: d.source.pool, key: db}, nil
}

func poolOf(db *DB) *pgxpool.Pool { return db.pool }
