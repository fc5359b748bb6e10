// Package orders turns a cart into an order.
package orders

//go:generate go tool vernal gen

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/payment"
	"github.com/vernal-go/vernal/examples/bookshop/pricing"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

// Module registers the Checkout, its Journal, the Ledger, and a Cart for each session.
var Module = inject.Module("orders",
	Components,
	inject.Struct[Checkout](),
	inject.Struct[sqlJournal](),
	inject.Struct[Ledger](),
	inject.Struct[Cart](scope.Session, scope.Stored("cart")),
)

// Why there is nothing to buy.
var (
	ErrEmpty  = errors.New("the cart is empty")
	ErrBought = errors.New("the order has been placed already")
)

// A Buyer is what the checkout form asks for.
type Buyer struct {
	Name    string `validate:"required,max=100"`
	Email   string `validate:"required,email,max=200"`
	Payment string `validate:"required,oneof=card invoice"`
	Order   string `bind:"-"` // the ID from the Cart, if there is one
}

// Placed is the event of a new order.
type Placed struct {
	ID string
	At time.Time
	Buyer
	pricing.Quote
}

// A Till is the Checkout as its callers hold it: through a proxy that begins and
// ends the transaction.
//
//vernal:proxy
type Till interface {
	Quote(ctx context.Context, items Items) (pricing.Quote, error)

	//vernal:transactional timeout=30s
	Buy(ctx context.Context, buyer Buyer, items Items) (Placed, error)
}

// Stock is what the checkout needs of the catalogue.
type Stock interface {
	Find(ctx context.Context, id string) (catalog.Book, error)
	Take(ctx context.Context, id string, copies int) error
}

// A Journal records orders. It refuses one that it has already, with ErrBought.
type Journal interface {
	Record(ctx context.Context, order Placed) error
}

// Checkout is the Till.
type Checkout struct {
	Stock   Stock            `inject:""`
	Journal Journal          `inject:""`
	Pricer  *pricing.Pricer  `inject:""`
	Card    payment.Gateway  `inject:",card"`
	Invoice payment.Gateway  `inject:",invoice"`
	Events  events.Publisher `inject:""`
}

// Quote prices the items. The lines are sorted, so that all buyers lock the books in
// one order and none deadlocks.
func (c *Checkout) Quote(ctx context.Context, items Items) (pricing.Quote, error) {
	var lines []pricing.Line
	for _, id := range slices.Sorted(maps.Keys(items)) {
		book, err := c.Stock.Find(ctx, id)
		if err != nil {
			return pricing.Quote{}, err
		}
		lines = append(lines, pricing.Line{Book: book, Copies: items[id]})
	}
	return c.Pricer.Quote(lines), nil
}

// Buy records the order, takes the stock and charges for it. If any of that fails,
// none of it has happened.
func (c *Checkout) Buy(ctx context.Context, buyer Buyer, items Items) (Placed, error) {
	if len(items) == 0 {
		return Placed{}, ErrEmpty
	}
	quote, err := c.Quote(ctx, items)
	if err != nil {
		return Placed{}, err
	}
	order := Placed{ID: cmp.Or(buyer.Order, newOrderID()), At: time.Now().UTC().Truncate(time.Second), Buyer: buyer, Quote: quote}
	if err := c.Journal.Record(ctx, order); err != nil {
		return Placed{}, err
	}
	for _, line := range order.Lines {
		if err := c.Stock.Take(ctx, line.Book.ID, line.Copies); err != nil {
			return Placed{}, err
		}
	}

	gateway := c.Card
	if buyer.Payment == "invoice" {
		gateway = c.Invoice
	}
	if err := gateway.Charge(ctx, order.ID, order.Total); err != nil {
		return Placed{}, err
	}
	return order, c.Events.Publish(ctx, order)
}
