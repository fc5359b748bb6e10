// Package tx runs functions in database transactions that travel in the context, so
// that no *sql.Tx has to be passed around.
//
//	m := tx.New(db)
//	err := m.Do(ctx, func(ctx context.Context) error {
//		_, err := m.DB(ctx).ExecContext(ctx, "UPDATE books SET stock = stock - 1")
//		return err
//	})
//
// The transaction commits if the function returns nil, and is rolled back if it
// fails or panics, or if its context ends. Whatever is given that context and asks
// [Manager.DB] takes part. In an app with sqldb.Join, so does each statement on the
// *sql.DB itself, be it plain SQL or that of sqlc, sqlx, GORM, ent or bun. A Do within
// a Do joins it, unless its [Propagation] says otherwise.
//
// # Declaring transactions
//
// With [Module] registered, a directive puts each call of a method in a
// transaction, and [Around] does the same for a pointcut:
//
//	//vernal:proxy
//	type Checkout interface {
//		//vernal:transactional isolation=serializable timeout=5s
//		Buy(ctx context.Context, isbn string) error
//	}
//
// # Work that waits for the outcome
//
// [Manager.AfterCommit] and its kin take a callback, and [AfterCommit] and its kin
// hold an event back from a listener:
//
//	inject.Struct[Mailer](events.Listen((*Mailer).OnOrder, tx.AfterCommit()))
//
// Package txtest rolls back all that a test does.
package tx
