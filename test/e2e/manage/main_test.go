package manage_test

import (
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	goleak.VerifyTestMain(m)
}

const token = "0123456789abcdef"

var (
	managed   = inject.Module("", manage.Module, set("manage.port", "0"))
	withToken = set("manage.token", token)
	client    = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
)

func set(key, value string) inject.Registration { return config.Values(map[string]string{key: value}) }

// An operator talks to one app's port.
type operator struct {
	t                *testing.T
	app              *vernal.App
	url, token, host string
}

func start(t *testing.T, parts ...inject.Registration) operator {
	app := vernaltest.New(t, managed, inject.Module("", parts...))
	return operator{t: t, app: app, url: get[*manage.Server](t, app).URL(), token: token}
}

func get[T any](t *testing.T, app *vernal.App) T {
	component, err := inject.Get[T](t.Context(), app)
	require.NoError(t, err)
	return component
}

func (o operator) do(method, path, body string) (int, string) {
	request, err := http.NewRequest(method, o.url+path, strings.NewReader(body))
	require.NoError(o.t, err)
	request.Host = o.host
	if o.token != "" {
		request.Header.Set("Authorization", "Bearer "+o.token)
	}
	response, err := client.Do(request)
	require.NoError(o.t, err)
	defer func() { require.NoError(o.t, response.Body.Close()) }()
	text, err := io.ReadAll(response.Body)
	require.NoError(o.t, err)
	return response.StatusCode, string(text)
}

// expect returns the body of a response that has the status.
func (o operator) expect(status int, method, path, body string) string {
	o.t.Helper()
	got, text := o.do(method, path, body)
	require.Equal(o.t, status, got, "%s %s: %s", method, path, text)
	return text
}

func (o operator) read(path string) string {
	o.t.Helper()
	return o.expect(http.StatusOK, http.MethodGet, path, "")
}
