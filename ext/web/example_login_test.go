package web_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

type Account struct{ Name string }

type RequireLogin struct {
	Account inject.Provider[*Account] `inject:""`
}

func (g *RequireLogin) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if scope.HasSession(r.Context()) {
			account, err := g.Account(r.Context())
			if err != nil {
				web.Fail(w, r, err)
				return
			}
			if account.Name != "" {
				next.ServeHTTP(w, r)
				return
			}
		}
		http.Redirect(w, r, "/login?next="+url.QueryEscape(r.URL.RequestURI()), http.StatusSeeOther)
	})
}

func ExampleUse() {
	app := vernal.New(
		inject.Struct[Account](scope.Session),
		inject.Struct[RequireLogin](),
		inject.Struct[Greeter](web.Prefix("/admin"), web.Use("requireLogin"), web.Route("GET /hello/{name}", (*Greeter).Greet)),
	)
	server, err := inject.Get[*web.Server](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	response := httptest.NewRecorder()
	server.ServeHTTP(response, httptest.NewRequest("GET", "/admin/hello/Ada", nil))
	fmt.Println(response.Code, response.Header().Get("Location"))
	fmt.Println(app.Stop(context.Background()))
	// Output:
	// 303 /login?next=%2Fadmin%2Fhello%2FAda
	// <nil>
}
