package join_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
	"github.com/vernal-go/vernal/inject"
)

type Shop struct {
	DB *sql.DB     `inject:""`
	Tx *tx.Manager `inject:""`
}

func (s *Shop) Buy(ctx context.Context, isbn string) error {
	return s.Tx.Do(ctx, func(ctx context.Context) error {
		_, err := s.DB.ExecContext(ctx, "INSERT INTO orders (isbn) VALUES ($1)", isbn)
		if err != nil {
			return err
		}
		_, err = s.DB.ExecContext(ctx, "UPDATE books SET stock = stock - 1 WHERE isbn = $1", isbn)
		return err
	})
}

func (s *Shop) Init(ctx context.Context) error {
	_, err := s.DB.ExecContext(ctx, `CREATE TABLE orders (isbn text);
		CREATE TABLE books (isbn text, stock integer CHECK (stock >= 0));
		INSERT INTO books VALUES ('1', 1)`)
	return err
}

func Example() {
	app := vernal.New(
		config.Values(map[string]string{"sql.url": ":memory:"}),
		sqldb.Module,
		sqldb.Join,
		inject.Struct[Shop](),
	)
	err := app.Exec(context.Background(), func(ctx context.Context, shop *Shop) error {
		first, second := shop.Buy(ctx, "1"), shop.Buy(ctx, "1")
		var orders int
		err := shop.DB.QueryRowContext(ctx, "SELECT count(*) FROM orders").Scan(&orders)
		fmt.Println(first, errors.Is(sqldb.Translate(second), sqldb.ErrConstraint), orders)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: <nil> true 1
}
