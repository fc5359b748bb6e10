package web_test

import (
	"context"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
)

func TestPageIsInItsLayoutAndTheReadersLanguage(t *testing.T) {
	response := visit(t, Site).get("/?sort=title", "Accept-Language", "de-AT, en;q=0.5")
	assert.Equal(t, http.StatusOK, response.Code)
	for _, want := range []string{`<html lang="de-AT"`, "<title>Bücher</title>", "Emma: 1\u00a0234,50", `<a href="?lang=en&amp;sort=title">en</a>`} {
		assert.Contains(t, response.Body.String(), want)
	}
	assert.Equal(t, "text/html; charset=utf-8", response.Header().Get("Content-Type"))
	assert.Equal(t, "de-AT", response.Header().Get("Content-Language"))
	assert.Equal(t, "Accept-Language, Cookie", response.Header().Get("Vary"))
	assert.Empty(t, response.Header().Get("Set-Cookie"))
}

func TestRejectedFormComesBackWithWhatWasTyped(t *testing.T) {
	response := visit(t, Site).post("/checkout?lang=de", formType, url.Values{"email": {`"><b>`}, "tip": {"<i>viel"}}.Encode())
	assert.Equal(t, http.StatusUnprocessableEntity, response.Code)
	for _, want := range []string{
		"<title>Kasse</title>", "Bitte Name ausfüllen.", `name="email" value="&#34;&gt;&lt;b&gt;"`,
		"Email muss eine gültige E-Mail-Adresse sein", `name="tip" value="&lt;i&gt;viel"`, "&lt;i&gt;viel ist keine Zahl.",
	} {
		assert.Contains(t, response.Body.String(), want)
	}
}

func TestNewFormShowsValuesAsTheReaderWouldTypeThem(t *testing.T) {
	v := visit(t, Site)
	assert.Contains(t, v.get("/checkout").Body.String(), `name="tip" value="1.5"`)
	page := v.get("/checkout?lang=de").Body.String()
	assert.Contains(t, page, `name="tip" value="1,5"`)
	assert.NotContains(t, page, `class="error"`)
}

func TestFormFunctionsTakeFormsAndStructs(t *testing.T) {
	type choice struct {
		Sizes []int
		Gift  bool
	}
	rejected := &web.Form[choice]{Value: choice{Gift: true}}
	rejected.Reject("", "closed")
	assert.EqualError(t, rejected.Err(), "closed")
	views := web.Templates(dir("p.html", `{{(field . "sizes").Has 2}} {{(field . "gift").Has true}} {{errors .}}`), ".")
	for want, model := range map[string]any{
		"false false []":            (*web.Form[choice])(nil),
		"true false []":             web.Form[choice]{Value: choice{Sizes: []int{1, 2}}},
		"true true []":              &choice{[]int{2}, true},
		"false true [is not valid]": rejected,
	} {
		assert.Equal(t, want, visit(t, views, answer("/", web.View("p", model), nil)).get("/").Body.String())
	}
}

func TestFlashIsShownOnceToItsVisitor(t *testing.T) {
	v := visit(t, Site)
	response := v.post("/checkout", formType, "name=<Zoë>&email=z@example.com", "Accept-Language", "de")
	assert.Equal(t, http.StatusSeeOther, response.Code)
	assert.Equal(t, "/", response.Header().Get("Location"))

	v.get("/static/site.css")
	v.get("/api/books/0")
	assert.NotContains(t, v.another().get("/").Body.String(), "Danke")
	response = v.get("/")
	assert.Contains(t, response.Body.String(), "Danke, &lt;Zoë&gt;!")
	assert.Equal(t, "no-store", response.Header().Get("Cache-Control"))
	assert.NotContains(t, v.get("/").Body.String(), "Danke")
}

var flashes = inject.Module("",
	route("POST /", func(ctx context.Context, in struct{ Text string }) (*web.Response, error) {
		return web.Redirect("/").WithFlash("{0}{1}", web.Flash(ctx), in.Text), nil
	}),
	plain("GET /", func(w http.ResponseWriter, r *http.Request) { _, _ = fmt.Fprint(w, web.Flash(r.Context())) }),
)

func TestFlashThatTheServerDidNotSignIsDropped(t *testing.T) {
	v := visit(t, flashes)
	v.post("/", formType, "text=hello")
	signed := v.cookies["vernal_flash"]
	_, unsigned, _ := strings.Cut(signed, ".")
	for _, forged := range []string{"hello", "..", signed + "A", signed[1:], "." + unsigned} {
		v.cookies["vernal_flash"] = forged
		assert.Empty(t, v.get("/").Body.String(), forged)
		assert.Empty(t, v.cookies)
	}
	stranger := visit(t, flashes)
	stranger.cookies["vernal_flash"] = signed
	assert.Empty(t, stranger.get("/").Body.String())
}

