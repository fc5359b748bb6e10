// Package shop has the interfaces that package validate's tests advise.
package shop

import (
	"context"
	"time"
)

//go:generate go tool vernal gen .

// An Order is an argument with rules.
type Order struct {
	Email  string `validate:"required,email"`
	Copies int    `validate:"min=1"`
}

// A Coupon has a rule that is the app's own.
type Coupon struct {
	Code string `validate:"coupon"`
}

// Orders has each form of argument.
//
//vernal:proxy
type Orders interface {
	Place(ctx context.Context, order Order) error
	PlaceAll(at time.Time, orders ...*Order) error
	Redeem(coupons map[string]Coupon) error
	Price(order Order) int
	Count() int
}

// A Desk counts the calls that reach it.
type Desk struct{ calls int }

// Place takes an order.
func (d *Desk) Place(context.Context, Order) error { d.calls++; return nil }

// PlaceAll takes several.
func (d *Desk) PlaceAll(time.Time, ...*Order) error { d.calls++; return nil }

// Redeem takes coupons.
func (d *Desk) Redeem(map[string]Coupon) error { d.calls++; return nil }

// Price cannot fail.
func (*Desk) Price(order Order) int { return order.Copies }

// Count returns the number of calls.
func (d *Desk) Count() int { return d.calls }
