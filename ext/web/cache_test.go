package web_test

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/ext/web"
)

func TestUnchangedResponseIsNotSentAgain(t *testing.T) {
	price := 1
	v := visit(t, route("/", func(context.Context, web.None) (*web.Response, error) { return web.JSON(price).WithETag(), nil }))
	first := v.get("/")
	etag := first.Header().Get("ETag")
	assert.JSONEq(t, "1", first.Body.String())
	assert.Equal(t, "no-cache", first.Header().Get("Cache-Control"))
	for _, known := range []string{etag, "W/" + etag, `"other", ` + etag} {
		again := v.get("/", "If-None-Match", known)
		assert.Equal(t, http.StatusNotModified, again.Code, known)
		assert.Equal(t, etag, again.Header().Get("ETag"))
		assert.Empty(t, again.Body.String())
	}
	assert.Equal(t, http.StatusOK, v.send("POST", "/", nil, "If-None-Match", etag).Code)
	assert.Empty(t, v.get("/", "If-Match", `"other"`).Header().Get("Content-Length"))
	price++
	assert.JSONEq(t, "2", v.get("/", "If-None-Match", etag).Body.String())
}

func TestHandlerMayChooseItsETagAndCacheControl(t *testing.T) {
	own := web.JSON(1).WithHeader("ETag", `"v7"`).WithHeader("Cache-Control", "max-age=60")
	v := visit(t, answer("/own", own.WithETag(), nil), answer("/plain", own, nil), answer("/gone", own.WithETag().WithStatus(http.StatusGone), nil))
	response := v.get("/own", "If-None-Match", `"v7"`)
	assert.Equal(t, http.StatusNotModified, response.Code)
	assert.Equal(t, "max-age=60", response.Header().Get("Cache-Control"))
	assert.Equal(t, http.StatusOK, v.get("/plain", "If-None-Match", `"v7"`).Code)
	assert.Equal(t, http.StatusGone, v.get("/gone", "If-None-Match", `"v7"`).Code)
}

func TestPageOfTheSameAgeIsSentAgainForAnotherLanguageOrAFlash(t *testing.T) {
	modified := time.Date(2026, time.January, 31, 9, 30, 0, 500, time.UTC)
	v := visit(t, Site, answer("/page", web.View("catalogue", books).WithLastModified(modified), nil))
	header := v.get("/page").Header()
	since := header.Get("Last-Modified")
	assert.Equal(t, "Sat, 31 Jan 2026 09:30:00 GMT", since)
	assert.Equal(t, http.StatusNotModified, v.get("/page", "If-Modified-Since", since).Code)
	assert.Equal(t, http.StatusOK, v.get("/page", "If-Modified-Since", "Sat, 31 Jan 2026 09:29:59 GMT").Code)
	assert.Contains(t, v.get("/page", "If-Modified-Since", since, "If-None-Match", header.Get("ETag"), "Accept-Language", "de").Body.String(), "Bücher")

	v.post("/checkout", formType, "name=Ada&email=ada@example.com")
	assert.Contains(t, v.get("/page", "If-Modified-Since", since).Body.String(), "Thank you, Ada!")
}
