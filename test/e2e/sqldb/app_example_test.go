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

type Author struct {
	ID   int64
	Name string
}

type Authors struct {
	DB *sqldb.DB `inject:""`
}

func (a *Authors) Init(ctx context.Context) error {
	return sqldb.Script(ctx, a.DB, "CREATE TABLE IF NOT EXISTS authors (id INTEGER PRIMARY KEY, name TEXT)")
}

func (a *Authors) Add(ctx context.Context, name string) (Author, error) {
	id, err := sqldb.Insert(ctx, a.DB, "id", "INSERT INTO authors (name) VALUES (?)", name)
	if err != nil {
		return Author{}, err
	}
	return sqldb.One[Author](ctx, a.DB, "SELECT * FROM authors WHERE id = ?", id)
}

func Example_app() {
	app := vernal.New(
		config.Values(map[string]string{"sql.url": ":memory:"}),
		sqldb.Module,
		sqldb.Join,
		inject.Struct[Authors](),
	)
	ctx := context.Background()
	authors, err := inject.Get[*Authors](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	author, err := authors.Add(ctx, "Austen")
	fmt.Println(author, errors.Join(err, app.Stop(ctx)))
	// Output: {1 Austen} <nil>
}
