package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/internal/wiring/routes"
)

func TestRoutesShowsEachChainWithoutConstructingAnything(t *testing.T) {
	p := openProject(t, "site")
	unguarded := p.vernal("routes", "--", "--vernal.profiles=dev")
	cases.Golden(t, "routes", p.must("routes")+"\n"+strings.TrimSpace(unguarded.stdout))
	assert.Equal(t, succeeded, unguarded.code)
	assert.Contains(t, unguarded.stderr, "the app has no web.Guard")
	assert.NoFileExists(t, filepath.Join(p.dir, "constructed"))

	var table routes.Table
	require.NoError(t, json.Unmarshal([]byte(p.must("routes", "-json")), &table))
	orders := table.Routes[1]
	assert.Equal(t, "GET /admin/orders", orders.Pattern)
	assert.Regexp(t, `/main.go:38$`, orders.Place)
	require.Len(t, orders.Chain, 3)
	assert.Equal(t, []routes.Reason{routes.Global, routes.Guard, routes.Use}, []routes.Reason{orders.Chain[0].By, orders.Chain[1].By, orders.Chain[2].By})
}

func TestRoutesListsNoneOfAnAppThatWouldNotServeThem(t *testing.T) {
	p := openProject(t, "site")
	p.edit("main.go", `web.Guard("requireLogin")`, `web.Guard("requireLogin"), inject.Instance(new(Check).Wrap)`)
	got := p.vernal("routes")
	assert.Equal(t, failed, got.code)
	assert.Empty(t, got.stdout)
	assert.Contains(t, got.stderr, "it is a plain function")
	assert.Equal(t, 1, strings.Count(p.vernal("check").stdout, "it is a plain function"))

	assert.Contains(t, builtShop(t).complaint("routes", "./cmd/shop"), "builds no server")
}
