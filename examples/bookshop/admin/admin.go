// Package admin is the shop's back office, where stock is edited and orders are exported.
// It is closed unless admin.password-hash is set.
package admin

import (
	"embed"
	"net/http"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

//go:embed templates
var files embed.FS

// Module registers the Office behind the Door, and the Door's own routes in front of it.
var Module = inject.Module("admin",
	inject.Struct[Login](scope.Session, scope.Stored("login")),
	inject.Struct[Door](
		web.Prefix("/admin"),
		web.Route("GET /login", (*Door).Ask),
		web.Route("POST /login", (*Door).SignIn),
		web.Route("POST /logout", (*Door).SignOut),
	),
	inject.Struct[Office](
		web.Prefix("/admin"),
		web.Use("door"),
		web.Route("GET /{$}", (*Office).ShowStock),
		web.Route("POST /stock/{book}", (*Office).SetStock),
		web.Route("GET /orders/{format}", (*Office).Export),
	),
	web.MapError(errClosed, http.StatusForbidden, "admin.closed"),
	web.Templates(files, "templates"),
)
