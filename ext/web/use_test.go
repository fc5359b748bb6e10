package web_test

import (
	"context"
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func admin(opts ...inject.Option) inject.Registration {
	return inject.Struct[Admin](append(opts, web.Route("GET /stock", (*Admin).Any))...)
}

func TestUsedMiddlewareRunsInItsOrderAndOnlyForItsController(t *testing.T) {
	v := visit(t, answer("/open", 1, nil), admin(web.Use("b", "a"), web.Use(",audit")),
		trace("a", inject.Name("a"), inject.Order(1)), trace("global"), trace("b", inject.Name("bee", "b"), inject.Order(2)),
		trace("d", inject.Qualifier("audit")), trace("c", inject.Qualifier("audit"), inject.Order(3)), trace("first", inject.Order(0)))
	assert.Equal(t, []string{"first", "global", "b", "a", "c", "d"}, v.get("/stock").Header()["Trace"])
	assert.Equal(t, []string{"first", "global"}, v.get("/open").Header()["Trace"])
	assert.Equal(t, []string{"first", "global"}, v.get("/nowhere").Header()["Trace"])
}

type ownerOnly struct {
	Admin *Admin `inject:""`
}

func (*ownerOnly) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("User") != r.PathValue("_owner") {
			web.Fail(w, r, web.Error(http.StatusForbidden, ""))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func TestGuardSeesWildcardsAndRunsBeforeInputIsRead(t *testing.T) {
	v := visit(t, inject.Module("admin", inject.Struct[ownerOnly](inject.Private()),
		admin(web.Prefix("/shops/{_owner}"), web.Use("ownerOnly"), web.Route("POST /books", (*Admin).Show))))
	assert.Equal(t, http.StatusNoContent, v.get("/shops/ada/stock", "User", "ada").Code)
	assert.Equal(t, http.StatusForbidden, v.get("/shops/ada/stock", "User", "bob").Code)
	assert.Equal(t, http.StatusForbidden, v.send("HEAD", "/shops/ada/stock", nil).Code)
	assert.Equal(t, http.StatusForbidden, v.post("/shops/ada/books", jsonType, "{broken").Code)
	assert.Equal(t, http.StatusBadRequest, v.post("/shops/ada/books", jsonType, "{broken", "User", "ada").Code)
}

func TestScopedControllerHasItsMiddleware(t *testing.T) {
	v := visit(t, set("guard", "a"), trace("a", inject.Name("a")), admin(scope.Request, web.Use("${guard}")), answer("/open", 1, nil))
	assert.Equal(t, "a", v.get("/stock").Header().Get("Trace"))
	assert.Empty(t, v.get("/open").Header().Get("Trace"))
}

func TestGuardOfAControllerThatIsLeftOutIsNotGlobal(t *testing.T) {
	v := visit(t, answer("/open", 1, nil), trace("a", inject.Name("a")), trace("b", inject.Name("b")),
		admin(config.OnProfile("admin"), web.Use("a")), inject.When(config.OnProfile("admin"), admin(web.Use("b"))))
	assert.Empty(t, v.get("/open").Header().Get("Trace"))
}

func TestGuardOfAControllerThatIsLeftOutIsNotGlobalBesideAnUnsetSelector(t *testing.T) {
	v := visit(t, answer("/open", 1, nil), trace("a", inject.Name("a")), admin(config.OnProfile("admin"), web.Use("a"), web.Use("${audit}")))
	assert.Empty(t, v.get("/open").Header().Get("Trace"))
}

func TestPrivateMiddlewareThatNoUseNamesGetsAWarning(t *testing.T) {
	warnings := func(hidden inject.Option, opts ...inject.Option) []error {
		app := vernaltest.New(t, quiet, inject.Module("admin", trace("own", inject.Name("auth"), hidden), admin(opts...)))
		return app.Warnings()
	}
	assert.ErrorContains(t, errors.Join(warnings(inject.Private())...), `give its controller web.Use("auth")`)
	assert.Empty(t, warnings(inject.Private(), web.Use("auth")))
	assert.Empty(t, warnings(inject.ByNameOnly()))
}

func TestGuardThatIsFoundOnlyByNameIsNeverGlobal(t *testing.T) {
	parts := inject.Module("", answer("/open", 1, nil), trace("a", inject.Name("a"), inject.ByNameOnly()))
	assert.Empty(t, visit(t, parts).get("/open").Header().Get("Trace"))
	assert.Equal(t, "a", visit(t, parts, admin(web.Use("a"))).get("/stock").Header().Get("Trace"))
}

func TestGuardOfAParentIsNotGlobalInItsChild(t *testing.T) {
	parent := vernaltest.New(t, quiet, trace("a", inject.Name("a")), admin(web.Use("a")))
	child := vernaltest.New(t, vernal.Parent(parent), answer("/open", 1, nil))
	assert.Empty(t, (&visitor{server: serverOf(t, child)}).get("/open").Header().Get("Trace"))
}

func TestModulesOwnGuardLeavesGlobalMiddlewareOfThatNameAlone(t *testing.T) {
	module := inject.Module("admin", trace("own", inject.Name("auth"), inject.Private()), admin(web.Use("auth")))
	v := visit(t, module, trace("global", inject.Name("auth")), answer("/open", 1, nil))
	assert.Equal(t, []string{"global", "own"}, v.get("/stock").Header()["Trace"])
	assert.Equal(t, []string{"global"}, v.get("/open").Header()["Trace"])

	v = visit(t, inject.When(config.OnProfile("admin"), module), trace("global", inject.Name("auth")), answer("/open", 1, nil))
	assert.Equal(t, []string{"global"}, v.get("/open").Header()["Trace"])
}

func TestGuardOfAParentLeavesItsChildsMiddlewareOfThatNameAlone(t *testing.T) {
	parent := vernaltest.New(t, quiet, trace("parent's", inject.Name("auth")), admin(web.Use("auth")))
	child := vernaltest.New(t, vernal.Parent(parent), trace("child's", inject.Name("auth")), answer("/open", 1, nil))
	assert.Equal(t, []string{"child's"}, (&visitor{server: serverOf(t, child)}).get("/open").Header()["Trace"])
}

func TestGuardOfAReplacedControllerIsNotGlobal(t *testing.T) {
	v := visit(t, trace("a", inject.Name("a")), admin(web.Use("a")), inject.Replace(&Admin{}), answer("/open", 1, nil))
	assert.Empty(t, v.get("/open").Header().Get("Trace"))
}

func TestUseOfAWholeSliceFailsValidation(t *testing.T) {
	err := vernal.New(admin(web.Use("guards")), inject.Instance([]web.Middleware{}, inject.Name("guards"))).Validate()
	assert.ErrorContains(t, err, "which is no web.Middleware")
}

func TestPrefixGoesBetweenTheHostAndThePath(t *testing.T) {
	type book struct{ Shop, ID string }
	show := func(_ *controller, _ context.Context, in book) (book, error) { return in, nil }
	v := visit(t,
		admin(web.Prefix("/old"), web.Prefix("/admin/"), web.Route("GET /{$}", (*Admin).Any), web.Route("GET example.org/host", (*Admin).Any)),
		inject.Struct[controller](web.Route("GET /books/{id}", show), web.Prefix("/shops/{shop}")))
	for target, want := range map[string]int{"/admin/stock": 204, "/admin/": 204, "http://example.org/admin/host": 204, "/stock": 404, "/old/stock": 404} {
		assert.Equal(t, want, v.get(target).Code, target)
	}
	assert.Equal(t, "/admin/", v.get("/admin").Header().Get("Location"))
	assert.JSONEq(t, `{"Shop":"a","ID":"b"}`, v.get("/shops/a/books/b").Body.String())
}

func TestUseThatFindsNothingFailsValidation(t *testing.T) {
	for _, selector := range []string{"lgoin", ",gaurd", "offline"} {
		err := vernal.New(admin(web.Use(selector)),
			trace("a", inject.Name("login"), inject.Qualifier("guard")), trace("b", inject.Name("offline"), config.OnProfile("never"))).Validate()
		assert.ErrorIs(t, err, inject.ErrMissing, selector)
	}
	err := vernal.New(admin(web.Use("shop")), inject.Struct[Shop]()).Validate()
	assert.ErrorContains(t, err, "web.Middleware")
}

func TestMistakesInUseAndPrefixFailValidation(t *testing.T) {
	err := vernal.New(
		admin(web.Use(), web.Use(""), web.Use("login,optional"), web.Prefix("admin")),
		inject.Struct[Shop](web.Use("login")),
		inject.Struct[controller](web.Prefix("/{shop}"), web.Route("/", func(_ *controller, _ context.Context, in edit) (edit, error) { return in, nil })),
	).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	cases.Golden(t, "use", err.Error())
}
