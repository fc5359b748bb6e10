// Package messaging sends typed messages through NATS JetStream, and lets components
// listen to them.
//
// A destination is a value that ties a name to a type. Each message of a [Queue] goes
// to one listener, that of a [Topic] to all, and a [Request] has an answer:
//
//	var Orders = messaging.NewQueue[Order]("orders")
//
//	type Checkout struct {
//		Broker *messaging.Broker `inject:""`
//	}
//
//	err := Orders.Send(ctx, c.Broker, order)
//
//	inject.Struct[Warehouse](messaging.Listen(Orders, (*Warehouse).Pack, messaging.Concurrency(4)))
//
// Register [Module] and set messaging.url. There is no default address.
//
// # Delivery
//
// Send returns nil once the broker has stored the message. From then on it is
// delivered at least once: it is acknowledged only after the handler has returned
// nil, and so after the transaction of its advice has committed. A failure is tried
// again with back-off, and in the end goes to a dead-letter subject.
//
// A message can therefore arrive twice, as when an app dies between its commit and
// the acknowledgement. [DeliveryOf] has the ID by which a handler recognises it.
//
// With [Outbox], a message is sent if and only if the database transaction around its
// Send commits.
//
// [Header] adds a header, [Queue.Receive] takes one message without a listener, and
// [Forward] shares application events between the instances of an app. In a unit test,
// package messagingtest takes the place of NATS.
package messaging
