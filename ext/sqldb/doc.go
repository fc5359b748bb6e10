// Package sqldb opens a pool from the configuration, and reads rows into structs,
// on PostgreSQL, SQLite, MySQL and MariaDB.
//
// Import a driver, register [Module] and [Join], and say where the database is:
//
//	sql:
//	  url: postgres://shop@localhost/shop   # or mysql://..., file:shop.db, or :memory:
//	  schema: classpath:db/schema.sql
//
// Components can then hold the *sql.DB, its *tx.Manager, or a [*DB] for queries:
//
//	book, err := sqldb.One[Book](ctx, db, "SELECT * FROM books WHERE isbn = ?", isbn)
//	titles, err := sqldb.All[string](ctx, db, "SELECT title FROM books WHERE isbn IN (?)", isbns)
//	_, err = sqldb.Exec(ctx, db, "INSERT INTO books (isbn, title) VALUES (:isbn, :title)", book)
//
// Each runs in the transaction of its context, if there is one. With [Join] so does each
// statement on the *sql.DB, and thus those of sqlc, sqlx, GORM, ent and bun. With no app,
// use [Open] and [New]. [Sessions] keeps a web app's sessions in the database.
//
// # Parameters
//
// A query has either ? for each argument, or :name for the fields of one struct or
// the keys of one map. Both work on each database. Alone in the parentheses of an
// IN, a parameter takes a slice, which may be empty. Write ?? for PostgreSQL's
// operator ?. A query with $1 goes to the driver as it is. Arguments never become
// part of the SQL.
//
// # Rows
//
// A column goes to the field that has its name in snake case, as published_at does
// to PublishedAt, or that has it in a db tag. The tag db:"-" leaves a field out. A
// column with no field is an error. A row can also be read into a pointer to a struct or
// a map[string]any, and a single column into anything that database/sql can scan.
//
// # Errors
//
// [ErrNotFound], [ErrDuplicateKey] and their kin mean the same on each database.
// The driver's own error stays within reach of errors.As.
package sqldb
