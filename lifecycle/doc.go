// Package lifecycle initialises, starts, stops and destroys components.
//
// A component takes part by having the methods of [Initializer], [Destroyer]
// or [Service], with no import of this package. For other methods, and for types
// that are not yours, declare the hook:
//
//	inject.Provide(OpenDB, lifecycle.OnInit((*sql.DB).PingContext))
//	inject.Struct[Indexer](lifecycle.OnRun((*Indexer).Loop))
//
// Without a destroy hook, Shutdown(ctx) or else Close() is called on what the
// container built. The first component to yield an object owns it. Nothing is inferred
// for another that hands it on, so each hook of an object runs once.
//
// # Order
//
// Starting builds and initialises the singletons, dependencies first, and then
// starts the services by ascending [Phase]. Run then launches the runners, and the
// servers declared by [OnServe].
//
// Stopping has one rule: nothing stops while something that depends on it is still
// working. It holds for runners, servers, services, the queues of async listeners and
// destruction. Stopping goes on past errors, and returns them all.
//
// A start that fails undoes itself in the same way. The component whose own Init or
// Start failed cleans up after itself: the matching Destroy or Stop is not called.
//
// # Contexts and time
//
// The context of a singleton's constructor, Init or Start is valid for that call
// only. Background work needs a context of its own, or is better a runner.
//
// Each phase of starting and of stopping, and destruction as a whole, has 30
// seconds unless [Timeout] says otherwise. A hook that outlasts its context is
// abandoned and reported by name, and each hook after it still gets a second.
// Init is limited only by the context given to Start.
package lifecycle
