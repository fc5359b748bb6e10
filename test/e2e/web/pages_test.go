package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/fstest"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/vernaltest"
)

type booking struct {
	Guest struct {
		Note string `validate:"required"`
	}
	Stay struct{ From time.Time }
}

type hotel struct{ booked chan booking }

var arrival = time.Date(2026, time.January, 31, 9, 30, 0, 0, time.FixedZone("", 2*60*60))

func (h *hotel) Book(_ context.Context, form *web.Wizard[booking]) (*web.Response, error) {
	if form.Done() {
		h.booked <- form.Value
		return web.Redirect("/"), nil
	}
	form.Value.Stay.From = arrival
	return web.View(form.Page(), form), nil
}

func (*hotel) Locate(_ context.Context, in web.JSONBody[[]float64]) ([]float64, error) {
	return in.Value, nil
}

func TestBrowserFillsInSeveralPagesAndAnotherOriginCallsTheAPI(t *testing.T) {
	scripts := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, "<!doctype html>") }))
	t.Cleanup(scripts.Close)
	h := &hotel{make(chan booking, 1)}
	app := vernaltest.New(t,
		inject.Instance(h, web.Route("/{$}", (*hotel).Book), web.Route("PUT /api/spot", (*hotel).Locate)),
		web.Templates(fstest.MapFS{
			"layout.html": {Data: []byte(`<!doctype html><form method="post">{{.Hidden}}{{template "content" .}}
				<button id="next">Next</button><button id="back" name="_back">Back</button></form>`)},
			"guest.html": {Data: []byte(`{{with field . "guest.note"}}<textarea id="note" name="{{.Name}}">{{.Value}}</textarea>{{end}}`)},
			"stay.html":  {Data: []byte(`{{with field . "stay.from"}}<input id="from" type="datetime-local" name="{{.Name}}" value="{{.Value}}">{{end}}`)},
		}, "."),
		config.Values(map[string]string{"server.port": "0", "server.security-headers": "true", "server.cors.origins": scripts.URL, "server.cors.paths": "/api"}))
	server, err := inject.Get[*web.Server](t.Context(), app)
	require.NoError(t, err)
	tab := rig.Browser(t)

	load(tab, t, chromedp.Navigate(server.URL()))
	assert.Equal(t, http.StatusUnprocessableEntity, load(tab, t, chromedp.Click("#next")))
	evaluate(tab, t, `note.value = '"Grüße" & <b>\nAda'`)
	load(tab, t, chromedp.Click("#next"))
	load(tab, t, chromedp.Click("#back"))
	load(tab, t, chromedp.Click("#next"))
	load(tab, t, chromedp.Click("#next"))
	require.Len(t, h.booked, 1)
	got := <-h.booked
	assert.Equal(t, "\"Grüße\" & <b>\r\nAda", got.Guest.Note)
	assert.Equal(t, arrival.UTC(), got.Stay.From)

	put := fmt.Sprintf(`(() => { const r = new XMLHttpRequest(); r.open("PUT", "%s/api/spot", false);
		r.setRequestHeader("Content-Type", "application/json"); r.send("[13.405]"); return r.responseText })()`, server.URL())
	load(tab, t, chromedp.Navigate(scripts.URL))
	assert.JSONEq(t, "[13.405]", evaluate(tab, t, put))
}
