// Package remote tests calls between two apps over loopback.
package remote

import (
	"context"
	"errors"
	"math/big"
	"time"
)

// The errors that the tests declare.
var (
	ErrNotFound = errors.New("not found")
	ErrSoldOut  = errors.New("sold out")
)

// A Book has types that take care to encode.
type Book struct {
	Title   string
	Printed time.Time
	Cover   []byte
	Stock   map[int]uint64
	Sequel  *Book
}

// A Catalog is the remote interface of the tests.
//
//vernal:proxy
type Catalog interface {
	Echo(ctx context.Context, book *Book, price big.Int) (*Book, big.Int, error)
	Sum(ctx context.Context, terms ...int) (int, error)
	Do(ctx context.Context, text string) (string, error)
	Shutdown(ctx context.Context) error
}
