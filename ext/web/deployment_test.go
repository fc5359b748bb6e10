package web_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func waitForTheEnd(ctx context.Context, _ web.None) (web.None, error) {
	work, cancel := context.WithCancel(ctx) // as a driver would
	defer cancel()
	<-work.Done()
	return web.None{}, work.Err()
}

func TestEachTimeoutEndsTheContextAndIsLogged(t *testing.T) {
	for _, key := range []string{"server.write-timeout", "server.request-timeout"} {
		synctest.Test(t, func(t *testing.T) {
			v := visit(t, set(key, "5s"), route("/wait", waitForTheEnd), answer("/quick", 1, nil),
				plain("/deaf", func(http.ResponseWriter, *http.Request) { time.Sleep(time.Hour) }))
			v.get("/quick")
			assert.Empty(t, v.log.String())

			began := time.Now()
			assert.Equal(t, http.StatusServiceUnavailable, v.get("/wait").Code, key)
			assert.Equal(t, 5*time.Second, time.Since(began), key)
			v.get("/deaf")
			assert.Regexp(t, `ERROR msg="vernal: a request outlasted `+key+`.* path=/wait`, v.log.String())
			assert.Regexp(t, `ERROR msg="vernal: a request outlasted server.* path=/deaf`, v.log.String())
		})
	}
}

func TestClientLearnsThatItsRequestOutlastedTheWriteTimeout(t *testing.T) {
	server := serverOf(t, vernaltest.New(t, quiet, set("server.write-timeout", "1s"), route("/", waitForTheEnd)))
	body, err := fetch(server.URL())
	require.NoError(t, err)
	assert.Contains(t, body, `"status":503`)
}

func TestStreamThatLiftsItsWriteDeadlineKeepsItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := visit(t, plain("/", func(w http.ResponseWriter, r *http.Request) {
			done := r.Context().Done()
			_ = http.NewResponseController(w).SetWriteDeadline(time.Time{}) // a recorder has none of its own
			select {
			case <-done:
				t.Error("the context has ended")
			case <-time.After(time.Hour):
			}
		}))
		v.get("/")
		assert.Empty(t, v.log.String())
	})
}

func TestOpenStreamIsToldOfTheDrain(t *testing.T) {
	app := vernaltest.New(t, quiet, plain("/", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "open\n")
		assert.NoError(t, http.NewResponseController(w).Flush())
		<-web.Draining(r.Context())
		assert.NoError(t, r.Context().Err())
		_, _ = io.WriteString(w, "goodbye")
	}))
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get(serverOf(t, app).URL())
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	stream := bufio.NewReader(response.Body)
	_, err = stream.ReadString('\n')
	require.NoError(t, err)
	require.NoError(t, app.Stop(t.Context()))
	rest, err := io.ReadAll(stream)
	assert.NoError(t, err)
	assert.Equal(t, "goodbye", string(rest))
}

func TestNothingChangesUntilAKeyIsSet(t *testing.T) {
	v := visit(t, route("/", func(ctx context.Context, _ web.None) ([]any, error) {
		_, hasDeadline := ctx.Deadline()
		return []any{hasDeadline, web.RequestID(ctx), web.Request(ctx).RemoteAddr}, nil
	}))
	response := v.get("/", "Origin", "https://app.example", "X-Forwarded-For", "203.0.113.9")
	assert.JSONEq(t, `[false,"","192.0.2.1:1234"]`, response.Body.String())
	assert.Len(t, response.Header(), 4, "Content-Type, Content-Length, Vary and X-Content-Type-Options")
	assert.Empty(t, v.log.String())
}

func TestAccessLogHasEachRequestUnderItsID(t *testing.T) {
	v := visit(t, set("server.access-log", "true"), route("GET /fail", func(context.Context, web.None) (int, error) { panic("broken") }),
		route("GET /books/{_id}", func(ctx context.Context, _ web.None) (string, error) { return web.RequestID(ctx), nil }))
	response := v.get("/books/7?token=secret", "X-Request-Id", "chosen")
	id := response.Header().Get("X-Request-Id")
	assert.Len(t, id, 26)
	assert.JSONEq(t, `"`+id+`"`, response.Body.String())
	assert.Contains(t, v.log.String(), `request_id=`+id+` client=192.0.2.1 method=GET path=/books/7 route="GET /books/{_id}" status=200 bytes=29 duration=`)
	assert.NotContains(t, v.log.String(), "secret")

	id = v.get("/fail").Header().Get("X-Request-Id")
	assert.Contains(t, v.log.String(), `path=/fail request_id=`+id+` status=500 error=`)
	v.get("/nowhere")
	assert.Contains(t, v.log.String(), `path=/nowhere route="" status=404`)
}

