package web_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/dig"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// askForKey lets in only the requests that have the header Key.
func askForKey(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Add("Trace", "key")
		if r.Header.Get("Key") == "" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func key(opts ...inject.Option) inject.Registration {
	return inject.Instance(web.MiddlewareFunc(askForKey), inject.Name("key"), inject.Options(opts...))
}

// KeyCheck is askForKey as a struct. It has a field, since pointers to empty structs may be equal.
type KeyCheck struct{ _ int }

func (*KeyCheck) Wrap(next http.Handler) http.Handler { return askForKey(next) }

var secret = answer("GET /secret", "the secret", nil)

// start validates and starts the whole app, where visit links only what the server needs.
func start(t *testing.T, parts ...inject.Registration) (*visitor, *vernal.App) {
	t.Helper()
	app := vernaltest.New(t, append(parts, quiet)...)
	return &visitor{server: serverOf(t, app), cookies: map[string]string{}}, app
}

func (v *visitor) trace(target string) []string { return v.get(target, "Key", "yes").Header()["Trace"] }

func TestGuardClosesEveryWayIn(t *testing.T) {
	type steps struct{ First struct{ Name string } }
	wizard := func(context.Context, *web.Wizard[steps]) (string, error) { return "the secret", nil }
	inner := http.NewServeMux()
	inner.HandleFunc("/mounted/", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("the secret")) })
	files := dir("a.txt", "the secret")
	v, _ := start(t, key(), web.Guard("key"), web.Public("GET /login", "/static/"),
		set("server.cors.origins", "https://app.example"),
		secret, answer("GET /login", "hello", nil), answer("POST /login", "the secret", nil), answer("GET /login/{_more}", "the secret", nil),
		answer("/any", "the secret", nil), answer("GET /static/report", "the secret", nil), answer("GET other.example/login", "the secret", nil),
		route("/wizard", wizard), plain("/mounted/", inner.ServeHTTP), admin(web.Prefix("/admin")),
		web.Static("/files/", files, "."), web.Static("/static/", dir("site.css", ""), "."), web.Templates(dir("error.html", "the secret"), "."))

	for name, request := range map[string]string{
		"a route":                             "GET /secret",
		"its head":                            "HEAD /secret",
		"a route of any method":               "OPTIONS /any",
		"a tunnel":                            "CONNECT /any",
		"another method of a public path":     "POST /login",
		"a route below a public one":          "GET /login/x",
		"a public path on another host":       "GET http://other.example/login",
		"a route among public files":          "GET /static/report",
		"static files":                        "GET /files/a.txt",
		"a wizard":                            "POST /wizard",
		"a mounted mux":                       "GET /mounted/x",
		"a prefix":                            "GET /admin/stock",
		"an escaped path":                     "GET /%73ecret",
		"dots after a public prefix":          "GET /static/../secret",
		"two slashes":                         "GET //secret",
		"a redirect to a guarded route":       "GET /mounted",
		"the page for a path with no route":   "GET /nowhere",
		"the page for a method with no route": "DELETE /secret",
	} {
		t.Run(name, func(t *testing.T) {
			method, target, _ := strings.Cut(request, " ")
			refused := v.send(method, target, nil, "Accept", browser)
			assert.Equal(t, http.StatusUnauthorized, refused.Code)
			assert.Empty(t, refused.Body.String())

			admitted := v.send(method, target, nil, "Key", "yes")
			assert.NotEqual(t, http.StatusUnauthorized, admitted.Code)
			assert.Equal(t, []string{"key"}, admitted.Header()["Trace"])
		})
	}
	t.Run("a preflight reaches no route", func(t *testing.T) {
		response := v.send("OPTIONS", "/any", nil, "Origin", "https://app.example", "Access-Control-Request-Method", "GET")
		assert.Equal(t, http.StatusNoContent, response.Code)
		assert.Empty(t, response.Body.String())
	})
	t.Run("escaped dots stay within the public files", func(t *testing.T) {
		assert.Equal(t, http.StatusNotFound, v.get("/static/%2e%2e%2ffiles/a.txt").Code)
	})
	t.Run("what is listed is open", func(t *testing.T) {
		assert.Equal(t, http.StatusOK, v.get("/login").Code)
		assert.Equal(t, http.StatusOK, v.send("HEAD", "/login", nil).Code)
		assert.Equal(t, http.StatusOK, v.get("/static/site.css").Code)
		assert.Equal(t, "/static/", v.get("/static").Header().Get("Location"))
	})
}

