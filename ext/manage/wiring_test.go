package manage_test

import (
	"errors"
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestTheWiringShowsWarningsFromWhileTheAppRuns(t *testing.T) {
	var warn func(error)
	app := vernaltest.New(t, manage.Module, config.Values(map[string]string{"manage.port": "0"}), inject.Edit(func(r *inject.Registry) error {
		warn = r.Warn
		return nil
	}))
	server, err := inject.Get[*manage.Server](t.Context(), app)
	require.NoError(t, err)
	warn(errors.New("the cache is cold"))

	for _, path := range []string{"/wiring", "/wiring.json"} {
		response, err := http.Get(server.URL() + path)
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, errors.Join(err, response.Body.Close()))
		assert.Contains(t, string(body), "the cache is cold", path)
	}
}
