package compatibility_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"testing/fstest"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type Desk struct{ saved int }

type page struct {
	Locale, Theme, Flash string
	Saved                int
}

func (d *Desk) Save(context.Context, web.None) (*web.Response, error) {
	d.saved++
	return web.Redirect("/").WithFlash("saved", "Zoë"), nil
}

func (d *Desk) Show(ctx context.Context, _ web.None) (page, error) {
	return page{i18n.Locale(ctx).String(), web.Theme(ctx), web.Flash(ctx), d.saved}, nil
}

func newSite(t *testing.T) http.Handler {
	var got struct {
		Server *web.Server `inject:""`
	}
	vernaltest.Autowire(t, &got,
		inject.Struct[Desk](scope.Session, web.Route("GET /{$}", (*Desk).Show), web.Route("POST /{$}", (*Desk).Save)),
		i18n.Bundles(fstest.MapFS{
			"shop.properties":       {Data: []byte("saved=Saved for {0}")},
			"shop_de_CH.properties": {Data: []byte("saved=Für {0} gespeichert")},
		}, "shop"),
		config.Values(map[string]string{"server.theme.names": "light,dark", "server.flash-secret": "a secret of the test alone"}))
	return got.Server
}

// visit sends the cookies of some Set-Cookie lines, and returns the page and the new lines.
func visit(t *testing.T, site http.Handler, method, target string, lines []string) (body string, set []string) {
	request, response := httptest.NewRequestWithContext(t.Context(), method, target, nil), httptest.NewRecorder()
	for _, line := range lines {
		cookie, err := http.ParseSetCookie(line)
		require.NoError(t, err)
		request.AddCookie(cookie)
	}
	site.ServeHTTP(response, request)
	return response.Body.String(), slices.Sorted(slices.Values(response.Header()["Set-Cookie"]))
}

func TestCookies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // whose clock is the same at each run, so the flash has not expired
		written := map[string][]string{}
		for _, origin := range []string{"http://shop.example", "https://shop.example"} {
			_, written[origin] = visit(t, newSite(t), http.MethodPost, origin+"/?lang=de-CH&theme=dark", nil)
		}
		for origin, cookies := range sameAsReleased(t, "cookies", written, randomID) {
			body, set := visit(t, newSite(t), http.MethodGet, origin+"/", cookies)
			assert.JSONEq(t, `{"Locale": "de-CH", "Theme": "dark", "Flash": "Für Zoë gespeichert", "Saved": 0}`, body)
			require.Len(t, set, 2)
			assert.Regexp(t, `^vernal_flash=;.* Max-Age=0`, set[0])
			assert.Regexp(t, `^vernal_session=`+randomID, set[1])
			assert.NotContains(t, cookies, set[1], "a session in memory ends with its process, and the visitor gets a new one")
		}
	})
}
