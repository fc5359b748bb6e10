// Package manage tests the management port over loopback.
package manage

import "context"

// A Gateway is the advised interface of the tests.
//
//vernal:proxy
type Gateway interface {
	Charge(ctx context.Context, cents int) error
}
