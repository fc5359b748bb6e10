package manage

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type sick struct{}

func (*sick) CheckHealth(context.Context) error { return errors.New("db.internal is down") }

// offLoopback returns the endpoints as a public address has them, without opening one.
func offLoopback(t *testing.T, values map[string]string) func(path, token string) *httptest.ResponseRecorder {
	values["manage.port"] = "0"
	s, err := inject.Get[*Server](t.Context(), vernaltest.New(t, Module, inject.Struct[sick](), config.Values(values)))
	require.NoError(t, err)
	handler := s.routes(t.Context(), &gate{token: s.settings.Token})
	return func(path, token string) *httptest.ResponseRecorder {
		request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+token)
		handler.ServeHTTP(response, request)
		return response
	}
}

func TestOffLoopbackOnlyVerdictsArePublic(t *testing.T) {
	const token = "0123456789abcdef"
	with, without := offLoopback(t, map[string]string{"manage.token": token}), offLoopback(t, map[string]string{})
	for _, path := range []string{"/", "/wiring", "/wiring.json", "/config", "/metrics", "/components"} {
		assert.Equal(t, http.StatusForbidden, without(path, "").Code, path)
		assert.Equal(t, http.StatusUnauthorized, with(path, "").Code, path)
		assert.Equal(t, http.StatusOK, with(path, token).Code, path)
	}
	assert.JSONEq(t, `{"status": "down"}`, without("/health/ready", "").Body.String())
	assert.Contains(t, with("/health/ready", token).Body.String(), "db.internal is down")
}

func TestMetricsCanBeMadePublic(t *testing.T) {
	get := offLoopback(t, map[string]string{"manage.metrics.public": "true"})
	assert.Equal(t, http.StatusOK, get("/metrics", "").Code)
	assert.Equal(t, http.StatusForbidden, get("/config", "").Code)
}
