package migrate

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"
)

// gooseOptions are those of [Goose]. They are opaque, so what they say is learnt from how a
// provider behaves with them.
type gooseOptions []goose.ProviderOption

// standIn is the version of the one migration that such a provider needs.
const standIn = math.MaxInt64

// try makes a provider that has no files and no database. It returns its migrations, and
// the first query that it sends, if any.
func (o gooseOptions) try(d goose.Dialect, more ...goose.ProviderOption) (sources []*goose.Source, query string, err error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	db := sql.OpenDB(eavesdropper(func(heard string) {
		query = heard
		cancel()
	}))
	defer func() { _ = db.Close() }() // it has nothing that could fail
	more = append(more, goose.WithGoMigrations(goose.NewGoMigration(standIn, nil, nil)))
	provider, err := goose.NewProvider(d, db, nil, slices.Concat(o, more)...)
	if err != nil {
		return nil, "", err
	}
	_, _, _ = provider.GetVersions(ctx) // it fails at the query
	sources = provider.ListSources()
	return sources[:len(sources)-1], query, nil
}

// table returns the name of goose's table, or "" if versioning is disabled.
func (o gooseOptions) table() (string, error) {
	const gap = "\x00"
	_, pattern, _ := gooseOptions{goose.WithTableName(gap)}.try(goose.DialectSQLite3)
	_, query, err := o.try(goose.DialectSQLite3)
	before, after, _ := strings.Cut(pattern, gap)
	return strings.TrimSuffix(strings.TrimPrefix(query, before), after), err
}

// beside returns those that goose takes beside a store, which are all but WithTableName.
func (o gooseOptions) beside(store database.Store) gooseOptions {
	return slices.DeleteFunc(slices.Clone(o), func(option goose.ProviderOption) bool {
		_, _, alone := gooseOptions{option}.try(goose.DialectSQLite3)
		_, _, together := gooseOptions{option}.try(goose.DialectCustom, goose.WithStore(store))
		return alone == nil && together != nil
	})
}

// exclude reports whether WithExcludeNames has a name, which goose then refuses to be given again.
func (o gooseOptions) exclude(name string) bool {
	_, _, before := o.try(goose.DialectSQLite3)
	_, _, after := o.try(goose.DialectSQLite3, goose.WithExcludeNames([]string{name}))
	return before == nil && after != nil
}

// globals returns the migrations in Go that come from goose's global registry.
func (o gooseOptions) globals() []*goose.Source {
	all, _, _ := o.try(goose.DialectSQLite3) // the check of the source reports a failure
	own, _, _ := o.try(goose.DialectSQLite3, goose.WithDisableGlobalRegistry(true))
	return slices.DeleteFunc(all, func(s *goose.Source) bool {
		return slices.ContainsFunc(own, func(o *goose.Source) bool { return o.Version == s.Version })
	})
}

// An eavesdropper is a database that hears a query, and refuses it.
type eavesdropper func(query string)

func (e eavesdropper) Connect(context.Context) (driver.Conn, error) { return e, nil }
func (eavesdropper) Driver() driver.Driver                          { return nil }
func (eavesdropper) Begin() (driver.Tx, error)                      { return nil, errors.ErrUnsupported }
func (eavesdropper) Close() error                                   { return nil }

func (e eavesdropper) Prepare(query string) (driver.Stmt, error) {
	e(query)
	return nil, errors.ErrUnsupported
}
