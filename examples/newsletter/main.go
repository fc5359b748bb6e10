// Newsletter is a cobra program whose sub-commands share one module. Its settings come
// from the environment, and migrate needs none of those for mail:
//
//	export SQL_URL=newsletter.db
//	go run ./examples/newsletter migrate
//	MAIL_FROM=news@example.com MAIL_SENDER=log go run ./examples/newsletter serve
//	curl -d address=ada@example.com http://127.0.0.1:8080/subscribers
//
// With no sub-command it serves a demo that needs no settings.
package main

import (
	"embed"
	"os"

	"github.com/spf13/cobra"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/migrate"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
)

//go:embed application.yaml migrations
var files embed.FS

var newsletter = inject.Module("newsletter",
	config.Files(files, "application.yaml"),
	sqldb.Module,
	migrate.From(files, "migrations"),
	mail.Module,
	inject.Struct[Subscribers](web.Route("POST /subscribers", (*Subscribers).Add)),
	inject.Struct[Greeter](events.Listen((*Greeter).Welcome, events.Async())),
)

var demo = config.Values(map[string]string{
	"sql.url": ":memory:", "migrate.on-start": "true",
	"mail.from": "news@example.com", "mail.sender": "log",
})

func main() {
	root := &cobra.Command{
		Use: "newsletter", Short: "Serve a demo, with its database in memory and its mail in the log",
		SilenceUsage: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return vernal.New(newsletter, demo).Run(cmd.Context())
		},
	}
	root.AddCommand(&cobra.Command{
		Use: "serve", Short: "Take subscriptions until SIGINT or SIGTERM", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return vernal.New(newsletter).Run(cmd.Context())
		},
	}, &cobra.Command{
		Use: "migrate", Short: "Bring the database's schema up to date", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return vernal.New(newsletter).Exec(cmd.Context(), migrate.Up)
		},
	})
	// A signal is how a server ends, and Run returns nil. A job that it cuts short has failed.
	if root.Execute() != nil {
		os.Exit(1)
	}
}
