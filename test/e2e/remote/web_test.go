package remote_test

import (
	"context"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type Calls struct {
	*remote.Handler `inject:""`
}

var mount = inject.Struct[Calls](web.Handle("POST /remote/", (*Calls).ServeHTTP))

func TestHandlerWorksBehindTheWebServer(t *testing.T) {
	app := vernaltest.New(t, mount, service.Export(), shelf, open,
		doing(func(_ context.Context, text string) (string, error) { return text, nil }),
		config.Values(map[string]string{"server.port": "0", "server.max-body": "1KB"}))
	url := get[*web.Server](t, app).URL() + "/remote"
	catalog := dial(t, url)
	text, err := catalog.Do(t.Context(), "hello")
	require.NoError(t, err)
	assert.Equal(t, "hello", text)

	for _, size := range []int{2000, 8 << 20} { // the second is answered while it is being sent
		_, err = dial(t, url, set("max-request", "16MB")).Do(t.Context(), strings.Repeat("a", size))
		assertOnly(t, remote.ErrRefused, err)
		assert.ErrorContains(t, err, "server.max-body")
	}

	status, body := send(t, "POST", url+"/catalog/Do", strings.Repeat(" ", 2000))
	assert.Equal(t, http.StatusRequestEntityTooLarge, status)
	assert.Contains(t, body, "1024 bytes for any body")
}
