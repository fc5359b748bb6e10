package scope_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

type Cart struct{ Books []string }

type Shop struct {
	Scopes *scope.Middleware      `inject:""`
	Cart   inject.Provider[*Cart] `inject:""`
}

func (s *Shop) Add(w http.ResponseWriter, r *http.Request) {
	cart, err := s.Cart(r.Context())
	if err != nil {
		http.Error(w, "no cart", http.StatusInternalServerError)
		return
	}
	cart.Books = append(cart.Books, r.URL.Query().Get("book"))
	fmt.Println(cart.Books)
}

func openShop(ctx context.Context, store scope.SessionStore) (http.Handler, error) {
	app := vernal.New(
		scope.HTTP,
		inject.Instance(store),
		inject.Struct[Cart](scope.Session, scope.Stored("cart")),
		inject.Struct[Shop](),
	)
	shop, err := inject.Get[*Shop](ctx, app)
	if err != nil {
		return nil, err
	}
	return shop.Scopes.Wrap(http.HandlerFunc(shop.Add)), nil
}

// A visitor's two requests go to two apps, which share nothing but the store.
func ExampleStored() {
	ctx, store, cookie := context.Background(), new(memoryStore), ""
	for _, book := range []string{"Emma", "Faust"} {
		shop, err := openShop(ctx, store)
		if err != nil {
			log.Fatal(err)
		}
		w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodPost, "/?book="+book, nil)
		r.Header.Set("Cookie", cookie)
		shop.ServeHTTP(w, r)
		cookie = w.Header().Get("Set-Cookie")
	}
	// Output:
	// [Emma]
	// [Emma Faust]
}