func TestOnlyTrustedProxiesAreBelieved(t *testing.T) {
	v := visit(t, set("server.trusted-proxies", "10.0.0.0/8, ::1", "server.access-log", "true"),
		route("/", func(ctx context.Context, _ web.None) (string, error) { return web.Request(ctx).RemoteAddr, nil }),
		inject.Struct[cart](scope.Session), inject.Struct[till](scope.Request, web.Route("/cart", (*till).Add)))
	from := func(peer, target string, hops ...string) *httptest.ResponseRecorder {
		request, response := httptest.NewRequest("GET", target, nil), httptest.NewRecorder()
		request.RemoteAddr = peer
		request.Header = http.Header{"X-Forwarded-For": hops, "X-Forwarded-Proto": {"https"}, "X-Request-Id": {"edge-1"}}
		v.server.ServeHTTP(response, request)
		return response
	}
	for want, c := range map[string][]string{
		"192.0.2.1:80":    {"192.0.2.1:80", "203.0.113.9"},
		"203.0.113.9:0":   {"10.0.0.1:80", "198.51.100.1, 203.0.113.9, 10.0.0.2"},
		"203.0.113.8:0":   {"[::ffff:10.0.0.1]:80", "198.51.100.1", "203.0.113.8:4711"},
		"[2001:db8::1]:0": {"[::1]:80", "2001:db8::1"},
		"10.0.0.1:80":     {"10.0.0.1:80", "203.0.113.9, unknown"},
	} {
		assert.JSONEq(t, `"`+want+`"`, from(c[0], "/", c[1:]...).Body.String())
	}
	proxied, direct := from("10.0.0.1:80", "/cart").Header(), from("192.0.2.1:80", "/cart").Header()
	assert.Contains(t, proxied.Get("Set-Cookie"), "Secure")
	assert.NotContains(t, direct.Get("Set-Cookie"), "Secure")
	assert.Equal(t, "edge-1", proxied.Get("X-Request-Id"))
	assert.NotEqual(t, "edge-1", direct.Get("X-Request-Id"))
}

func TestSecurityHeadersAreOnEveryResponse(t *testing.T) {
	v := visit(t, Site, answer("/own", web.JSON(1).WithHeader("Referrer-Policy", "origin"), nil),
		set("server.security-headers", "true", "server.headers.content-security-policy", "default-src 'self';\n  img-src *", "server.headers.X-Frame-Options", ""))
	for _, target := range []string{"/", "/nowhere", "/static/site.css"} {
		header := v.get(target).Header()
		assert.Equal(t, "default-src 'self'; img-src *", header.Get("Content-Security-Policy"), target)
		assert.Equal(t, "strict-origin-when-cross-origin", header.Get("Referrer-Policy"), target)
		assert.NotContains(t, header, "X-Frame-Options", target)
		assert.NotContains(t, header, "Strict-Transport-Security", target)
	}
	assert.Equal(t, "max-age=31536000", v.get("https://shop.example/").Header().Get("Strict-Transport-Security"))
	assert.Equal(t, []string{"origin"}, v.get("/own").Header()["Referrer-Policy"])
}

