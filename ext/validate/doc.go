// Package validate checks the arguments of components' methods by their validate tags,
// so that a service refuses bad input whoever calls it: a route, a job or a listener.
//
//	type Order struct {
//		Email  string `validate:"required,email"`
//		Copies int    `validate:"min=1"`
//	}
//
//	vernal.New(shop.Components, shop.Module, validate.Arguments("execution(shop.Orders.*)"))
//
// It is advice, so the methods are called through an interface with a wrapper: see
// package proxy. The rules are those of package bind, with the app's own.
package validate
