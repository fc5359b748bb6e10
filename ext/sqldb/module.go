package sqldb

import (
	"context"
	"database/sql"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/internal/poolhook"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// Module is the [Pool] of the keys below sql. It has the qualifier main, and is
// primary, so that it is the one for whoever does not say.
var Module = Pool("sql", "main", inject.Primary())

// Pool registers a pool whose [Config] is the keys below a prefix. It is opened as by
// [Open] before anything that holds it is built, and closed after all those are
// destroyed. It includes tx.Module.
//
//	sqldb.Pool("reports.sql", "reports")
//
// There are three components, each with the qualifier and the options: the *sql.DB,
// here named reportsDB; its *tx.Manager, reportsTx; and the [*DB], reportsSQL.
//
// Whoever adds the qualifier plain, as in inject:",reports,plain", gets the *sql.DB that takes
// part in no transaction, with [Join] or without.
func Pool(prefix, qualifier string, opts ...inject.Option) inject.Registration {
	shared := inject.Options(opts...)
	settings, pool, queries := qualifier+"DBConfig", qualifier+"DB", qualifier+"SQL"
	as := func(name string) inject.Option {
		return inject.Options(inject.Name(name), inject.Qualifier(qualifier), shared)
	}
	return inject.Module("sqldb", resource.Module, tx.Module, warnings,
		config.Bind[Config](prefix, inject.Name(settings), inject.ByNameOnly(), inject.Attach(laterKeys{}), shared),
		inject.Struct[poolhook.Hook](inject.Name(poolhook.NameFor(pool)), inject.Builtin(), inject.ByNameOnly(), shared),
		inject.Provide(openPool, inject.Args(settings, poolhook.NameFor(pool)), as(pool), inject.Attach(txconn.Managed)),
		inject.Provide(txconn.Plain, inject.Args(pool), as(qualifier+"PlainDB"), plain),
		inject.Provide(newDB, inject.Args(pool, settings), as(queries), inject.Attach(keyPrefix(prefix))),
		inject.Provide((*DB).Manager, inject.Args(queries), as(qualifier+"Tx")),
	)
}

// plain are the options of a pool's plain *sql.DB. As a built-in, it goes only to those whom
// the pool itself does not fit.
var plain = inject.Options(inject.Qualifier(txconn.PlainQualifier), inject.Builtin(), inject.Lazy(), lifecycle.Unmanaged())

func openPool(ctx context.Context, c *Config, hook *poolhook.Hook) (*sql.DB, error) {
	return open(ctx, *c, *hook)
}

func newDB(pool *sql.DB, c *Config) *DB { return New(pool, tx.Patience(c.withDefaults().Patience)) }