func TestGuardRunsBetweenGlobalAndUsedMiddleware(t *testing.T) {
	v, _ := start(t, trace("log"), key(), trace("audit", inject.Name("audit")), trace("tenant", inject.Qualifier("first")),
		web.Guard(",first"), web.Guard("key"), admin(web.Use("audit", "key"), web.Route("GET /status", (*Admin).Any)), web.Public("GET /status"))
	assert.Equal(t, []string{"log", "tenant", "key", "audit"}, v.trace("/stock"))
	assert.Equal(t, []string{"log", "audit", "key"}, v.trace("/status"), "a public route keeps its Use")
	assert.Equal(t, []string{"log", "tenant", "key"}, v.trace("/nowhere"))
}

type keyGroup struct {
	dig.Out
	Checks []web.Middleware `group:"checks,flatten"`
}

func TestNothingTakesAGuardAwayOrRepeatsIt(t *testing.T) {
	inList := func(check *KeyCheck) []web.Middleware { return []web.Middleware{check} }
	shared := web.MiddlewareFunc(askForKey)
	for name, parts := range map[string][]inject.Registration{
		"a Use of it":              {key(), web.Guard("key"), admin(web.Use("key"))},
		"a Use that is left out":   {key(), web.Guard("key"), admin(web.Use("key"), config.OnProfile("admin"))},
		"a second Guard":           {key(inject.Qualifier("checks")), web.Guard("key", "key"), web.Guard(",checks")},
		"a module's own namesake":  {key(), web.Guard("key"), inject.Module("admin", trace("own", inject.Name("key"), inject.Private()), admin(web.Use("key")))},
		"a private one":            {inject.Module("security", key(inject.Private()), web.Guard("key"))},
		"one that has only a name": {key(inject.ByNameOnly()), web.Guard("key")},
		"a prototype":              {inject.Struct[KeyCheck](scope.Prototype), web.Guard("keyCheck"), web.Guard("keyCheck")},
		"a name from the settings": {key(), set("check", "key"), web.Guard("${check}")},
		"an empty list":            {key(), web.Guard("key"), inject.Instance([]web.Middleware{})},
		"a list that has it":       {inject.Struct[KeyCheck](), inject.Provide(inList), web.Guard("keyCheck")},
		"a list as the guard":      {inject.Struct[KeyCheck](), inject.Provide(inList, inject.Qualifier("checks")), web.Guard(",checks")},
		"a list of instances":      {inject.Instance(shared), inject.Instance([]web.Middleware{shared}, inject.Qualifier("checks")), web.Guard(",checks")},
		"a flattened group":        {inject.Provide(func() keyGroup { return keyGroup{Checks: []web.Middleware{shared}} }), web.Guard(",checks")},
		"a definition in a file": {
			config.Define("components", map[string]inject.Registration{"check": inject.Struct[KeyCheck]()}), set("components.door.kind", "check"), web.Guard("door"),
		},
	} {
		t.Run(name, func(t *testing.T) {
			parts := append(parts, secret, answer("GET /login", "hello", nil), web.Public("GET /login"))
			whole, app := start(t, parts...)
			assert.Empty(t, app.Warnings())
			for _, v := range []*visitor{whole, visit(t, parts...)} {
				assert.Equal(t, []string{"key"}, v.trace("/secret"))
				assert.Empty(t, v.trace("/login"))
			}
		})
	}
}

