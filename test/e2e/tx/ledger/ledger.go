// Package ledger is a component with transactional directives, and its generated proxy.
package ledger

import (
	"context"
	"errors"
)

// ErrDeclined is an error that still commits.
var ErrDeclined = errors.New("declined")

// Work is what a test does within a method.
type Work = func(context.Context) error

// A Ledger does work in each kind of transaction.
//
//vernal:proxy
//vernal:transactional
type Ledger interface {
	Post(ctx context.Context, work Work) error

	//vernal:transactional nested timeout=1m commit-on=declined
	Charge(ctx context.Context, work Work) (receipt int, err error)

	//vernal:transactional read-only isolation=serializable
	Report(ctx context.Context, work Work) error

	//vernal:transactional off
	Name() string
}

// An Archive has a database of its own.
//
//vernal:proxy
type Archive interface {
	//vernal:transactional manager=archive
	Store(ctx context.Context, work Work) error

	Purge(ctx context.Context, work Work) error
}

// Books is a [Ledger].
type Books struct{}

// Post does the work.
func (*Books) Post(ctx context.Context, work Work) error { return work(ctx) }

// Charge does the work, and always has a receipt.
func (*Books) Charge(ctx context.Context, work Work) (int, error) { return 7, work(ctx) }

// Report does the work.
func (*Books) Report(ctx context.Context, work Work) error { return work(ctx) }

// Name takes no context.
func (*Books) Name() string { return "books" }

// Vault is an [Archive].
type Vault struct{}

// Store does the work.
func (*Vault) Store(ctx context.Context, work Work) error { return work(ctx) }

// Purge does the work.
func (*Vault) Purge(ctx context.Context, work Work) error { return work(ctx) }
