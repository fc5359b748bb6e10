package dialect_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/ext/internal/dialect"
)

// The real databases are in test/e2e, behind the packages that use the dialects.

func TestOneStatementServesEachDatabase(t *testing.T) {
	const statement = "SELECT id FROM t WHERE id > ? LIMIT ? {skip locked}"
	assert.Equal(t, "SELECT id FROM t WHERE id > $1 LIMIT $2 FOR UPDATE SKIP LOCKED", dialect.Postgres.SQL(statement))
	assert.Equal(t, "SELECT id FROM t WHERE id > ? LIMIT ? FOR UPDATE SKIP LOCKED", dialect.MySQL.SQL(statement))
	assert.Equal(t, "SELECT id FROM t WHERE id > ? LIMIT ? ", dialect.SQLite.SQL(statement))
}

func TestEachDialectHasEveryWord(t *testing.T) {
	for _, d := range []*dialect.Dialect{dialect.Postgres, dialect.SQLite, dialect.MySQL} {
		assert.NotContains(t, d.SQL("{serial} {key} {text} {bytes} {time} {now} {skip locked}"), "{", d.Name)
		assert.Same(t, d, dialect.Named(d.Name))
	}
}

func TestNoDriverHasNoDialect(t *testing.T) {
	assert.Nil(t, dialect.OfDriver(nil))
	assert.Nil(t, dialect.Named("oracle"))
	assert.Same(t, dialect.MySQL, dialect.OfDriver(dialect.Declared{Dialect: dialect.Named(" MariaDB")}))
}
