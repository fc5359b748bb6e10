package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/vernaltest"
)

// load runs steps that end in a new page, and returns its status.
func load(tab context.Context, t *testing.T, steps ...chromedp.Action[chromedp.Void]) int {
	t.Helper()
	response, err := chromedp.RunResponse(tab, steps...)
	require.NoError(t, err)
	return int(response.Status)
}

func evaluate(tab context.Context, t *testing.T, expression string) string {
	t.Helper()
	text, err := chromedp.Run(tab, chromedp.Evaluate[string](expression))
	require.NoError(t, err)
	return text
}

func TestBrowserSendsAFormInGermanAndOtherSitesCannot(t *testing.T) {
	app := vernaltest.New(t, site, config.Values(map[string]string{"server.port": "0", "server.theme.names": "light,dark"}))
	server, err := inject.Get[*web.Server](t.Context(), app)
	require.NoError(t, err)
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/"><button>OK</button></form>`, server.URL())
	}))
	t.Cleanup(other.Close)
	cover := filepath.Join(t.TempDir(), "emma.png")
	require.NoError(t, os.WriteFile(cover, []byte("picture"), 0o600))
	tab := rig.Browser(t)
	text := func(id string) string { return evaluate(tab, t, id+".textContent") }

	load(tab, t, chromedp.Navigate(server.URL()))
	load(tab, t, chromedp.Click("#german"))
	load(tab, t, chromedp.Navigate(server.URL()))
	load(tab, t, chromedp.Click("#dark"))

	assert.Equal(t, http.StatusUnprocessableEntity, load(tab, t, chromedp.SendKeys("#price", `"<b>`), chromedp.Click("button")))
	assert.Equal(t, `"<b> ist keine Zahl;Datei fehlt;`, text("errors"))
	assert.Equal(t, `"<b>`, evaluate(tab, t, "price.value"))
	assert.Equal(t, "rgb(1, 2, 3)", evaluate(tab, t, "getComputedStyle(document.body).color"))

	assert.Equal(t, http.StatusOK, load(tab, t,
		chromedp.SetValue("#price", "1234,5"), chromedp.SetUploadFiles("#cover", []string{cover}), chromedp.Click("button")))
	assert.Equal(t, "emma.png für 1.234,5 gespeichert", text("flash"))
	load(tab, t, chromedp.Reload())
	assert.Empty(t, text("flash"))
	assert.Equal(t, "1", text("count"))

	load(tab, t, chromedp.Navigate(other.URL))
	assert.Equal(t, http.StatusForbidden, load(tab, t, chromedp.Click("button")))
	assert.Contains(t, text("document.body"), "This form was sent from another site.")
}
