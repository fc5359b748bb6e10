package migrate_test

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"log"

	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
)

//go:embed migrations
var files embed.FS

type Catalog struct {
	DB *sqldb.DB `inject:""`
}

func (c *Catalog) Init(ctx context.Context) error {
	titles, err := sqldb.All[string](ctx, c.DB, "SELECT title FROM books")
	fmt.Println(titles)
	return err
}

func Example() {
	ctx := context.Background()
	app := vernal.New(
		config.Values(map[string]string{"sql.url": ":memory:"}),
		sqldb.Module,
		migrate.From(files, "migrations"),
		inject.Struct[Catalog](),
	)
	if err := errors.Join(app.Start(ctx), app.Stop(ctx)); err != nil {
		log.Fatal(err)
	}
	// Output: [Emma]
}
