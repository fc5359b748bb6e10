// Package remote lets one app call another's component through its interface, over
// HTTP and JSON, so that callers don't change when a component moves.
//
// Define the service once, beside its interface:
//
//	//vernal:proxy
//	type Catalog interface {
//		Find(ctx context.Context, isbn string) (Book, error)
//	}
//
//	var CatalogService = remote.Define[Catalog]("catalog", remote.Errors{"not-found": ErrNotFound})
//
// The app that has the component registers CatalogService.Export(), and mounts the
// [*Handler] on its server. Another registers CatalogService.Client() and sets
// remote.catalog.url, and whoever asks there for a Catalog gets the client.
//
// Only the interface's methods can be called. Each must take a context first and
// return an error last, and its other types must survive JSON: all this is checked
// at validation. The context's deadline and cancellation reach the service.
//
// # Errors
//
// A declared error arrives as itself. Any other, like a panic, is logged by the
// server and arrives as [ErrFailed], with nothing of its text. [ErrRefused] means
// that the method was not called, and [ErrTransport] that nobody knows.
//
// # Authentication
//
// An export needs remote.<name>.token, which a client with the same key sends, or an
// [Authenticator], or else remote.<name>.anonymous=true.
package remote