func TestCORSLetsInTheOriginsThatAreNamed(t *testing.T) {
	v := visit(t, route("POST /api/spots", echo[spot]), route("POST /admin", echo[spot]),
		set("server.cors.origins", "https://app.example, https://*.shop.example", "server.cors.paths", "/api", "server.cors.credentials", "true"))
	post := func(target, origin, body string) *httptest.ResponseRecorder {
		return v.post(target, jsonType, body, "Origin", origin, "Sec-Fetch-Site", "cross-site")
	}
	const allowed = "Access-Control-Allow-Origin"
	preflight := v.send("OPTIONS", "/api/spots", nil, "Origin", "https://app.example", "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "content-type")
	assert.Equal(t, http.StatusNoContent, preflight.Code)
	assert.Equal(t, "https://app.example", preflight.Header().Get(allowed))
	assert.Equal(t, "true", preflight.Header().Get("Access-Control-Allow-Credentials"))

	for body, status := range map[string]int{`{}`: 200, `{"lon":"x"}`: 422} {
		response := post("/api/spots", "https://eu.shop.example", body)
		assert.Equal(t, status, response.Code)
		assert.Equal(t, "https://eu.shop.example", response.Header().Get(allowed))
		assert.Contains(t, response.Header().Get("Vary"), "Origin")
	}
	for origin, target := range map[string]string{"https://other.example": "/api/spots", "https://myshop.example": "/api/spots", "https://app.example": "/admin"} {
		response := post(target, origin, `{}`)
		assert.Equal(t, http.StatusForbidden, response.Code, origin)
		assert.Empty(t, response.Header().Get(allowed), origin)
	}
}

func TestCORSForAnyOriginStillRefusesOtherSitesForms(t *testing.T) {
	v := visit(t, route("/", echo[spot]), set("server.cors.origins", "*"))
	other := []string{"Origin", "https://other.example", "Sec-Fetch-Site", "cross-site"}
	assert.Equal(t, http.StatusOK, v.post("/", jsonType, "{}", other...).Code)
	assert.Equal(t, http.StatusForbidden, v.post("/", formType, "lon=1", other...).Code)
}

func TestMistakesInDeploymentKeysFailValidation(t *testing.T) {
	err := vernal.New(web.Module, set("server.request-timeout", "2m", "server.trusted-proxies", "proxy.local", "server.headers.a:b", "c",
		"server.cors.origins", "*, app.example, https://app.example/, https://app.example:443", "server.cors.credentials", "true",
		"server.cors.paths", "/api/**", "server.cors.methods", "*")).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	cases.Golden(t, "deployment", err.Error())
}

func TestPatternOfARequestIsNeverTheVisitorsPath(t *testing.T) {
	var patterns []string
	v := visit(t, answer("/shelves/{_name}/", 1, nil), answer("/shelves/{_name}/{_book}/", 1, nil),
		events.On(func(_ context.Context, e events.RequestHandled) error {
			patterns = append(patterns, e.Pattern)
			return nil
		}))
	for _, method := range []string{"CONNECT", "GET"} {
		for _, path := range []string{"/shelves/chosen", "/shelves/./chosen", "/chosen", "/shelves/chosen/"} {
			v.send(method, path, nil)
		}
	}
	assert.NotContains(t, strings.Join(patterns, " "), "chosen")
	assert.Equal(t, "/shelves/{_name}/", patterns[3])
	assert.Equal(t, "/shelves/{_name}/", patterns[4], "of a redirect")
	assert.Equal(t, "/shelves/{_name}/", patterns[7])
}

func TestPrintedContextHasNoCookie(t *testing.T) {
	v := visit(t, route("/typed", func(ctx context.Context, _ web.None) (string, error) { return fmt.Sprintf("%+v", ctx), nil }),
		plain("/plain", func(w http.ResponseWriter, r *http.Request) { _, _ = fmt.Fprintf(w, "%+v", r.Context()) }))
	for _, target := range []string{"/typed", "/plain"} {
		assert.NotContains(t, v.get(target, "Cookie", "token=secret").Body.String(), "secret")
	}
}

func TestServerLeavesItsCallersRequestAsItWas(t *testing.T) {
	app := vernaltest.New(t, quiet, answer("/", 1, nil))
	scopes, err := inject.Get[*scope.Middleware](t.Context(), app)
	require.NoError(t, err)
	caller := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		before := r.Context()
		serverOf(t, app).ServeHTTP(w, r)
		assert.Same(t, before, r.Context())
	})
	for _, handler := range []http.Handler{caller, scopes.Wrap(caller)} {
		handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), "GET", "/", nil))
	}
}

func TestHandlerOnAnotherServerHasNoTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := web.Handler(func(ctx context.Context, _ web.None) (web.None, error) {
			select {
			case <-ctx.Done():
			case <-time.After(time.Hour):
			}
			return web.None{}, ctx.Err()
		})
		assert.Equal(t, http.StatusNoContent, (&visitor{server: slow}).get("/").Code)
	})
}
