package web_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
)

type CSV struct{}

func (CSV) ContentType() string { return "text/csv; charset=utf-8" }

func (CSV) Encode(_ context.Context, w io.Writer, value any) error {
	list, ok := value.([]Book)
	if !ok {
		return errors.ErrUnsupported
	}
	_, err := fmt.Fprintf(w, "%s,%v", list[0].Title, list[0].Price)
	return err
}

func TestValuesAreSentInTheFormatThatIsAccepted(t *testing.T) {
	v := visit(t, inject.Struct[CSV](), answer("/all", books, nil), answer("/one", books[0], nil),
		answer("/json", web.JSON(books), nil), answer("/csv", web.Encode(CSV{}, books), nil))
	const csv, refused = "text/csv; charset=utf-8", "application/problem+json"
	for _, c := range [][3]string{
		{"/all", "", jsonType}, {"/all", browser, jsonType}, {"/all", "TEXT/CSV", csv}, {"/all", "text/*", csv},
		{"/all", "*/*, text/csv", csv}, {"/all", "text/csv;q=0.5, application/json", jsonType},
		{"/all", "application/json;q=0, */*", csv}, {"/all", "image/png", refused},
		{"/one", "text/csv, */*;q=0.1", jsonType}, {"/one", "text/csv", refused},
		{"/json", "text/csv", jsonType}, {"/csv", jsonType, csv},
	} {
		response := v.get(c[0], "Accept", c[1])
		assert.Equal(t, c[2], response.Header().Get("Content-Type"), c)
		assert.Equal(t, c[2] == refused, response.Code == http.StatusNotAcceptable, c)
	}
	assert.Equal(t, "Emma,1234.5", v.get("/csv").Body.String())
}

func TestResponsesCarryStatusHeadersAndCookies(t *testing.T) {
	base := web.JSON(1).WithHeader("Location", "/1").WithHeader("X-Note", "a\r\nb")
	v := visit(t, Site,
		answer("/new", base.WithStatus(http.StatusCreated).WithCookie(&http.Cookie{Name: "a", Value: "b", Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode}), nil),
		answer("/base", base, nil),
		answer("/nil", (*web.Response)(nil), nil),
		answer("/status", base.WithStatus(7), nil),
		answer("/cookie", base.WithCookie(nil), nil),
		answer("/unencodable", func() {}, nil),
		answer("/stream", http.RedirectHandler("/", http.StatusFound), nil),
	)
	response := v.get("/new?lang=de")
	assert.Equal(t, "/1", response.Header().Get("Location"))
	assert.Equal(t, "a  b", response.Header().Get("X-Note"))
	assert.Equal(t, "nosniff", response.Header().Get("X-Content-Type-Options"))
	assert.Equal(t, map[string]string{"a": "b", "vernal_locale": "de"}, v.cookies)
	assert.Empty(t, v.get("/base").Header().Get("Set-Cookie"))
	for target, want := range map[string]int{"/new": 201, "/base": 200, "/nil": 204, "/status": 500, "/cookie": 500, "/unencodable": 500, "/stream": 302} {
		assert.Equal(t, want, v.get(target).Code, target)
	}
}

type quotaError struct{ left int }

func (quotaError) Error() string { return "secret quota" }

type quotas struct{}

func (quotas) MapError(err error) *web.Problem {
	if quota, ok := errors.AsType[quotaError](err); ok {
		return &web.Problem{Status: 429, Type: "/problems/quota", Detail: i18n.Text{Default: "{0} left", Args: []any{quota.left}}}
	}
	return nil
}

func TestErrorsBecomeProblemsThatLeakNothing(t *testing.T) {
	for want, err := range map[string]error{
		`"type":"about:blank","title":"Internal Server Error","status":500`:                      errors.New("secret dsn"),
		`"type":"about:blank","title":"Not Found","status":404,"detail":"We have no such book."`: fmt.Errorf("secret query: %w", ErrNoBook),
		`"type":"about:blank","title":"Conflict","status":409,"detail":"Only {0} left"`:          web.Error(409, "Only {0} left", "{0}"),
		`"type":"about:blank","title":"Gone","status":410`:                                       &web.Problem{Status: 410, Err: errors.New("secret")},
		`"type":"about:blank","title":"Service Unavailable","status":503`:                        fmt.Errorf("secret: %w", context.DeadlineExceeded),
		`"type":"/problems/quota","title":"Too Many Requests","status":429,"detail":"2 left"`:    quotaError{2},
	} {
		v := visit(t, Site, inject.Struct[quotas](), answer("/x", 0, err))
		assert.JSONEq(t, `{`+want+`,"instance":"/x"}`, v.get("/x?token=secret").Body.String())
		assert.NotContains(t, v.get("/x", "Accept", browser).Body.String(), "secret")
	}
}

func TestPanicIsLoggedAndAnswered(t *testing.T) {
	v := visit(t, Site, route("/x", func(context.Context, web.None) (int, error) { panic(ErrNoBook) }))
	response := v.get("/x")
	assert.Equal(t, http.StatusInternalServerError, response.Code)
	assert.NotContains(t, response.Body.String(), "book")
	assert.Contains(t, v.log.String(), "no such book")
	assert.Contains(t, v.log.String(), "response_test.go")
}

func TestFailureAfterTheResponseBeganBreaksTheConnection(t *testing.T) {
	v := visit(t, plain("/", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "half")
		web.Fail(w, r, errors.New("the disk is gone"))
	}))
	assert.PanicsWithValue(t, http.ErrAbortHandler, func() { v.get("/") })
	assert.Contains(t, v.log.String(), "the disk is gone")
}

func TestClientThatLeavesIsNoFailure(t *testing.T) {
	v := visit(t, route("/", func(ctx context.Context, _ web.None) (int, error) { return 0, ctx.Err() }))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	response := httptest.NewRecorder()
	v.server.ServeHTTP(response, httptest.NewRequestWithContext(ctx, "GET", "/", nil))
	assert.Equal(t, 499, response.Code)
	assert.Empty(t, v.log.String())
}

func TestMuxErrorsLookLikeTheOthers(t *testing.T) {
	v := visit(t, Site, web.Templates(dir("error/404.html", "lost at {{.Instance}}"), "."))
	response := v.get("/nowhere", "Accept", browser)
	assert.Equal(t, http.StatusNotFound, response.Code)
	assert.Contains(t, response.Body.String(), "<title>Books</title>")
	assert.Contains(t, response.Body.String(), "lost at /nowhere")

	response = v.send("PUT", "/checkout", nil, "Accept", browser)
	assert.Contains(t, response.Body.String(), "<h1>405 Method Not Allowed</h1>")
	assert.Equal(t, "GET, HEAD, POST", response.Header().Get("Allow"))
	assert.Contains(t, v.get("/nowhere", "Accept", "*/*").Body.String(), `"status":404`)
	assert.Equal(t, "/nowhere", v.get("/a/../nowhere").Header().Get("Location"))
}

func TestFailWorksWithNoServer(t *testing.T) {
	response := httptest.NewRecorder()
	web.Fail(response, httptest.NewRequest("GET", "/", nil), web.Error(http.StatusUnauthorized, "Sign in."))
	assert.JSONEq(t, `{"type":"about:blank","title":"Unauthorized","status":401,"detail":"Sign in.","instance":"/"}`, response.Body.String())
}

// localFormat writes for the reader.
type localFormat struct{ CSV }

func (localFormat) Encode(ctx context.Context, w io.Writer, value any) error {
	_, err := fmt.Fprint(w, i18n.Locale(ctx), value)
	return err
}
