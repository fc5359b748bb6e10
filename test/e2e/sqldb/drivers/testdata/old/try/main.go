package main

import (
	"context"
	"database/sql"
	"fmt"

	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/tx"
)

func main() {
	ctx := context.Background()
	fmt.Println(sqldb.Open(ctx, sqldb.Config{URL: ":memory:"}))
	pool, err := sql.Open("sqlite", ":memory:")
	fmt.Println(err, tx.New(pool).Do(ctx, func(context.Context) error { return nil }))
}
