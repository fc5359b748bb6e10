package remote_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/inject"
	shop "github.com/vernal-go/vernal/test/e2e/remote"
	"github.com/vernal-go/vernal/vernaltest"
)

// assertOnly checks that err is of one kind, and of none of the others.
func assertOnly(t *testing.T, kind, err error) {
	t.Helper()
	for _, other := range []error{remote.ErrTransport, remote.ErrRefused, remote.ErrFailed, context.DeadlineExceeded} {
		assert.Equal(t, errors.Is(other, kind), errors.Is(err, other), "is %q a %q", err, other)
	}
}

func TestDeclaredErrorArrivesAsItself(t *testing.T) {
	result, err := dial(t, serve(t, shelf, open, failing(fmt.Errorf("table books: %w", shop.ErrNotFound)))).Do(t.Context(), "")
	assert.Same(t, shop.ErrNotFound, err)
	assert.Empty(t, result)

	_, err = dial(t, serve(t, shelf, open, failing(errors.Join(shop.ErrNotFound, shop.ErrSoldOut)))).Do(t.Context(), "")
	assert.ErrorIs(t, err, shop.ErrNotFound)
	assert.ErrorIs(t, err, shop.ErrSoldOut)
}

func TestCodeThatTheClientLacksIsAFailure(t *testing.T) {
	url := serve(t, shelf, open, failing(shop.ErrSoldOut))
	older := vernaltest.New(t, shop.Components, remote.Define[shop.Catalog]("catalog").Client(), set("url", url))
	_, err := get[shop.Catalog](t, older).Do(t.Context(), "")
	assertOnly(t, remote.ErrFailed, err)
	assert.ErrorContains(t, err, "sold-out")
}

func TestOtherErrorsAndPanicsStayOnTheServer(t *testing.T) {
	for name, behaviour := range map[string]inject.Registration{
		"error":                     failing(errors.New("db.internal is down")),
		"panic":                     doing(func(context.Context, string) (string, error) { panic("db.internal is down") }),
		"a timeout of its own":      failing(fmt.Errorf("db.internal: %w", context.DeadlineExceeded)),
		"its own transport failure": failing(fmt.Errorf("db.internal: %w", remote.ErrTransport)),
	} {
		t.Run(name, func(t *testing.T) {
			var log bytes.Buffer
			url := serve(t, shelf, open, behaviour, inject.Instance(slog.New(slog.NewTextHandler(&log, nil))))
			_, err := dial(t, url).Do(t.Context(), "")
			assertOnly(t, remote.ErrFailed, err)
			_, reference, found := strings.Cut(err.Error(), "reference ")
			require.True(t, found)
			assert.Regexp(t, reference+`.*db\.internal`, log.String())

			_, body := send(t, "POST", url+"/catalog/Do", `{"args": [""]}`)
			assert.Regexp(t, `^\{"error":\{"kind":"failed","message":"its log has the reference \w+"\}\}$`, body)
		})
	}
}

func TestWhatIsNotTheServicesAnswerIsATransportFailure(t *testing.T) {
	answering := func(body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Vernal-Remote", "1")
			_, _ = io.WriteString(w, body)
		}
	}
	var redirected atomic.Bool
	elsewhere := listen(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { redirected.Store(true) }))
	for name, handler := range map[string]http.Handler{
		"a proxy's page":    http.NotFoundHandler(),
		"a redirect":        http.RedirectHandler(elsewhere, http.StatusTemporaryRedirect),
		"a cut connection":  http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }),
		"half an answer":    answering(`{"results": [`),
		"too few results":   answering(`{}`),
		"an unfit result":   answering(`{"results": ["one"]}`),
		"too large a reply": answering(`{"results": [1]}` + strings.Repeat(" ", 8<<10)),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := dial(t, listen(t, handler), set("max-response", "4KB")).Sum(t.Context())
			assertOnly(t, remote.ErrTransport, err)
		})
	}
	assert.False(t, redirected.Load())

	gone := httptest.NewServer(http.NotFoundHandler())
	gone.Close()
	_, err := dial(t, gone.URL).Sum(t.Context())
	assertOnly(t, remote.ErrTransport, err)
}