func TestInstancesWithOneSecretShareFlashes(t *testing.T) {
	secret := set("server.flash-secret", "sixteen characters or more")
	first, second := visit(t, flashes, secret), visit(t, flashes, secret)
	first.post("/", formType, "text=hello")
	second.cookies = first.cookies
	assert.Equal(t, "hello", second.get("/").Body.String())
}

func TestNewFlashReplacesOneThatWasRead(t *testing.T) {
	v := visit(t, flashes)
	v.post("/", formType, "text=a")
	v.post("/", formType, "text={b}")
	assert.Equal(t, "a{b}", v.get("/").Body.String())
}

func TestLongFlashIsCutToFitItsCookie(t *testing.T) {
	v := visit(t, flashes)
	v.post("/", formType, "text=a"+strings.Repeat("é", 5000))
	assert.Less(t, len(v.cookies["vernal_flash"]), 4000)
	assert.Equal(t, "a"+strings.Repeat("é", 1023)+"…", v.get("/").Body.String())
}

func TestFlashExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := visit(t, flashes)
		v.post("/", formType, "text=hello")
		time.Sleep(4 * time.Minute)
		assert.Equal(t, "hello", v.twin().get("/").Body.String())
		time.Sleep(2 * time.Minute)
		assert.Empty(t, v.get("/").Body.String())
	})
}

func TestLocaleComesFromParameterThenCookieThenHeader(t *testing.T) {
	v := visit(t, Site)
	locale := func(target, header string) string {
		return v.get(target, "Accept-Language", header).Header().Get("Content-Language")
	}
	assert.Equal(t, "en", locale("/", "ja"))
	assert.Equal(t, "de-CH", locale("/?lang=de_CH", "en"))
	assert.Equal(t, map[string]string{"vernal_locale": "de-CH"}, v.cookies)
	assert.Equal(t, "de-CH", locale("/", "en"))
	assert.Equal(t, "en", locale("/?lang=en", "de"))

	for _, unknown := range []string{"ja", "und", "../../etc", "<script>", strings.Repeat("en-", 500)} {
		v.cookies = map[string]string{"vernal_locale": unknown}
		response := v.get("/?lang="+url.QueryEscape(unknown), "Accept-Language", "de")
		assert.Equal(t, "de", response.Header().Get("Content-Language"), unknown)
		assert.Empty(t, response.Header().Get("Set-Cookie"), unknown)
	}
}

func TestThemeComesFromParameterThenCookieThenHeader(t *testing.T) {
	v := visit(t, Site, set("server.theme.names", "light,dark,paper", "server.secure-cookies", "true"))
	const hint = "Sec-CH-Prefers-Color-Scheme"
	assert.Equal(t, hint, v.get("/").Header().Get("Accept-CH"))
	assert.Contains(t, v.get("/?theme=../x").Body.String(), `data-theme="light"`)
	assert.Contains(t, v.get("/", hint, `"dark"`).Body.String(), `data-theme="dark"`)
	assert.Equal(t, "vernal_theme=paper; Path=/; Max-Age=31536000; HttpOnly; Secure; SameSite=Lax", v.get("/?theme=paper").Header().Get("Set-Cookie"))
	assert.Contains(t, v.get("/", hint, `"dark"`).Body.String(), `data-theme="paper"`)
	v.cookies["vernal_theme"] = "other"
	assert.Contains(t, v.get("/").Body.String(), `data-theme="light"`)
}

func TestConcurrentReadersKeepTheirOwnLanguage(t *testing.T) {
	v := visit(t, Site)
	var group sync.WaitGroup
	for i := range 40 {
		group.Go(func() {
			lang, want := []string{"en", "de"}[i%2], []string{"Books", "Bücher"}[i%2]
			for range 10 {
				assert.Contains(t, v.another().get("/", "Accept-Language", lang).Body.String(), want)
			}
		})
	}
	group.Wait()
}

