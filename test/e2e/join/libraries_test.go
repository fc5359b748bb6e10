package join_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"testing"

	entdialect "entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
	"entgo.io/ent/dialect/sql/sqlgraph"
	"entgo.io/ent/schema/field"
	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/mysqldialect"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/dialect/sqlitedialect"
	"github.com/uptrace/bun/schema"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/join/sqlc/numbered"
	"github.com/vernal-go/vernal/test/e2e/join/sqlc/positional"
)

type entry struct{ N int }

// pick returns what a library needs for the table's database.
func pick[T any](db *table, postgres, mariaDB, sqlite T) T {
	switch {
	case db.isPostgres():
		return postgres
	case db.isMariaDB():
		return mariaDB
	default:
		return sqlite
	}
}

type queries interface {
	Add(ctx context.Context, n int32) error
	All(ctx context.Context) ([]int32, error)
}

func TestSqlcJoins(t *testing.T) {
	wirings := map[string]inject.Registration{
		"New":     inject.Module("", inject.Provide(numbered.New, inject.Name("numbered")), inject.Provide(positional.New, inject.Name("positional"))),
		"Prepare": inject.Module("", inject.Provide(numbered.Prepare, inject.Name("numbered"), inject.Lazy()), inject.Provide(positional.Prepare, inject.Name("positional"), inject.Lazy())),
	}
	for name, wiring := range wirings {
		t.Run(name, func(t *testing.T) {
			onEach(t, func(t *testing.T, db *table) {
				q := get[queries](db, pick(db, "numbered", "positional", "positional"))
				db.joins(func(ctx context.Context, n int) error {
					require.NoError(t, q.Add(ctx, int32(n))) //nolint:gosec // it is small
					all, err := q.All(ctx)
					assert.Contains(t, all, int32(n)) //nolint:gosec // it is small
					return err
				})
			}, wiring)
		})
	}
}

func TestSqlxJoins(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		x := sqlx.NewDb(db.DB, pick(db, "pgx", "mysql", "sqlite3"))
		named, err := x.PrepareNamedContext(t.Context(), "INSERT INTO entries VALUES (:n)")
		require.NoError(t, err)
		db.joins(func(ctx context.Context, n int) error {
			inner := x.MustBeginTx(ctx, nil)
			inner.NamedStmt(named).MustExec(entry{n + 100})
			require.NoError(t, inner.Rollback())

			named.MustExecContext(ctx, entry{n})
			var got entry
			err := x.GetContext(ctx, &got, x.Rebind("SELECT n FROM entries WHERE n = ?"), n)
			assert.Equal(t, entry{n}, got)
			return err
		})
	})
}

func TestGORMJoins(t *testing.T) {
	for _, prepares := range []bool{false, true} {
		t.Run(fmt.Sprint("PrepareStmt=", prepares), func(t *testing.T) {
			onEach(t, func(t *testing.T, db *table) {
				dialector := pick(db, postgres.New(postgres.Config{Conn: db.DB}), mysql.New(mysql.Config{Conn: db.DB}), sqlite.New(sqlite.Config{Conn: db.DB}))
				orm, err := gorm.Open(dialector, &gorm.Config{PrepareStmt: prepares, Logger: logger.Discard})
				require.NoError(t, err)
				db.joins(func(ctx context.Context, n int) error {
					orm := orm.WithContext(ctx)
					assert.Same(t, errFailed, orm.Transaction(func(inner *gorm.DB) error {
						require.NoError(t, inner.Create(&entry{n + 100}).Error)
						return errFailed
					}))
					require.NoError(t, orm.Create(&entry{n}).Error)
					assert.Error(t, orm.Create(&entry{n}).Error, "a duplicate, which the transaction survives")
					return orm.Take(new(entry), "n = ?", n).Error
				})
			})
		})
	}
}

// A generated client of ent makes these calls of sqlgraph, for Create and UpdateOneID.
func TestEntJoins(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		driver := entsql.OpenDB(pick(db, entdialect.Postgres, entdialect.MySQL, entdialect.SQLite), db.DB)
		key := func(n int) *sqlgraph.FieldSpec {
			return &sqlgraph.FieldSpec{Column: "n", Type: field.TypeInt, Value: n}
		}
		db.joins(func(ctx context.Context, n int) error {
			inner, err := driver.Tx(ctx)
			require.NoError(t, err)
			require.NoError(t, inner.Exec(ctx, db.sql(insertion), []any{n + 100}, nil))
			require.NoError(t, inner.Rollback())

			require.NoError(t, sqlgraph.CreateNode(ctx, driver, sqlgraph.NewCreateSpec("entries", key(n))))
			var got int
			update := sqlgraph.NewUpdateSpec("entries", []string{"n"}, key(n))
			update.AddField("n", field.TypeInt, 0)
			update.ScanValues = func([]string) ([]any, error) { return []any{&got}, nil }
			update.Assign = func([]string, []any) error { return nil }
			err = sqlgraph.UpdateNode(ctx, driver, update)
			assert.Equal(t, n, got)
			return err
		})
	})
}

func TestBunJoins(t *testing.T) {
	onEach(t, func(t *testing.T, db *table) {
		orm := bun.NewDB(db.DB, pick[schema.Dialect](db, pgdialect.New(), mysqldialect.New(), sqlitedialect.New()))
		insert := func(ctx context.Context, on bun.IDB, n int) error {
			_, err := on.NewInsert().Model(&entry{n}).Exec(ctx)
			return err
		}
		db.joins(func(ctx context.Context, n int) error {
			assert.ErrorIs(t, orm.RunInTx(ctx, &sql.TxOptions{}, func(ctx context.Context, inner bun.Tx) error {
				return errors.Join(insert(ctx, inner, n+100), errFailed)
			}), errFailed)
			require.NoError(t, insert(ctx, orm, n))
			for range 20 { // it runs its two queries at once
				var page []entry
				count, err := orm.NewSelect().Model(&page).Where("n = ?", n).Limit(5).ScanAndCount(ctx)
				require.NoError(t, err)
				assert.Equal(t, []entry{{n}}, page)
				assert.EqualValues(t, 1, count)
			}
			return nil
		})
	})
}
