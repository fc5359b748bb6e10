// Package tracing follows work through several apps.
package tracing

import "context"

// An Order has a secret, which no span may show.
type Order struct{ Card string }

// A Checkout sells in a transaction.
//
//vernal:proxy
type Checkout interface {
	//vernal:transactional
	Buy(ctx context.Context, order Order) error
}

// A Bank is in another app.
//
//vernal:proxy
type Bank interface {
	Charge(ctx context.Context, card string) error
}
