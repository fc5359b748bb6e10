// Package scope gives components lifetimes other than the app's.
//
//	inject.Struct[Report](scope.Prototype) // a new one each time
//	inject.Struct[Audit](scope.Request)    // one for each request
//	inject.Struct[Cart](scope.Session)     // one for each visitor
//
// A scope is carried by a context. [Scope.Begin] starts a run of one, and every
// lookup with that context, from any goroutine, shares the run's instances until
// it ends. For HTTP, register [HTTP] and put the [Middleware] around your router.
// A websocket, a job or a tenant is a scope of your own, made by [New].
//
// A component may hold only what lives at least as long as it does; anything
// else is [ErrCaptive] at validation. A singleton reaches a scoped component
// through an [inject.Provider], which it calls with each context:
//
//	type Shop struct {
//		Cart inject.Provider[*Cart] `inject:""`
//	}
//
// Sessions live in memory. To share a component between instances and keep it over a
// restart, give it [Stored] too, and register a [SessionStore]. Either way, [RenewSession]
// and [EndSession] shut out each request with the old id, even one that is under way.
//
// The container builds a scoped instance once, but does not guard its use: two
// requests of one session may call the same Cart at the same time, unless it is stored.
package scope
