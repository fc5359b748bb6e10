// Package site is the shop's pages.
package site

import (
	"context"
	"embed"
	"errors"
	"net/http"

	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/examples/bookshop/payment"
	"github.com/vernal-go/vernal/examples/bookshop/pricing"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
)

//go:embed templates static
var files embed.FS

// Module registers the routes, which brings the server along.
var Module = inject.Module("site",
	inject.Struct[Pages](
		web.Route("GET /{$}", (*Pages).Catalogue),
		web.Route("GET /cart", (*Pages).ShowCart),
		web.Route("POST /cart/{book}", (*Pages).Add),
		web.Route("POST /cart/{book}/remove", (*Pages).Remove),
		web.Route("POST /checkout", (*Pages).Buy),
	),
	web.MapError(catalog.ErrNoBook, http.StatusNotFound, "book.missing"),
	web.Templates(files, "templates"),
	web.Static("/static/", files, "static"),
)

// Pages is a singleton, so it asks for the cart of each request's session.
type Pages struct {
	Shelves *catalog.Shelves              `inject:""`
	Till    orders.Till                   `inject:""`
	Cart    inject.Provider[*orders.Cart] `inject:""`
}

// A Choice is the book that a route's path names.
type Choice struct{ Book string }

// Catalogue lists the books.
func (p *Pages) Catalogue(ctx context.Context, _ web.None) (*web.Response, error) {
	books, err := p.Shelves.All(ctx)
	return web.View("catalogue", books), err
}

// Add puts a book in the cart.
func (p *Pages) Add(ctx context.Context, choice Choice) (*web.Response, error) {
	book, err := p.Shelves.Find(ctx, choice.Book)
	if err != nil {
		return nil, err
	}
	cart, err := p.Cart(ctx)
	if err != nil {
		return nil, err
	}
	cart.Add(book.ID)
	return web.Redirect("/cart").WithFlash("cart.added", book.Title), nil
}

// Remove takes a book out of the cart.
func (p *Pages) Remove(ctx context.Context, choice Choice) (*web.Response, error) {
	cart, err := p.Cart(ctx)
	if err != nil {
		return nil, err
	}
	cart.Remove(choice.Book)
	return web.Redirect("/cart"), nil
}

// ShowCart shows the cart with an empty checkout form.
func (p *Pages) ShowCart(ctx context.Context, _ web.None) (*web.Response, error) {
	return p.cartPage(ctx, nil)
}

// Buy places the order, or shows the form again with what is wrong.
func (p *Pages) Buy(ctx context.Context, form *web.Form[orders.Buyer]) (*web.Response, error) {
	if !form.Valid() {
		return p.cartPage(ctx, form)
	}
	cart, err := p.Cart(ctx)
	if err != nil {
		return nil, err
	}
	buyer := form.Value
	buyer.Order = cart.Order
	switch order, err := p.Till.Buy(ctx, buyer, cart.Items); {
	case err == nil:
		cart.Empty()
		return web.Redirect("/").WithFlash("order.placed", order.Name, order.Copies, order.ID), nil
	case errors.Is(err, orders.ErrBought):
		cart.Empty()
		return web.Redirect("/").WithFlash("order.bought", buyer.Order), nil
	case errors.Is(err, orders.ErrEmpty):
		return web.Redirect("/cart"), nil
	case errors.Is(err, catalog.ErrSoldOut):
		form.Reject("", "order.soldOut")
	case errors.Is(err, payment.ErrDeclined):
		form.Reject("payment", "order.declined")
	default:
		return nil, err
	}
	return p.cartPage(ctx, form)
}

func (p *Pages) cartPage(ctx context.Context, form *web.Form[orders.Buyer]) (*web.Response, error) {
	cart, err := p.Cart(ctx)
	if err != nil {
		return nil, err
	}
	quote, err := p.Till.Quote(ctx, cart.Items)
	return web.View("cart", struct {
		pricing.Quote
		Form *web.Form[orders.Buyer]
	}{quote, form}), err
}
