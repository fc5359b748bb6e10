package remote_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/ext/remote/internal/shop"
	"github.com/vernal-go/vernal/inject"
)

type Shelf struct{}

func (*Shelf) Find(_ context.Context, isbn string) (shop.Book, error) {
	if isbn != "0441013597" {
		return shop.Book{}, fmt.Errorf("table books: %w", shop.ErrNotFound)
	}
	return shop.Book{ISBN: isbn, Title: "Dune"}, nil
}

func routes(calls *remote.Handler) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("/remote/", calls)
	return mux
}

func Example() {
	ctx := context.Background()
	secret := config.Values(map[string]string{"remote.catalog.token": "a-token-for-the-example"})

	warehouse := vernal.New(inject.Struct[Shelf](), shop.CatalogService.Export(), inject.Provide(routes), secret)
	check(warehouse.Start(ctx))
	mux, err := inject.Get[*http.ServeMux](ctx, warehouse)
	check(err)
	server := httptest.NewServer(mux)
	defer server.Close()

	address := config.Values(map[string]string{"remote.catalog.url": server.URL + "/remote"})
	storefront := vernal.New(shop.Components, shop.CatalogService.Client(), address, secret)
	check(storefront.Start(ctx))
	catalog, err := inject.Get[shop.Catalog](ctx, storefront)
	check(err)

	fmt.Println(catalog.Find(ctx, "0441013597"))
	_, err = catalog.Find(ctx, "none")
	fmt.Println(err, errors.Is(err, shop.ErrNotFound))

	check(errors.Join(storefront.Stop(ctx), warehouse.Stop(ctx)))
	// Output:
	// {0441013597 Dune} <nil>
	// no such book true
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
