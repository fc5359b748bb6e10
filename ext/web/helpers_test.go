package web_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"go.uber.org/goleak"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	formType = "application/x-www-form-urlencoded"
	jsonType = "application/json"
	browser  = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
)

type logBook struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBook) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(data)
}

func (l *logBook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// A visitor calls a server without a port, and keeps its cookies.
type visitor struct {
	server  http.Handler
	log     *logBook
	cookies map[string]string
}

func visit(t *testing.T, parts ...inject.Registration) *visitor {
	t.Helper()
	var got struct {
		Server *web.Server `inject:""`
	}
	log := new(logBook)
	vernaltest.Autowire(t, &got, append(parts, web.Module, inject.Instance(slog.New(slog.NewTextHandler(log, nil))))...)
	return &visitor{got.Server, log, map[string]string{}}
}

func (v *visitor) another() *visitor { return &visitor{v.server, v.log, map[string]string{}} }

func (v *visitor) twin() *visitor { return &visitor{v.server, v.log, maps.Clone(v.cookies)} }

// send takes the headers as names and values in turn.
func (v *visitor) send(method, target string, body io.Reader, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, target, body)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	for name, value := range v.cookies {
		request.Header.Add("Cookie", name+"="+value)
	}
	response := httptest.NewRecorder()
	v.server.ServeHTTP(response, request)
	for _, line := range response.Header()["Set-Cookie"] {
		if cookie, err := http.ParseSetCookie(line); err == nil {
			v.cookies[cookie.Name] = cookie.Value
			if cookie.MaxAge < 0 {
				delete(v.cookies, cookie.Name)
			}
		}
	}
	return response
}

func (v *visitor) get(target string, headers ...string) *httptest.ResponseRecorder {
	return v.send("GET", target, nil, headers...)
}

func (v *visitor) post(target, contentType, body string, headers ...string) *httptest.ResponseRecorder {
	return v.send("POST", target, strings.NewReader(body), append(headers, "Content-Type", contentType)...)
}

type controller struct{}

// route registers a function as the one route of a controller.
func route[In, Out any](pattern string, fn func(context.Context, In) (Out, error)) inject.Registration {
	return inject.Struct[controller](web.Route(pattern, func(_ *controller, ctx context.Context, in In) (Out, error) {
		return fn(ctx, in)
	}))
}

func echo[T any](_ context.Context, in T) (T, error) { return in, nil }

func answer[Out any](pattern string, out Out, err error) inject.Registration {
	return route(pattern, func(context.Context, web.None) (Out, error) { return out, err })
}

func plain(pattern string, handler http.HandlerFunc) inject.Registration {
	return inject.Instance(handler, web.Handle(pattern, http.HandlerFunc.ServeHTTP))
}

// set takes keys and values in turn.
func set(pairs ...string) inject.Registration {
	values := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		values[pair[0]] = pair[1]
	}
	return config.Values(values)
}

// dir takes names and contents in turn.
func dir(pairs ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for pair := range slices.Chunk(pairs, 2) {
		fsys[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return fsys
}
