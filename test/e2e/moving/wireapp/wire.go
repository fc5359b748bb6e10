//go:build wireinject

package wireapp

import (
	"log"

	"github.com/google/wire"
)

// Inject builds the app, and returns the function that cleans up after it.
func Inject(conf *Bootstrap, logger *log.Logger) (*App, func(), error) {
	panic(wire.Build(
		wire.FieldsOf(new(*Bootstrap), "Server", "Data"),
		NewData,
		NewVisitRepo, wire.Bind(new(Repo), new(*VisitRepo)),
		wire.Struct(new(Greeter), "*"),
		NewHTTPServer,
		NewAdminServer,
		NewApp,
	))
}
