// Package payment takes money, or rather pretends to. Its components are declared
// by comments, from which the vernal command writes vernal_gen.go.
package payment

//go:generate go tool vernal gen

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/examples/bookshop/money"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

// Module registers the gateways, and tries again when one is unavailable.
var Module = inject.Module("payment",
	Components,
	manage.Measure("execution(payment.Gateway.*)"),
	proxy.Around("execution(payment.Gateway.Charge)", proxy.Retry(proxy.Backoff{
		Attempts: 4,
		Delay:    20 * time.Millisecond,
		If:       func(err error) bool { return errors.Is(err, ErrUnavailable) },
	})),
)

// The ways in which a charge fails.
var (
	ErrDeclined    = errors.New("the payment was declined")
	ErrUnavailable = errors.New("the gateway is unavailable")
)

// A Gateway charges for an order. Charging one order again takes no more money, so
// it is safe to retry.
//
//vernal:proxy
type Gateway interface {
	Charge(ctx context.Context, order string, cents money.Cents) error
}

// Card stands for a card processor behind a poor connection.
//
//vernal:component qualifier=card
type Card struct {
	Limit      money.Cents `value:"${payment.card.limit:50000}"`
	DropsEvery int64       `value:"${payment.card.drops-every:0}"`

	calls atomic.Int64
}

// Charge implements Gateway.
func (c *Card) Charge(_ context.Context, _ string, cents money.Cents) error {
	switch call := c.calls.Add(1); {
	case c.DropsEvery > 0 && call%c.DropsEvery == 0:
		return ErrUnavailable
	case cents > c.Limit:
		return ErrDeclined
	}
	return nil
}

// Invoice trusts the buyer with small sums.
//
//vernal:component qualifier=invoice
type Invoice struct {
	Limit money.Cents `value:"${payment.invoice.limit:10000}"`
}

// Charge implements Gateway.
func (i *Invoice) Charge(_ context.Context, _ string, cents money.Cents) error {
	if cents > i.Limit {
		return ErrDeclined
	}
	return nil
}
