// Package events lets components tell each other what has happened without
// holding each other.
//
// Any value is an event. A component publishes through an injected [Publisher],
// and a listener gets each event that is assignable to its parameter, so an
// interface type listens to a whole family:
//
//	type Checkout struct {
//		Events events.Publisher `inject:""`
//	}
//
//	func (m *Mailer) OnOrder(ctx context.Context, e OrderPlaced) error
//
//	inject.Struct[Mailer](events.Listen((*Mailer).OnOrder))
//	events.On(func(ctx context.Context, e events.Started) error { ... })
//
// Delivery is synchronous and ordered, with the publisher's context. The first
// error ends it and reaches the publisher, and so does a panic, as an error.
// An [Async] listener has a queue and a goroutine of its own instead.
//
// Events that are published while the app's Start is still constructing are
// held back, and delivered before the services start. In a child app an event
// goes to the parent's listeners after the child's own. Once the app destroys
// its components, Publish fails with [inject.ErrStopped].
package events
