package sqldb_test

import (
	"database/sql"
	"errors"
	"fmt"

	"github.com/vernal-go/vernal/ext/sqldb"
)

// This program imports no driver, which shows before anything connects.
func ExampleConfig_Validate() {
	fmt.Println(sqldb.Config{URL: "postgres://shop@localhost/shop"}.Validate())
	// Output: the program has no driver for this database: add import _ "github.com/jackc/pgx/v5/stdlib"
}

func ExampleTranslate() {
	err := sqldb.Translate(sql.ErrNoRows)
	fmt.Println(errors.Is(err, sqldb.ErrNotFound), errors.Is(err, sql.ErrNoRows))
	// Output: true true
}
