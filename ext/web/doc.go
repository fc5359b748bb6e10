// Package web serves components over HTTP, with net/http and html/template. It does the
// parsing, checking and error handling that each handler would otherwise repeat.
//
// A controller is a component with routes. Its methods take a struct that is bound
// from the request and validated, and return what to send:
//
//	var Module = inject.Module("site",
//		inject.Struct[Shop](
//			web.Route("GET /{$}", (*Shop).Catalogue),
//			web.Route("GET /api/books/{id}", (*Shop).Book),
//			web.Route("POST /checkout", (*Shop).Checkout),
//		),
//		web.Templates(files, "templates"),
//		web.Static("/static/", files, "static"),
//		web.MapError(ErrNoBook, http.StatusNotFound, "book.missing"),
//	)
//
//	func (s *Shop) Catalogue(ctx context.Context, _ web.None) (*web.Response, error) {
//		return web.View("catalogue", s.Books.All()), nil
//	}
//
//	func (s *Shop) Book(ctx context.Context, in struct{ ID int }) (Book, error) {
//		return s.Books.Find(in.ID) // sent as JSON
//	}
//
//	func (s *Shop) Checkout(ctx context.Context, form *web.Form[Order]) (*web.Response, error) {
//		if !form.Valid() {
//			return web.View("checkout", form), nil
//		}
//		return web.Redirect("/").WithFlash("order.placed", form.Value.Name), nil
//	}
//
// That is all it takes: the app now has a [Server] on 127.0.0.1:8080, which the
// properties under "server" configure (see [Config]) and which drains when the app
// stops. Routes that clash, a wildcard with no field, a wrong validate tag and a
// broken template are reported with the wiring errors.
//
// # Each request
//
// A request gets its scopes, its locale and theme, cross-origin protection and a
// limit on its body. It then passes each [Middleware] component, and reaches its
// route. An error or a panic becomes a [Problem], which a browser gets as a page and
// anyone else as RFC 9457 JSON. The error's own text goes only to the log.
//
// [Guard] puts middleware, such as a login check, before all routes but those that [Public]
// lists. [Use] gives middleware to one controller's routes alone. Keys of [Config] turn on
// a deadline, an access log, trusted proxies, CORS and security headers.
//
// [Route] lists what a handler may take and return. [Views] describes the templates, and
// package bind the names and rules of input.
//
// # Without a container
//
// Put each function on an [http.ServeMux] with [Handler], and give the mux and a
// [Site] to [NewServer].
package web