func TestSizesAreLimitedAtBothEnds(t *testing.T) {
	echo := doing(func(_ context.Context, text string) (string, error) { return text, nil })
	long, plain := strings.Repeat("a", 2000), serve(t, shelf, open, echo)

	_, err := dial(t, plain, set("max-request", "1KB")).Do(t.Context(), long)
	assertOnly(t, remote.ErrRefused, err)
	assert.ErrorContains(t, err, "remote.catalog.max-request is 1KB")

	_, err = dial(t, serve(t, shelf, open, echo, set("max-request", "1KB"))).Do(t.Context(), long)
	assertOnly(t, remote.ErrRefused, err)
	assert.ErrorContains(t, err, "the server's remote.catalog.max-request")

	_, err = dial(t, serve(t, shelf, open, echo, set("max-response", "1KB"))).Do(t.Context(), long)
	assertOnly(t, remote.ErrFailed, err)
}

func TestBadRequestsAreRefused(t *testing.T) {
	url := serve(t, shelf, open, set("max-request", "32KB"))
	for _, c := range []struct {
		status             int
		method, path, body string
		headers            []string
	}{
		{404, "POST", "/catalog/Purge", `{"args": []}`, nil},
		{404, "POST", "/catalog/Destroy", `{"args": []}`, nil},
		{404, "POST", "/other/Sum", `{"args": [[]]}`, nil},
		{405, "GET", "/catalog/Sum", ``, nil},
		{415, "POST", "/catalog/Sum", `{"args": [[]]}`, []string{"Content-Type", "text/plain"}},
		{400, "POST", "/catalog/Sum", `{"args": [[]]}`, []string{"Vernal-Timeout", "soon"}},
		{400, "POST", "/catalog/Sum", ``, nil},
		{400, "POST", "/catalog/Sum", `{"args": []}`, nil},
		{400, "POST", "/catalog/Sum", `{"args": [[], null]}`, nil},
		{400, "POST", "/catalog/Sum", `{"args": {}}`, nil},
		{400, "POST", "/catalog/Sum", `{"args": [["one"]]}`, nil},
		{400, "POST", "/catalog/Sum", `{"args": ` + strings.Repeat("[", 11_000) + strings.Repeat("]", 11_000) + "}", nil},
		{413, "POST", "/catalog/Sum", strings.Repeat(" ", 33<<10), nil},
	} {
		status, body := send(t, c.method, url+c.path, c.body, c.headers...)
		assert.Equal(t, c.status, status, "%s %.40s", c.path, c.body)
		assert.Contains(t, body, `"kind":"refused"`)
	}
}

func TestTokenIsDemanded(t *testing.T) {
	token := set("token", "0123456789abcdef")
	url := serve(t, shelf, token)
	_, err := dial(t, url, token).Sum(t.Context())
	assert.NoError(t, err)
	for _, other := range []string{"", "0123456789abcdeg"} {
		_, err = dial(t, url, set("token", other)).Sum(t.Context())
		assertOnly(t, remote.ErrRefused, err)
	}
}

type userKey struct{}

// A Doorman lets a named user call Do.
type Doorman struct{}

func (*Doorman) Authenticate(r *http.Request, service, method string) (context.Context, error) {
	if user := r.Header.Get("User"); user != "" && service == "catalog" && method == "Do" {
		return context.WithValue(r.Context(), userKey{}, user), nil
	}
	return nil, errors.New("ldap.internal says no")
}

// A Badge sends the user of the call's context.
type Badge struct{}

func (*Badge) RoundTrip(r *http.Request) (*http.Response, error) {
	user, _ := r.Context().Value(userKey{}).(string)
	r = r.Clone(r.Context())
	r.Header.Set("User", user)
	return http.DefaultTransport.RoundTrip(r)
}

func TestAuthenticatorAndRoundTripperCarryTheCaller(t *testing.T) {
	url := serve(t, shelf, inject.Struct[Doorman](), doing(func(ctx context.Context, _ string) (string, error) {
		return fmt.Sprint(ctx.Value(userKey{})), nil
	}))
	catalog, ann := dial(t, url, inject.Struct[Badge](inject.Qualifier("remote=catalog"))), context.WithValue(t.Context(), userKey{}, "ann")
	user, err := catalog.Do(ann, "")
	require.NoError(t, err)
	assert.Equal(t, "ann", user)

	_, err = catalog.Sum(ann)
	assertOnly(t, remote.ErrRefused, err)
	_, err = catalog.Do(t.Context(), "")
	assertOnly(t, remote.ErrRefused, err)
	assert.NotContains(t, err.Error(), "ldap")
}
