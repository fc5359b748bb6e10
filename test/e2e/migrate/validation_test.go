package migrate_test

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/inject"
)

func TestMistakesFailValidation(t *testing.T) {
	pool := poolAt(":memory:")
	own := func(name string) inject.Registration {
		return inject.Provide(func() (*sql.DB, error) { return sql.Open("sqlite", ":memory:") }, inject.Name(name))
	}
	for want, parts := range map[string][]inject.Registration{
		"db/V2__flyway.sql would never run: name it like":   {pool, migrations(keys{"db/V2__flyway.sql": up})},
		"db/002-dash.sql would never run":                   {pool, migrations(keys{"db/002-dash.sql": up})},
		"db/002_loud.SQL would never run":                   {pool, migrations(keys{"db/002_loud.SQL": up})},
		"db/000_zero.sql would never run":                   {pool, migrations(keys{"db/000_zero.sql": up})},
		"db/old/2_a.sql would never run, since it is not":   {pool, migrations(keys{"db/old/2_a.sql": up})},
		"duplicate migration version 1":                     {pool, migrations(keys{"db/1_again.sql": up})},
		"the files have no directory bd":                    {pool, migrate.From(filesOf(keys{"db/1_a.sql": up}), "bd")},
		"the migrations in db: no migrations found":         {pool, migrate.From(filesOf(keys{"db/README": ""}), "db")},
		"the files are nil":                                 {pool, migrate.From(nil, "db")},
		"option 1 is nil":                                   {pool, migrations(nil, nil)},
		"no *sql.DB to migrate: register sqldb.Module":      {migrations(nil)},
		`qualifier or name "archiv": pick one`:              {pool, migrations(nil, migrate.Using("archiv"))},
		`qualifier or name "main": pick one with migrate.U`: {own("a"), own("b"), migrations(nil)},
		"has the migrations in db already":                  {pool, migrations(nil), migrations(nil, migrate.Using("main"))},
		"migrate.on-start":                                  {pool, migrations(nil), config.Values(keys{"migrate.on-start": "later"})},
	} {
		assert.ErrorContains(t, vernal.New(parts...).Validate(), want)
	}

	for _, sound := range []*vernal.App{
		vernal.New(pool, migrations(keys{"db/README.md": "", "db/..data/001_notes.sql": create})),
		vernal.New(own("a"), own("b"), migrations(nil, migrate.Using("b"))),
		vernal.New(pool, migrate.From(filesOf(keys{"1_a.sql": up}), ".")),
		vernal.New(inject.When(config.OnProfile("never"), migrations(nil))),
	} {
		require.NoError(t, sound.Validate())
		assert.Empty(t, sound.Warnings())
	}
}