func TestNearestLayoutWrapsAPageAndNoneAPartial(t *testing.T) {
	v := visit(t,
		web.Templates(dir(
			"v/layout.html", `site({{block "title" .}}untitled{{end}}, {{template "content" .}})`,
			"v/home.html", "replaced",
			"v/books/list.html", `{{define "title"}}list{{end}}{{template "partials/row" .}}`,
			"v/books/own.html", `{{define "content"}}own{{end}}`,
			"v/admin/layout.html", `admin({{block "content" .}}{{end}})`,
			"v/admin/users/all.html", "\ufeffusers",
			"v/partials/row.html", `row {{shout .}}`,
		), "v", template.FuncMap{"shout": strings.ToUpper}),
		web.Templates(dir("home.html", "home"), "."),
		route("/{name...}", func(_ context.Context, in struct{ Name string }) (*web.Response, error) {
			return web.View(in.Name, "a"), nil
		}),
	)
	for name, want := range map[string]string{
		"home": "site(untitled, home)", "books/list": "site(list, row A)", "books/own": "site(untitled, own)",
		"admin/users/all": "admin(users)", "partials/row": "row A",
	} {
		assert.Equal(t, want, v.get("/"+name).Body.String())
	}
	assert.Equal(t, http.StatusInternalServerError, v.get("/books/lsit").Code)
	assert.Contains(t, v.log.String(), `did you mean \"books/list\"?`)
}

func TestViewThatFailsSendsNothingOfItself(t *testing.T) {
	v := visit(t,
		web.Templates(dir("p.html", `half a page {{field . "emial"}}`, "error.html", "{{.Nothing}}"), "."),
		answer("/", web.View("p", Order{}).WithFlash("done").WithHeader("X-Done", "yes"), nil),
	)
	response := v.get("/", "Accept", browser)
	assert.Equal(t, http.StatusInternalServerError, response.Code)
	assert.Contains(t, response.Body.String(), "<h1>Internal Server Error</h1>")
	assert.NotContains(t, response.Body.String(), "half")
	assert.Empty(t, response.Header().Get("X-Done"))
	assert.Empty(t, v.cookies)
	assert.Contains(t, v.log.String(), `did you mean \"email\"?`)
}

func TestMessageThatNoBundleHasStopsTheStart(t *testing.T) {
	views, err := web.LoadViews(dir("p.html", "\n{{if .}}{{else}}{{print (t \"shop.nmae\")}}{{end}}"), ".")
	require.NoError(t, err)
	_, err = web.NewServer(http.NewServeMux(), web.Site{Views: views})
	assert.ErrorContains(t, err, "template p:2:")
	assert.ErrorContains(t, err, "shop.nmae")
}

func TestRedirectStaysOnTheSite(t *testing.T) {
	v := visit(t, route("/", func(_ context.Context, in struct {
		To   string
		Away bool
	}) (*web.Response, error) {
		if in.Away {
			return web.RedirectAway(in.To), nil
		}
		return web.Redirect(in.To), nil
	}))
	for target, want := range map[string]string{
		"/a?b=c#d": "/a?b=c#d", "?page=2": "?page=2", "/bücher/a b": "/b%C3%BCcher/a%20b", "/a%0D%0Ab": "/a%0D%0Ab",
		`/a/../\example.com`: "/a/../%5Cexample.com", " //example.com": "%20//example.com",
		"": "", "//example.com": "", "///example.com": "", `/\example.com`: "", `\\example.com`: "", "/\t/example.com": "",
		"https://example.com": "", "https:example.com": "", "javascript:alert(1)": "", "/a\r\nSet-Cookie: a=b": "", "/a#\nb": "",
	} {
		response := v.get("/?to=" + url.QueryEscape(target))
		assert.Equal(t, want, response.Header().Get("Location"), target)
		assert.Equal(t, want == "", response.Code == http.StatusBadRequest, target)
	}
	assert.Equal(t, "https://example.com/pay", v.get("/?away=1&to=https://example.com/pay").Header().Get("Location"))
	assert.Equal(t, http.StatusBadRequest, v.get("/?away=1&to=javascript://a/1").Code)
	assert.Equal(t, http.StatusBadRequest, v.get("/?away=1&to=https://example.com/%23%0D%0Aa:b").Code)
}

func TestStaticServesFilesAndNothingElse(t *testing.T) {
	v := visit(t, web.Static("/assets/", dir("pub/a.css", "a{}", "pub/sub/b.js", "b", "pub/.env", "x", "pub/.well-known/c", "c", "secret", "x"), "pub"))
	response := v.get("/assets/a.css")
	assert.Equal(t, "a{}", response.Body.String())
	assert.Equal(t, "text/css; charset=utf-8", response.Header().Get("Content-Type"))
	assert.Equal(t, http.StatusNotModified, v.get("/assets/a.css", "If-None-Match", response.Header().Get("ETag")).Code)
	assert.Equal(t, http.StatusOK, v.get("/assets/sub/b.js", "If-None-Match", response.Header().Get("ETag")).Code)
	assert.Equal(t, "c", v.get("/assets/.well-known/c").Body.String())
	for _, name := range []string{"", "sub", "sub/", ".env", "none.css", "%2e%2e/secret", "..%2fsecret", "a.css%00"} {
		assert.Equal(t, http.StatusNotFound, v.get("/assets/"+name).Code, name)
	}
}
