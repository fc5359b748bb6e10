// Package proxy is middleware for methods. It runs a function, called advice, around
// the methods of components that an expression, called a pointcut, selects. A retry or
// a transaction is then written once, and stays out of the methods themselves.
//
// Go cannot make a type at run time, so the proxy that runs the advice is generated
// code that you can read. Mark an interface, run "go tool vernal gen ./...", and
// register the package's Components:
//
//	//vernal:proxy
//	type Gateway interface {
//		Charge(ctx context.Context, cents int) error
//	}
//
//	vernal.New(shop.Components, shop.Module,
//		proxy.Around("execution(shop.Gateway.*)", proxy.Retry(proxy.Backoff{Attempts: 3})),
//	)
//
// Whoever asks for the interface then gets the proxy. Advice never fails to run in
// silence: asking for an advised component by its concrete type, or by an
// interface that has no wrapper, fails validation. A component's calls to its own
// methods do bypass its advice, and so do its init, destroy and service hooks. To
// call itself through the advice, it can inject itself by its interface. "vernal check"
// reports the calls that do not.
//
// # Pointcuts
//
// A pointcut joins these with &&, || and !, and with parentheses. In a pattern, *
// stands for any text.
//
//	execution(shop.Store.Save*)  the method, of the component's type or of an interface with a wrapper
//	within(shop.*)               the component's declared type
//	component(*Store)            its name or an alias
//	qualifier(card)              a qualifier or a name
//	args(string, ..)             the parameter types, with or without a leading context; .. is any more
//	directive(audited)           a //vernal:audited comment on the method or its type
//	matches(Store\.(Get|Put)$)   a regular expression, searched for in shop.Store.Get
//	pointcut(writes)             the pointcut to which [Pointcut] gave that name
//
// A type is written as Store, shop.Store or example.com/shop.Store. Each method is
// matched once, during validation. A pointcut that matches nothing is an error,
// and an alternative of || that matches nothing gets a warning, unless the advice is
// [Optional].
//
// # Target sources
//
// A proxy can also decide which instance a call goes to: see [Scoped], [Lazy],
// [Prototype], [Pooled] and [Swappable].
package proxy
