// Package pricing works out what an order costs.
package pricing

import (
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/money"
	"github.com/vernal-go/vernal/inject"
)

// Module registers the Pricer and its rules. Shipping comes last, since it depends
// on the price after discounts.
var Module = inject.Module("pricing",
	inject.Struct[Pricer](),
	config.Bind[BulkDiscount]("pricing.bulk", inject.Order(1)),
	config.Bind[Shipping]("pricing.shipping", inject.Order(2)),
)

// A Line is some copies of one book.
type Line struct {
	Book   catalog.Book
	Copies int
}

// Cents returns the line's price.
func (l Line) Cents() money.Cents { return money.Cents(l.Copies) * l.Book.Price }

// An Adjustment is a discount or a charge.
type Adjustment struct {
	Code  string // of its message
	Cents money.Cents
}

// A Quote is the price of some lines.
type Quote struct {
	Lines       []Line
	Adjustments []Adjustment
	Copies      int
	Total       money.Cents
}

// A Rule adjusts the price so far. Any component with this method is one.
type Rule interface {
	Adjust(Quote) Adjustment
}

// A Pricer applies all the rules, in their order.
type Pricer struct {
	Rules []Rule `inject:",optional"`
}

// Quote prices the lines.
func (p *Pricer) Quote(lines []Line) Quote {
	quote := Quote{Lines: lines}
	for _, line := range lines {
		quote.Copies += line.Copies
		quote.Total += line.Cents()
	}
	for _, rule := range p.Rules {
		if adjustment := rule.Adjust(quote); adjustment.Cents != 0 {
			quote.Adjustments = append(quote.Adjustments, adjustment)
			quote.Total += adjustment.Cents
		}
	}
	return quote
}