func TestGuardOfAParentClosesItsChildren(t *testing.T) {
	guarded := inject.Module("security", key(inject.Private()), web.Guard("key"), answer("GET /secret", 1, nil), web.Public("GET /secret"))
	parent := vernaltest.New(t, quiet, guarded)
	for name, parts := range map[string][]inject.Registration{
		"a child":                    {vernal.Parent(parent)},
		"with a namesake":            {vernal.Parent(parent), trace("own", inject.Name("key"), inject.ByNameOnly())},
		"through an app in between":  {vernal.Parent(vernaltest.New(t, vernal.Parent(parent)))},
		"of a parent that is linked": {vernal.Parent(vernaltest.New(t, quiet, guarded, inject.OnDemand()))},
		"of a guard that all see":    {vernal.Parent(vernaltest.New(t, quiet, key(), web.Guard("key")))},
	} {
		t.Run(name, func(t *testing.T) {
			v, child := start(t, append(parts, secret, answer("GET /login", 1, nil), web.Public("GET /login"))...)
			assert.Equal(t, []string{"key"}, v.trace("/secret"), "the parent's Public is for its own route")
			assert.Empty(t, v.trace("/login"))
			assert.Empty(t, child.Warnings())
		})
	}
	t.Run("before the child's own", func(t *testing.T) {
		v, _ := start(t, vernal.Parent(parent), secret, trace("own", inject.Name("key")), web.Guard("key"))
		assert.Equal(t, []string{"key", "own"}, v.trace("/secret"))
	})
}

func TestGlobalMiddlewareThatRewritesThePathCannotGetAroundAGuard(t *testing.T) {
	strip := web.MiddlewareFunc(func(next http.Handler) http.Handler { return http.StripPrefix("/static", next) })
	v, _ := start(t, key(), web.Guard("key"), inject.Instance(strip), secret, web.Static("/static/", dir("a", ""), "."), web.Public("/static/"))
	assert.Equal(t, http.StatusUnauthorized, v.get("/static/secret").Code)
}

func TestMistakesInGuardAndPublicFailValidation(t *testing.T) {
	err := vernal.New(secret, key(), admin(web.Prefix("/admin")), web.Static("/static/", dir("a", ""), "."), plain("/static/", http.NotFound),
		inject.Struct[Shop](config.OnProfile("dev"), web.Route("GET /dev", (*Shop).Catalogue)),
		inject.Module("other", trace("hidden", inject.Name("hidden"), inject.Private())),
		inject.Struct[KeyCheck](scope.Request),
		web.Guard(), web.Guard("kye"), web.Guard(",checks"), web.Guard("key,optional"), web.Guard("hidden"), web.Guard("keyCheck"),
		web.Public("/secret", "GET /stock", "GET /secert", "GET /dev", "/static/", "GET /nothing/like/it"),
	).Validate()
	require.ErrorIs(t, err, inject.ErrMissing)
	cases.Golden(t, "guard", err.Error())
}

func TestPublicRouteMayBeReplacedInATest(t *testing.T) {
	v, _ := start(t, key(), web.Guard("key"), admin(), web.Public("GET /stock"), inject.Replace(&Admin{}))
	assert.Equal(t, http.StatusUnauthorized, v.get("/stock").Code)
}

func TestPublicWithoutAGuardGetsAWarning(t *testing.T) {
	parts := inject.Module("", secret, key(inject.ByNameOnly()), web.Public("GET /secret"), inject.When(config.OnProfile("prod"), web.Guard("key")))
	assert.ErrorContains(t, errors.Join(vernal.New(quiet, parts, vernal.Strict()).Warnings()...), "the app has no web.Guard")
	assert.NoError(t, vernal.New(quiet, parts, vernal.Strict()).Validate())
	assert.Empty(t, vernal.New(parts, config.Activate("prod")).Warnings())
}
