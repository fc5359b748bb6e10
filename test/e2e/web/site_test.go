package web_test

import (
	"context"
	"mime/multipart"
	"testing/fstest"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

var files = fstest.MapFS{
	"views/layout.html": {Data: []byte(`<!doctype html><html lang="{{locale}}" class="{{theme}}">
<link rel="stylesheet" href="/static/site.css">
<a id="german" href="{{query "lang" "de"}}">Deutsch</a> <a id="dark" href="{{query "theme" "dark"}}">Dark</a>
<p id="flash">{{flash}}</p>{{template "content" .}}`)},
	"views/form.html": {Data: []byte(`<form method="post" action="/" enctype="multipart/form-data">
{{with field .Form "price"}}<input id="price" name="{{.Name}}" value="{{.Value}}">{{end}}
<input id="cover" name="cover" type="file"> <button>OK</button></form>
<p id="errors">{{range errors .Form}}{{.}};{{end}}</p><p id="count">{{.Count}}</p>`)},
	"static/site.css":        {Data: []byte(`.dark { color: rgb(1, 2, 3) }`)},
	"messages.properties":    {Data: []byte("saved=Saved {0} at {1,number}")},
	"messages_de.properties": {Data: []byte("saved={0} für {1,number} gespeichert\ntypeMismatch={rejected} ist keine Zahl\nrequired.file=Datei fehlt")},
}

type offer struct {
	Price float64
	Cover *multipart.FileHeader `validate:"required,maxsize=1KB"`
}

type page struct {
	Form  *web.Form[offer]
	Count int
}

// desk counts one visitor's offers.
type desk struct{ count int }

func (d *desk) Show(context.Context, web.None) (*web.Response, error) {
	return web.View("form", page{Count: d.count}), nil
}

func (d *desk) Save(_ context.Context, form *web.Form[offer]) (*web.Response, error) {
	if !form.Valid() {
		return web.View("form", page{form, d.count}), nil
	}
	d.count++
	return web.Redirect("/").WithFlash("saved", form.Value.Cover.Filename, form.Value.Price), nil
}

var site = inject.Module("site",
	inject.Struct[desk](scope.Session, web.Route("GET /{$}", (*desk).Show), web.Route("POST /{$}", (*desk).Save)),
	web.Templates(files, "views"), web.Static("/static/", files, "static"), i18n.Bundles(files, "messages"),
)
