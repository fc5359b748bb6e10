// Package catalog knows the books and their stock.
package catalog

import (
	"context"
	"errors"
	"fmt"

	"github.com/vernal-go/vernal/examples/bookshop/money"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
)

// Module registers the Shelves, and restocks them each night.
var Module = inject.Module("catalog",
	inject.Struct[Shelves](
		schedule.Cron("${catalog.restock.cron:0 0 3 * * *}", (*Shelves).Restock, schedule.Exclusive()),
		manage.Operation("restock", (*Shelves).Restock),
	),
)

// What can go wrong with a book.
var (
	ErrNoBook  = errors.New("no such book")
	ErrSoldOut = errors.New("not enough copies")
	ErrChanged = errors.New("the stock has changed")
)

// A Book is a title on the shelves.
type Book struct {
	ID, Title, Author string
	Price             money.Cents
	Stock             int
}

// Shelves keeps the books in the database. Its methods join the transaction of
// their context, if there is one.
type Shelves struct {
	DB       *sqldb.DB `inject:""`
	MinStock int       `value:"${catalog.restock.copies:10}"`
}

// All returns the books by title.
func (s *Shelves) All(ctx context.Context) ([]Book, error) {
	return sqldb.All[Book](ctx, s.DB, "SELECT * FROM books ORDER BY title")
}

// Find returns one book.
func (s *Shelves) Find(ctx context.Context, id string) (Book, error) {
	book, err := sqldb.One[Book](ctx, s.DB, "SELECT * FROM books WHERE id = ?", id)
	if errors.Is(err, sqldb.ErrNotFound) {
		return Book{}, ErrNoBook
	}
	return book, err
}

// Take removes copies from the stock. It is one statement, so two buyers cannot
// both get the last one.
func (s *Shelves) Take(ctx context.Context, id string, copies int) error {
	changed, err := sqldb.Exec(ctx, s.DB, "UPDATE books SET stock = stock - ? WHERE id = ? AND stock >= ?", copies, id, copies)
	if err == nil && changed == 0 {
		return fmt.Errorf("%w of %s", ErrSoldOut, id)
	}
	return err
}

// Recount sets the stock, if it still is what it was.
func (s *Shelves) Recount(ctx context.Context, id string, was, stock int) error {
	changed, err := sqldb.Exec(ctx, s.DB, "UPDATE books SET stock = ? WHERE id = ? AND stock = ?", stock, id, was)
	if err == nil && changed == 0 {
		return ErrChanged
	}
	return err
}

// Restock tops up the books that have run low.
func (s *Shelves) Restock(ctx context.Context) error {
	_, err := sqldb.Exec(ctx, s.DB, "UPDATE books SET stock = ? WHERE stock < ?", s.MinStock, s.MinStock)
	return err
}

// CheckHealth makes the shop unready while its database is away.
func (s *Shelves) CheckHealth(ctx context.Context) error {
	_, err := sqldb.One[int](ctx, s.DB, "SELECT count(*) FROM books")
	return err
}
