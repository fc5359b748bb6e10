package bench

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
)

// shelf returns a pool with 100 books. It does not wait for the disk, which would hide
// what is measured.
func shelf(b *testing.B) *sql.DB {
	pool, err := sqldb.Open(b.Context(), sqldb.Config{URL: ":memory:"})
	require.NoError(b, err)
	b.Cleanup(func() { require.NoError(b, pool.Close()) })
	require.NoError(b, sqldb.Script(b.Context(), sqldb.New(pool), `
		CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT, author TEXT, price REAL, stock INTEGER);
		WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 100)
		INSERT INTO books SELECT n, 'Title ' || n, 'Author ' || n, 9.5, 0 FROM c`))
	return pool
}

// BenchmarkTransaction commits one UPDATE, with a context that never ends and with one
// that can, as that of a request.
func BenchmarkTransaction(b *testing.B) {
	const restock = "UPDATE books SET stock = stock + 1 WHERE id = ?"
	plain := func(pool *sql.DB) func(context.Context) error {
		return func(ctx context.Context) error {
			t, err := pool.BeginTx(ctx, nil)
			if err != nil {
				return err
			}
			if _, err := t.ExecContext(ctx, restock, 7); err != nil {
				return errors.Join(err, t.Rollback())
			}
			return t.Commit()
		}
	}
	managed := func(pool *sql.DB) func(context.Context) error {
		m := tx.New(pool)
		return func(ctx context.Context) error {
			return m.Do(ctx, func(ctx context.Context) error {
				_, err := m.DB(ctx).ExecContext(ctx, restock, 7)
				return err
			})
		}
	}
	measure := func(name string, ctx context.Context, contender func(*sql.DB) func(context.Context) error) {
		b.Run(name, func(b *testing.B) {
			pool := shelf(b)
			transact := contender(pool)
			b.ReportAllocs()
			for b.Loop() {
				if err := transact(ctx); err != nil {
					b.Fatal(err)
				}
			}
			var stock int
			require.NoError(b, pool.QueryRowContext(ctx, "SELECT stock FROM books WHERE id = 7").Scan(&stock))
			require.Equal(b, b.N, stock)
		})
	}
	measure("background/plain", context.Background(), plain)
	measure("background/vernal", context.Background(), managed)
	measure("request/plain", b.Context(), plain)
	measure("request/vernal", b.Context(), managed)
}

// BenchmarkRows reads 100 rows of five columns into structs.
func BenchmarkRows(b *testing.B) {
	type book struct {
		ID            int
		Title, Author string
		Price         float64
		Stock         int
	}
	const query = "SELECT * FROM books WHERE id > ?"
	pool := shelf(b)
	measure := func(name string, read func(context.Context) ([]book, error)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if books, err := read(b.Context()); len(books) != 100 {
					b.Fatal(len(books), err)
				}
			}
		})
	}
	peer, db := sqlx.NewDb(pool, "sqlite3"), sqldb.New(pool)
	measure("sqlx", func(ctx context.Context) (books []book, err error) {
		err = peer.SelectContext(ctx, &books, query, 0)
		return books, err
	})
	measure("vernal", func(ctx context.Context) ([]book, error) { return sqldb.All[book](ctx, db, query, 0) })
}
