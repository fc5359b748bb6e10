package join_test

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/test/e2e/join/sqlc/native"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

// compare calls a peer and Vernal in turns, so that a drift in the machine's speed or in the
// server's touches both alike, and reports the median time of each and their ratio.
func compare(b *testing.B, name string, peer, vernal func() error) {
	b.Run(name, func(b *testing.B) {
		contenders := [2]func() error{peer, vernal}
		var times [2][]time.Duration
		for round := 0; b.Loop(); round++ {
			for turn := range 2 {
				who := (round + turn) % 2
				start := time.Now()
				if err := contenders[who](); err != nil {
					b.Fatal(err)
				}
				times[who] = append(times[who], time.Since(start))
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median(times[0]), "peer-µs")
		b.ReportMetric(median(times[1]), "vernal-µs")
		b.ReportMetric(median(times[1])/median(times[0]), "ratio")
	})
}

func median(times []time.Duration) (microseconds float64) {
	slices.Sort(times)
	return times[len(times)/2].Seconds() * 1e6
}

const (
	findBook  = "SELECT id, title, author, price, stock FROM books WHERE id = $1"
	allBooks  = "SELECT id, title, author, price, stock FROM books WHERE id > $1"
	manyBooks = "SELECT id, title, author, price, stock FROM books, generate_series(1, 100) WHERE id > $1"
	noRestock = "UPDATE books SET stock = 1 WHERE id = $1 AND stock < 0" // a table that grew would slow down
)

type book struct {
	id, stock     int
	title, author string
	price         float64
}

func (k *book) scan(row interface{ Scan(...any) error }) error {
	return row.Scan(&k.id, &k.title, &k.author, &k.price, &k.stock)
}

func (db *table) shelveBooks() {
	_, err := db.DB.ExecContext(db.t.Context(), `CREATE TABLE books (id int PRIMARY KEY, title text, author text, price float8, stock int);
		INSERT INTO books SELECT n, 'Title ' || n, 'Author ' || n, 9.5, 0 FROM generate_series(1, 100) n`)
	require.NoError(db.t, err)
}

// BenchmarkJoin compares the joined pool with the plain one, and in a transaction with the *sql.Tx
// of the same connection. Its context can end, as that of a request.
func BenchmarkJoin(b *testing.B) {
	db := newTable(b, rig.Postgres(b))
	db.shelveBooks()
	measure := func(ctx context.Context, where string, plain tx.Querier) {
		each := func(name string, statement func(tx.Querier) error) {
			compare(b, where+"/"+name, func() error { return statement(plain) }, func() error { return statement(db.DB) })
		}
		var k book
		each("exec", func(on tx.Querier) error {
			_, err := on.ExecContext(ctx, noRestock, 7)
			return err
		})
		each("row", func(on tx.Querier) error { return k.scan(on.QueryRowContext(ctx, findBook, 7)) })
		reads := func(query string) func(tx.Querier) error {
			return func(on tx.Querier) error {
				rows, err := on.QueryContext(ctx, query, 0)
				if err != nil {
					return err
				}
				for rows.Next() && err == nil {
					err = k.scan(rows)
				}
				return errors.Join(err, rows.Err(), rows.Close())
			}
		}
		each("100-rows", reads(allBooks))
		each("10000-rows", reads(manyBooks))
		prepared := map[tx.Querier]*sql.Stmt{}
		for _, on := range []tx.Querier{plain, db.DB} {
			stmt, err := on.PrepareContext(ctx, findBook)
			require.NoError(b, err)
			defer func() { require.NoError(b, stmt.Close()) }()
			prepared[on] = stmt
		}
		each("prepared", func(on tx.Querier) error { return k.scan(prepared[on].QueryRowContext(ctx, 7)) })
	}
	measure(b.Context(), "pool", db.Plain)
	db.within(nil, func(ctx context.Context) { measure(ctx, "transaction", db.Tx.DB(ctx)) })
}

// BenchmarkPgx compares a pgxdb.DB with the pgxpool.Pool, and in a transaction with the pgx.Conn
// that has that transaction.
func BenchmarkPgx(b *testing.B) {
	db := newPgxTable(b)
	db.shelveBooks()
	thousand := thousandFrom(0)
	measure := func(ctx context.Context, where string, plain native.DBTX) {
		each := func(name string, statement func(native.DBTX) error) {
			compare(b, where+"/"+name, func() error { return statement(plain) }, func() error { return statement(db.pgx) })
		}
		var k book
		each("row", func(on native.DBTX) error { return k.scan(on.QueryRow(ctx, findBook, 7)) })
		each("100-rows", func(on native.DBTX) error {
			rows, _ := on.Query(ctx, allBooks, 0)
			_, err := pgx.ForEachRow(rows, []any{&k.id, &k.title, &k.author, &k.price, &k.stock}, func() error { return nil })
			return err
		})
		each("batch", func(on native.DBTX) error {
			var batch pgx.Batch
			batch.Queue("TRUNCATE entries")
			for _, n := range thousand {
				batch.Queue("INSERT INTO entries VALUES ($1)", n)
			}
			return on.SendBatch(ctx, &batch).Close()
		})
	}
	measure(b.Context(), "pool", get[*pgxpool.Pool](db.table, "mainPgxPool"))
	db.within(nil, func(ctx context.Context) {
		conn := db.conn(ctx)
		var own *pgx.Conn
		require.NoError(b, conn.Raw(func(raw any) error {
			own = pgxConn(raw)
			return nil
		}))
		measure(ctx, "transaction", own)
		require.NoError(b, conn.Close())
	})
}
