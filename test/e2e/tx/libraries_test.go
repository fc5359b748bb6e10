package tx_test

import (
	"context"
	"database/sql"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

type entry struct{ N int }

// joins proves that what write does is seen within the transaction, and shares its fate.
func (db table) joins(write func(ctx context.Context, n int) error) {
	t := db.t
	for n, result := range []error{nil, errFailed} {
		assert.Equal(t, result, db.Do(t.Context(), func(ctx context.Context) error {
			require.NoError(t, write(ctx, n+1))
			assert.Contains(t, db.seenBy(ctx), n+1)
			assert.NotContains(t, db.committed(), n+1)
			return result
		}))
	}
	require.NoError(t, write(t.Context(), 3))
	assert.Equal(t, []int{1, 3}, db.committed())
}

// dbtx and queries have the form of what sqlc generates for database/sql.
type dbtx interface {
	ExecContext(context.Context, string, ...any) (sql.Result, error)
	PrepareContext(context.Context, string) (*sql.Stmt, error)
	QueryContext(context.Context, string, ...any) (*sql.Rows, error)
	QueryRowContext(context.Context, string, ...any) *sql.Row
}

type queries struct {
	db    dbtx
	param string
}

func (q queries) CreateEntry(ctx context.Context, n int) error {
	if _, err := q.db.ExecContext(ctx, "INSERT INTO entries VALUES ("+q.param+")", n); err != nil {
		return err
	}
	return q.db.QueryRowContext(ctx, "SELECT n FROM entries WHERE n = "+q.param, n).Scan(&n)
}

func TestSqlcStyleCodeJoins(t *testing.T) {
	onEach(t, func(t *testing.T, db table) {
		param := databases.Pick(t, "$1", "?")
		db.joins(func(ctx context.Context, n int) error { return queries{db.DB(ctx), param}.CreateEntry(ctx, n) })
	})
}

func TestSqlxJoins(t *testing.T) {
	onEach(t, func(t *testing.T, table table) {
		db := sqldb.New(table.pool)
		table.joins(func(ctx context.Context, n int) error {
			_, err := sqlx.NamedExecContext(ctx, db.Sqlx(ctx), "INSERT INTO entries VALUES (:n)", entry{n})
			require.NoError(t, err)
			var got entry
			err = sqlx.GetContext(ctx, db.Sqlx(ctx), &got, db.Sqlx(ctx).Rebind("SELECT n FROM entries WHERE n = ?"), n)
			assert.Equal(t, entry{n}, got)
			return err
		})
	})
}

func session(ctx context.Context, orm *gorm.DB, m *tx.Manager) *gorm.DB {
	s := orm.WithContext(ctx)
	s.Statement.ConnPool = m.DB(ctx)
	return s
}

func TestGORMJoins(t *testing.T) {
	db := newTable(t, rig.Postgres(t))
	orm, err := gorm.Open(postgres.New(postgres.Config{Conn: db.pool}))
	require.NoError(t, err)
	db.joins(func(ctx context.Context, n int) error {
		assert.Same(t, errFailed, session(ctx, orm, db.Manager).Transaction(func(inner *gorm.DB) error {
			require.NoError(t, inner.Create(&entry{n + 100}).Error)
			return errFailed
		}))
		return session(ctx, orm, db.Manager).Create(&entry{n}).Error
	})
}
