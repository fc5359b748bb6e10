package manage_test

import (
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestABearerOfTheTokenCanReloadLiveSettings(t *testing.T) {
	type pricing struct{ Discount int }
	var (
		discount atomic.Value
		app      struct {
			Server  *manage.Server        `inject:""`
			Pricing *config.Live[pricing] `inject:",optional"`
		}
	)
	start := func(parts ...inject.Registration) {
		require.NoError(t, inject.Autowire(t.Context(), vernaltest.New(t, manage.Module, inject.Module("", parts...), inject.Instance(slog.New(slog.DiscardHandler)),
			config.Values(map[string]string{"manage.port": "0", "manage.token": token})), &app))
	}
	post := func(bearer string) string {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, app.Server.URL()+"/config/reload", nil)
		require.NoError(t, err)
		request.Header.Set("Authorization", "Bearer "+bearer)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer func() { require.NoError(t, response.Body.Close()) }()
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		return response.Status + " " + strings.Join(strings.Fields(string(body)), " ")
	}

	start()
	assert.Regexp(t, "^404 .*config.BindLive", post(token))

	discount.Store("5")
	start(config.BindLive[pricing]("pricing"), config.Source(func() ([]config.Property, error) {
		value, _ := discount.Load().(string)
		return []config.Property{{Key: "pricing.discount", Value: value}}, nil
	}))
	discount.Store("7")
	assert.Regexp(t, "^401 ", post("wrong"))
	assert.Equal(t, 5, app.Pricing.Get().Discount)
	assert.Equal(t, `200 OK { "changed": [ "pricing.discount" ], "needRestart": [] }`, post(token))

	discount.Store("unshown")
	refusal := post(token)
	assert.Regexp(t, "^422 .*keep their values", refusal)
	assert.NotContains(t, refusal, "unshown")
	assert.Equal(t, 7, app.Pricing.Get().Discount)
}
