// Package migrate brings a database's schema up to date as the app starts, with
// github.com/pressly/goose. Each migration is a numbered file, such as
// migrations/001_books.sql, and runs once for each database:
//
//	-- +goose Up
//	CREATE TABLE books (isbn varchar(13) PRIMARY KEY, title text NOT NULL);
//
// Embed the files, and register them beside the pool:
//
//	//go:embed migrations
//	var files embed.FS
//
//	app := vernal.New(sqldb.Module, migrate.From(files, "migrations"))
//
// Those that are pending run before anything gets the pool. Instances that start
// together take turns. A migration that fails stops the start, and the error names its
// file and line. While a pending file has what looks like a mistyped annotation, such as
// "-- goose Down", none runs.
//
// To migrate in a step of its own, set migrate.on-start=false and call [Up]:
//
//	err := app.Exec(ctx, migrate.Up)
//
// This package is a Go module of its own, so that only its users depend on goose.
package migrate
