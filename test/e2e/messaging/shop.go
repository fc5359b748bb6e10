// Package messaging tests messaging against an embedded nats-server.
package messaging

import "context"

// An Order is the message of the tests.
type Order struct{ N int }

// A Ledger handles each order in a transaction.
//
//vernal:proxy
type Ledger interface {
	//vernal:transactional
	Book(ctx context.Context, order Order) error
}
