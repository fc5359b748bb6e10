// Package pgxdb lets code on pgx's own API take part in the transactions of package tx.
//
// Register [Module] in place of sqldb.Module, with the same keys:
//
//	sql:
//	  url: postgres://shop@localhost/shop
//
// The app then has one pgxpool.Pool, and a [*DB] whose Exec, Query, QueryRow, SendBatch and
// CopyFrom run in the transaction of their context. That is what the code of sqlc's pgx mode takes:
//
//	vernal.New(pgxdb.Module, inject.Provide(db.New))
//
// The app also has all that sqldb.Module gives, on the same connections: the *tx.Manager, the
// *sql.DB and the *sqldb.DB. So directives, callbacks, migrations and the outbox work as ever,
// and one transaction may have statements of both kinds.
package pgxdb
