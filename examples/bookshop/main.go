// Bookshop is a small web shop on Vernal. It needs nothing installed:
//
//	go run ./examples/bookshop
//	go run ./examples/bookshop --server.port=9090
//	go run ./examples/bookshop --vernal.profiles=postgres --sql.url=postgres://localhost/shop
//
// README.md says how to open the admin area.
package main

import (
	"context"
	"embed"
	"log"
	"log/slog"
	"os"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/examples/bookshop/admin"
	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/confirm"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/examples/bookshop/payment"
	"github.com/vernal-go/vernal/examples/bookshop/pricing"
	"github.com/vernal-go/vernal/examples/bookshop/site"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
)

//go:embed application*.yaml db messages
var files embed.FS

var bookshop = inject.Module("bookshop",
	config.Files(files, "application.yaml"),
	resource.Classpath(files),
	i18n.Bundles(files, "messages/shop"),

	sqldb.Module,
	sqldb.Join,
	sqldb.Sessions(),
	migrate.From(files, "db/migrations"),
	manage.Module,
	inject.Provide(schedule.NewPostgresLock, config.OnProfile("postgres")),
	inject.Struct[slog.LevelVar](),
	inject.Provide(newLogger),

	catalog.Module,
	pricing.Module,
	payment.Module,
	orders.Module,
	confirm.Module,
	site.Module,
	admin.Module,
)

// newLogger logs at a level that the management port can change.
func newLogger(level *slog.LevelVar) *slog.Logger {
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

func main() {
	app := vernal.New(bookshop, config.Args(os.Args[1:]))
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
