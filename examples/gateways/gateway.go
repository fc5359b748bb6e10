package main

import (
	"fmt"
	"net/url"
	"time"
)

// A Gateway takes payments. These only say what they would do.
type Gateway interface {
	Charge(cents int) (receipt string, err error)
}

// A CardGateway has its fields set by a definition's values.
type CardGateway struct {
	URL     *url.URL
	Timeout time.Duration
	Limit   int // in cents
}

// Charge refuses an amount above the limit.
func (g *CardGateway) Charge(cents int) (string, error) {
	if cents > g.Limit {
		return "", fmt.Errorf("%s takes at most %d cents", g.URL, g.Limit)
	}
	return fmt.Sprintf("%d cents by card at %s, within %s", cents, g.URL, g.Timeout), nil
}

// An InvoiceGateway has its constructor called with a definition's args.
type InvoiceGateway struct{ days int }

// NewInvoiceGateway returns a gateway whose invoices are due in so many days.
func NewInvoiceGateway(days int) *InvoiceGateway { return &InvoiceGateway{days} }

// Charge never fails.
func (g *InvoiceGateway) Charge(cents int) (string, error) {
	return fmt.Sprintf("%d cents by invoice, due in %d days", cents, g.days), nil
}
