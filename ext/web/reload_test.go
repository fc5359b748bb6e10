package web_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

func TestTemplatesAreReadAgainOnlyInDevelopment(t *testing.T) {
	folder := t.TempDir()
	write := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	write("page.html", "one")
	site := inject.Module("", web.Templates(os.DirFS(folder), "."), answer("/", web.View("page", nil), nil))
	live, dev := visit(t, site), visit(t, site, set("server.reload-templates", "true"))

	write("page.html", "two")
	assert.Equal(t, "two", dev.get("/").Body.String())
	write("layout.html", "\n{{if}}")
	assert.Equal(t, http.StatusInternalServerError, dev.get("/", "Accept", browser).Code)
	assert.Contains(t, dev.log.String(), "layout:2: missing value for if")
	write("layout.html", `[{{template "content" .}}]`)
	assert.Equal(t, "[two]", dev.get("/").Body.String())
	assert.Equal(t, "one", live.get("/").Body.String())
}

func TestReloadOfEmbeddedTemplatesIsWarnedOf(t *testing.T) {
	reload := set("server.reload-templates", "true")
	warnings := vernal.New(Site, quiet, reload).Warnings()
	require.Len(t, warnings, 1)
	cases.Golden(t, "reload", warnings[0].Error())
	assert.Empty(t, vernal.New(Site, reload, web.Templates(os.DirFS("testdata"), "shop/templates")).Warnings())
	assert.Empty(t, vernal.New(Site).Warnings())
}
