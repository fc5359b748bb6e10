package web_test

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
)

//go:embed testdata/shop
var files embed.FS

var ErrNoBook = errors.New("no such book")

type Book struct {
	Title string  `json:"title"`
	Price float64 `json:"price"`
}

var books = []Book{{"Emma", 1234.5}}

type Order struct {
	Name  string  `validate:"required"`
	Email string  `validate:"required,email"`
	Tip   float64 `validate:"gte=0"`
}

type Shop struct{}

var Site = inject.Module("site",
	inject.Struct[Shop](
		web.Route("GET /{$}", (*Shop).Catalogue),
		web.Route("GET /api/books/{id}", (*Shop).Book),
		web.Route("GET /checkout", (*Shop).NewOrder),
		web.Route("POST /checkout", (*Shop).Checkout),
	),
	web.MapError(ErrNoBook, http.StatusNotFound, "book.missing"),
	web.Templates(files, "testdata/shop/templates"),
	web.Static("/static/", files, "testdata/shop/static"),
	i18n.Bundles(files, "testdata/shop/messages"),
)

func (s *Shop) Catalogue(context.Context, web.None) (*web.Response, error) {
	return web.View("catalogue", books), nil
}

func (s *Shop) Book(_ context.Context, in struct{ ID uint }) (Book, error) {
	if in.ID >= uint(len(books)) {
		return Book{}, ErrNoBook
	}
	return books[in.ID], nil
}

func (s *Shop) NewOrder(context.Context, web.None) (*web.Response, error) {
	return web.View("checkout", Order{Tip: 1.5}), nil
}

func (s *Shop) Checkout(_ context.Context, form *web.Form[Order]) (*web.Response, error) {
	if !form.Valid() {
		return web.View("checkout", form), nil
	}
	return web.Redirect("/").WithFlash("order.placed", form.Value.Name), nil
}

func Example() {
	ctx := context.Background()
	app := vernal.New(Site, config.Args([]string{"--server.port=0"}), inject.Instance(slog.New(slog.DiscardHandler)))
	if err := app.Start(ctx); err != nil {
		log.Fatal(err)
	}
	server, err := inject.Get[*web.Server](ctx, app)
	if err != nil {
		log.Fatal(err)
	}

	for _, path := range []string{"/api/books/0", "/api/books/7?lang=de"} {
		response, err := http.Get(server.URL() + path)
		if err != nil {
			log.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		_ = response.Body.Close()
		fmt.Print(string(body))
	}
	fmt.Println(app.Stop(ctx))
	// Output:
	// {"title":"Emma","price":1234.5}
	// {"type":"about:blank","title":"Nicht gefunden","status":404,"detail":"Dieses Buch führen wir nicht.","instance":"/api/books/7"}
	// <nil>
}

func ExampleNewServer() {
	mux := http.NewServeMux()
	mux.Handle("POST /orders", web.Handler(func(_ context.Context, order Order) (*web.Response, error) {
		return web.JSON(order).WithStatus(http.StatusCreated), nil
	}))
	server, err := web.NewServer(mux, web.Site{})
	if err != nil {
		log.Fatal(err)
	}

	request := httptest.NewRequest("POST", "/orders", strings.NewReader(`{"name": "Ada", "email": "ada"}`))
	request.Header.Set("Content-Type", "application/json")
	response := httptest.NewRecorder()
	server.ServeHTTP(response, request)
	fmt.Print(response.Body)
	// Output:
	// {"type":"about:blank","title":"Unprocessable Entity","status":422,"instance":"/orders","errors":[{"field":"email","code":"email","detail":"must be an email address"}]}
}
