package web_test

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

type Login struct {
	Account  inject.Provider[*Account] `inject:""`
	Password string                    `value:"${site.password}"`
}

type Credentials struct {
	Name     string `validate:"required"`
	Password string `validate:"required"`
	Next     string
}

func (*Login) Ask(context.Context, web.None) (*web.Response, error) {
	return web.View("login", nil), nil
}

func (l *Login) SignIn(ctx context.Context, in Credentials) (*web.Response, error) {
	if !sameSecret(in.Password, l.Password) {
		return nil, web.Error(http.StatusForbidden, "The password is wrong.")
	}
	if err := scope.RenewSession(ctx); err != nil {
		return nil, err
	}
	account, err := l.Account(ctx)
	if err != nil {
		return nil, err
	}
	account.Name = in.Name
	return web.RedirectOr(in.Next, "/"), nil
}

// sameSecret takes as long for a near miss as for any other, and fits nothing to an empty secret.
func sameSecret(given, secret string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(secret))
	return secret != "" && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

var Intranet = inject.Module("intranet",
	web.Guard("requireLogin"),
	web.Public("GET /login", "POST /login", "/static/"),

	inject.Struct[RequireLogin](),
	inject.Struct[Account](scope.Session),
	inject.Struct[Login](web.Route("GET /login", (*Login).Ask), web.Route("POST /login", (*Login).SignIn)),
	inject.Struct[Greeter](web.Route("GET /hello/{name}", (*Greeter).Greet)),
	web.Static("/static/", files, "testdata/shop/static"),
)

func ExampleGuard() {
	app := vernal.New(Intranet, web.Templates(dir("login.html", "Who are you?"), "."), config.Values(map[string]string{"site.password": "sesame"}))
	server, err := inject.Get[*web.Server](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	var cookie string
	for _, request := range []string{
		"GET /hello/Ada", "GET /login", "GET /static/site.css",
		"POST /login?name=Ada&password=guess", "GET /hello/Ada",
		"POST /login?name=Ada&password=sesame", "GET /hello/Ada",
	} {
		method, target, _ := strings.Cut(request, " ")
		path, form, _ := strings.Cut(target, "?")
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, path, strings.NewReader(form))
		r.Header = http.Header{"Cookie": {cookie}, "Content-Type": {"application/x-www-form-urlencoded"}}
		server.ServeHTTP(w, r)
		if set := w.Header().Get("Set-Cookie"); set != "" {
			cookie, _, _ = strings.Cut(set, ";")
		}
		fmt.Println(method, path, w.Code)
	}
	fmt.Println(app.Stop(context.Background()))
	// Output:
	// GET /hello/Ada 303
	// GET /login 200
	// GET /static/site.css 200
	// POST /login 403
	// GET /hello/Ada 303
	// POST /login 303
	// GET /hello/Ada 200
	// <nil>
}

type RequireToken struct {
	Token string `value:"${api.token}"`
}

func (g *RequireToken) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") || !sameSecret(token, g.Token) {
			w.Header().Set("WWW-Authenticate", "Bearer")
			web.Fail(w, r, web.Error(http.StatusUnauthorized, ""))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func ExampleGuard_bearerToken() {
	app := vernal.New(
		inject.Struct[RequireToken](),
		web.Guard("requireToken"),
		inject.Struct[Greeter](web.Route("GET /hello/{name}", (*Greeter).Greet)),
		config.Values(map[string]string{"api.token": "a long random text"}),
	)
	server, err := inject.Get[*web.Server](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	for _, authorization := range []string{"", "Bearer guess", "Bearer a long random text"} {
		w, r := httptest.NewRecorder(), httptest.NewRequest("GET", "/hello/Ada", nil)
		r.Header.Set("Authorization", authorization)
		server.ServeHTTP(w, r)
		fmt.Println(w.Code)
	}
	fmt.Println(app.Stop(context.Background()))
	// Output:
	// 401
	// 401
	// 200
	// <nil>
}
