package sqldb_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
)

type Book struct {
	ISBN    string
	Title   string
	InStock int
}

func browse(ctx context.Context, db *sqldb.DB) error {
	books := []Book{{"1", "Emma", 3}, {"2", "Persuasion", 0}}
	_, err := sqldb.Batch(ctx, db, "INSERT INTO books VALUES (:isbn, :title, :in_stock)", books)
	if err != nil {
		return err
	}
	titles, err := sqldb.All[string](ctx, db, "SELECT title FROM books WHERE isbn IN (?)", []string{"1", "2"})
	if err != nil {
		return err
	}
	fmt.Println(titles)
	for book, err := range sqldb.Rows[Book](ctx, db, "SELECT * FROM books WHERE in_stock > ?", 0) {
		if err != nil {
			return err
		}
		fmt.Println(book.Title, book.InStock)
	}
	_, err = sqldb.One[Book](ctx, db, "SELECT * FROM books WHERE isbn = ?", "3")
	fmt.Println(errors.Is(err, sqldb.ErrNotFound))
	return nil
}

func Example() {
	ctx := context.Background()
	pool, err := sqldb.Open(ctx, sqldb.Config{URL: ":memory:"})
	if err != nil {
		log.Fatal(err)
	}
	db := sqldb.New(pool)
	err = sqldb.Script(ctx, db, "CREATE TABLE books (isbn TEXT PRIMARY KEY, title TEXT, in_stock INTEGER)")
	err = errors.Join(err, browse(ctx, db), pool.Close())
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// [Emma Persuasion]
	// Emma 3
	// true
}

type Reports struct {
	Shop    *sqldb.DB `inject:""`
	Archive *sqldb.DB `inject:",archive"`
}

func Example_severalPools() {
	app := vernal.New(
		sqldb.Module,
		sqldb.Pool("archive.sql", "archive"),
		inject.Struct[Reports](),
		config.Values(map[string]string{"sql.url": "file:shop.db", "archive.sql.url": "postgres://shop@localhost/archive"}),
	)
	fmt.Println(app.Validate())
	// Output: <nil>
}
