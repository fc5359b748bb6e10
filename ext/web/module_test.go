package web_test

import (
	"context"
	"html/template"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type Admin struct{}

func (*Admin) Show(context.Context, struct{ BookID int }) (web.None, error) { return web.None{}, nil }

func (*Admin) Any(context.Context, web.None) (web.None, error) { return web.None{}, nil }

type misspelt struct {
	Name string `validate:"requried"`
}

func TestClashNamesBothRoutesBeforeAnythingIsBuilt(t *testing.T) {
	err := vernal.New(Site, inject.Provide(func() *Admin { panic("built") },
		web.Route("GET /api/books/{bookID}", (*Admin).Show),
		web.Route("/static/site.css", (*Admin).Any),
	)).Validate()
	require.ErrorIs(t, err, inject.ErrDuplicate)
	cases.Golden(t, "clash", err.Error())
}

func TestRouteThatIsLeftOutDoesNotClash(t *testing.T) {
	assert.NoError(t, vernal.New(Site, inject.Struct[Admin](config.OnProfile("admin"), web.Route("GET /checkout", (*Admin).Any))).Validate())
}

func TestMistakesFailValidation(t *testing.T) {
	for name, part := range map[string]inject.Registration{
		"routes": inject.Module("",
			inject.Struct[Admin](
				web.Route("GET books", (*Admin).Any),
				web.Route("get /books", (*Admin).Any),
				web.Route("GET /books/:id", (*Admin).Any),
				web.Route("GET /books/{book}", (*Admin).Show),
				web.Route("GET /shop", (*Shop).Catalogue),
			),
			route("/a", echo[int]), route("/b", echo[web.Form[Order]]), route("/c", echo[*http.Request]), route("/d", echo[*web.Form[misspelt]]),
			web.MapError(nil, 200, ""), web.Static("/assets", dir(), "."), web.Static("/img/", dir(), "img"),
		),
		"config":      set("server.port", "70000", "server.max-body", "0", "server.tls.key", "k.pem", "server.flash-secret", "short", "server.trusted-origins", "example.com"),
		"directories": inject.Module("", web.Templates(dir("a.txt", ""), "."), web.Templates(nil, "."), web.Templates(dir("a.html", ""), ".", template.FuncMap{"t": strings.ToUpper, "x": 1})),
		"syntax":      web.Templates(dir("layout.html", "\n{{if}}", "a.html", "{{nope}}", "b.html", ""), "."),
		"markup":      web.Templates(dir("a.html", `{{template "partials/none"}}`, "b.html", `<a href="{{.}}>`), "."),
	} {
		err := vernal.New(web.Module, part).Validate()
		require.ErrorIs(t, err, inject.ErrInvalid, name)
		cases.Golden(t, name, err.Error())
	}
}

func TestDefaultsAreTheSameWithAndWithoutAContainer(t *testing.T) {
	var got struct {
		Config *web.Config `inject:""`
	}
	vernaltest.Autowire(t, &got, web.Module, config.EnvPrefix("WEB_TEST"))
	assert.Equal(t, web.DefaultConfig(), got.Config)
	assert.Equal(t, "127.0.0.1", got.Config.Address)
	assert.Equal(t, 8080, got.Config.Port)
}

type traceKey struct{}

func trace(name string, opts ...inject.Option) inject.Registration {
	return inject.Instance(web.MiddlewareFunc(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Add("Trace", name)
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), traceKey{}, name)))
		})
	}), opts...)
}

func TestMiddlewareRunsInOrderAndKeepsThePattern(t *testing.T) {
	handled := make(chan events.RequestHandled, 1)
	app := vernaltest.New(t, Site, quiet, trace("last"), trace("second", inject.Order(2)), trace("first", inject.Order(-1)),
		events.On(func(_ context.Context, e events.RequestHandled) error { handled <- e; return nil }))
	v := &visitor{server: serverOf(t, app)}
	assert.Equal(t, []string{"first", "second", "last"}, v.get("/api/books/9").Header()["Trace"])
	event := <-handled
	assert.Equal(t, "GET /api/books/{id}", event.Pattern)
	assert.Equal(t, http.StatusNotFound, event.Status)
}

func TestMiddlewareThatDropsTheContextIsExplained(t *testing.T) {
	v := visit(t, answer("/", 1, nil), inject.Instance(web.MiddlewareFunc(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { next.ServeHTTP(w, r.WithContext(context.Background())) })
	})))
	assert.Equal(t, http.StatusInternalServerError, v.get("/").Code)
}

type cart struct{ items int }

func (c *cart) Add() int { c.items++; return c.items }

type till struct {
	Cart  *cart `inject:""`
	calls int
}

func (t *till) Add(context.Context, web.None) ([]int, error) {
	t.calls++
	return []int{t.calls, t.Cart.Add()}, nil
}

func TestControllersLiveInRequestsAndSessions(t *testing.T) {
	v := visit(t, set("vernal.session.max", "2"),
		inject.Struct[cart](scope.Session), inject.Struct[till](scope.Request, web.Route("POST /", (*till).Add)))
	assert.JSONEq(t, "[1,1]", v.send("POST", "/", nil).Body.String())
	assert.JSONEq(t, "[1,2]", v.send("POST", "/", nil).Body.String())
	assert.JSONEq(t, "[1,1]", v.another().send("POST", "/", nil).Body.String())
	assert.Equal(t, http.StatusServiceUnavailable, v.another().send("POST", "/", nil).Code)
}

type lateModel struct{ Cart func() (*cart, error) }

type lateShop struct {
	Cart inject.Provider[*cart] `inject:""`
}

func (s *lateShop) Show(ctx context.Context, _ web.None) (*web.Response, error) {
	return web.View("p", lateModel{func() (*cart, error) { return s.Cart(ctx) }}), nil
}

func TestSessionMayStartHalfwayThroughAView(t *testing.T) {
	v := visit(t, inject.Struct[cart](scope.Session), inject.Struct[lateShop](web.Route("/", (*lateShop).Show)),
		web.Templates(dir("p.html", "items: {{(call .Cart).Add}}"), "."))
	v.get("/")
	assert.Equal(t, "items: 2", v.get("/").Body.String())
}

func TestChildAppHasAServerOfItsOwn(t *testing.T) {
	parent := vernaltest.New(t, quiet, answer("/", "parent", nil))
	child := vernaltest.New(t, vernal.Parent(parent), answer("/", "child", nil))
	for want, app := range map[string]*vernal.App{`"parent"`: parent, `"child"`: child} {
		body, err := fetch(serverOf(t, app).URL())
		assert.NoError(t, err)
		assert.JSONEq(t, want, body)
	}
}
