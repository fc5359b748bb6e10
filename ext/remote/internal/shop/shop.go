// Package shop has the interface that the examples of package remote share between
// two apps.
package shop

import (
	"context"
	"errors"

	"github.com/vernal-go/vernal/ext/remote"
)

// ErrNotFound means that no book has the ISBN.
var ErrNotFound = errors.New("no such book")

// A Book is for sale.
type Book struct{ ISBN, Title string }

// A Catalog knows the books.
//
//vernal:proxy
type Catalog interface {
	Find(ctx context.Context, isbn string) (Book, error)
}

// CatalogService is the Catalog, across the network.
var CatalogService = remote.Define[Catalog]("catalog", remote.Errors{"not-found": ErrNotFound})
