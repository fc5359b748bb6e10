// Package bank has the interfaces that package proxy's tests advise.
package bank

import (
	"context"
	"errors"
	"strings"
)

//go:generate go tool vernal gen .

// ErrNoFunds is the account's own error.
var ErrNoFunds = errors.New("no funds")

// An Account has each form of method.
//
//vernal:proxy
type Account interface {
	//vernal:audited level=high note="two words"
	Withdraw(ctx context.Context, cents int) (left int, err error)
	Balance() int
	Label(separator string, words ...string) string
}

// A Counter takes a context in each method, as a scoped proxy needs.
//
//vernal:proxy
type Counter interface {
	Next(ctx context.Context) (int, error)
}

// A Lock is introduced to an Account.
type Lock interface {
	Toggle() (locked bool)
}

// A LockableAccount is both.
//
//vernal:proxy
type LockableAccount interface {
	Account
	Lock
}

// Savings is an Account.
type Savings struct {
	Cents int `value:"${cents:100}"`
}

// Withdraw takes money out, if there is enough.
func (s *Savings) Withdraw(ctx context.Context, cents int) (int, error) {
	if err := ctx.Err(); err != nil {
		return s.Cents, err
	}
	if cents > s.Cents {
		return s.Cents, ErrNoFunds
	}
	s.Cents -= cents
	return s.Cents, nil
}

// Balance returns what is left.
//
//vernal:cached
func (s *Savings) Balance() int { return s.Cents }

// Label joins words.
func (*Savings) Label(separator string, words ...string) string {
	return strings.Join(words, separator)
}
