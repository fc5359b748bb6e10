// Package dialect holds what differs between PostgreSQL, SQLite and MySQL, which
// includes MariaDB, so that a package with a table of its own writes its SQL once.
//
//	d, err := dialect.Of(ctx, db) // once, at the start; it is found or configured, never guessed
//	err = d.CreateTable(ctx, db, "vernal_notes",
//		"id {serial}, topic {key} NOT NULL, body {bytes} NOT NULL, written {time} NOT NULL", "written")
//	_, err = db.ExecContext(ctx, d.SQL("INSERT INTO vernal_notes (topic, body, written) VALUES (?, ?, {now})"), topic, body)
//	rows, err := tx.QueryContext(ctx, d.SQL("SELECT id, body FROM vernal_notes ORDER BY id LIMIT ? {skip locked}"), 100)
//
// The pool of a *tx.Manager is m.DB(context.Background()).(*sql.DB).
//
// # Words in braces
//
// [Dialect.SQL] numbers each ? where the database needs that, and replaces these:
//
//	{serial}       the type of a 64-bit primary key that the database counts up, and never reuses
//	{key}          the type of text that can be indexed and is compared byte for byte, up to MaxKey bytes
//	{text}         the type of UTF-8 text of any length, with no NUL
//	{bytes}        the type of a []byte of any length; drivers send a nil slice as NULL
//	{time}         the type of a time, as microseconds since 1970: Time.UnixMicro, and time.UnixMicro
//	{now}          the database's clock, as a {time}
//	{skip locked}  at the end of a SELECT in a transaction, locks its rows, and passes over those of others
//
// Times are numbers because a pool of the user's own may have any zone and time format,
// or on MySQL may not parse times at all.
//
// # Locking rows
//
// Begin a transaction that uses {skip locked} with the isolation sql.LevelReadCommitted,
// and change the rows by their keys. At MySQL's default level the SELECT also locks the gap
// after the last row, which holds up every INSERT.
//
// SQLite has no row locks, so {skip locked} is empty there and [Dialect.OneWriter] is set.
// A writing transaction keeps out all other writers, so do not wait for a network in one.
package dialect
