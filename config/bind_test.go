package config_test

import (
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/vernaltest"
)

type (
	limits struct {
		MaxConns int           `default:"10"`
		Idle     time.Duration `default:"${idle:1m}"`
	}
	upstream struct {
		Host string `config:",required"`
		Port uint16 `default:"80"`
	}
	gateway struct {
		limits
		ID        string `config:"name"`
		Ignored   string `config:"-"`
		Cache     limits
		Backup    *upstream
		Upstreams []upstream
		Routes    map[string]upstream
		Labels    map[string]string
		Groups    map[string][]int
		Extra     map[string]any
		Log       *slog.Logger `inject:""`
	}
)

var errReserved = errors.New("port 22 is reserved")

func (u upstream) Validate() error { return map[uint16]error{22: errReserved}[u.Port] }

func bound(t *testing.T, parts ...inject.Registration) *gateway {
	t.Helper()
	var got struct {
		Gateway *gateway `inject:""`
	}
	vernaltest.Autowire(t, &got, append(parts, config.Bind[gateway]("gw"))...)
	require.NotNil(t, got.Gateway.Log)
	got.Gateway.Log = nil
	return got.Gateway
}

func TestBindTakesDefaultsAndLeavesPointersNil(t *testing.T) {
	defaults := limits{10, time.Minute}
	assert.Equal(t, &gateway{limits: defaults, Cache: defaults}, bound(t, file("a.yaml", "gw:\n  backup:\n  max-conns:\n")))
}

func TestBindFillsATreeFromAnyFormat(t *testing.T) {
	want := &gateway{
		limits: limits{5, time.Minute}, ID: "no", Cache: limits{10, time.Second}, Backup: &upstream{"b", 80},
		Upstreams: []upstream{{"u0", 1}, {"u1", 80}},
		Routes:    map[string]upstream{"Api.example.com": {"r", 80}},
		Labels:    map[string]string{"app.kubernetes.io/Name": "1.10", "Team": "A", "team": "b"},
		Groups:    map[string][]int{"a": {1, 2}, "b.c": {3}},
		Extra:     map[string]any{"x": map[string]any{"y": []any{"1"}}},
	}
	assert.Equal(t, want, bound(t, file("a.yaml", `
gw:
  maxConns: 5
  name: no
  cache.idle: 1s
  backup: {host: b}
  upstreams: [{host: u0, port: 1}, {host: u1}]
  routes: {Api.example.com: {host: r}}
  labels: {app.kubernetes.io/Name: 1.10, Team: A, team: b}
  groups: {a: [1, 2], b.c: "3"}
  extra: {x: {y: [1]}}`)))
	assert.Equal(t, want, bound(t, file("a.properties", `
gw.max_conns=5
gw.name=no
gw.cache.idle=1s
gw.backup.host=b
gw.upstreams[1].host=u1
gw.upstreams[0].host=u0
gw.upstreams[0].port=1
gw.routes.Api.example.com.host=r
gw.labels[app.kubernetes.io/Name]=1.10
gw.labels.Team=A
gw.labels.team=b
gw.groups.a[0]=1
gw.groups.a[1]=2
gw.groups.b.c=3
gw.extra.x.y[0]=1`)))
}

func TestVariablesBindReplaceListsAndMergeIntoMaps(t *testing.T) {
	for variable, value := range map[string]string{
		"GW_CACHE_MAX_CONNS": "7", "GW_BACKUP_HOST": "b", "GW_UPSTREAMS_0_HOST": "env", "GW_NAME": "",
		"GW_LABELS_COST_CENTER": "env", "GW_LABELS_NEW": "n", "GW_ROUTES_MY_API_PORT": "2", "GW_ROUTES_NEW_ONE_HOST": "n",
	} {
		t.Setenv(variable, value)
	}
	got := bound(t, file("a.yaml", "gw: {name: x, upstreams: [{host: a}, {host: b}], labels: {Cost-Center: file, Kept: k}, routes: {myApi: {host: r}}}"))
	assert.Equal(t, 7, got.Cache.MaxConns)
	assert.Empty(t, got.ID)
	assert.Equal(t, &upstream{"b", 80}, got.Backup)
	assert.Equal(t, []upstream{{"env", 80}}, got.Upstreams)
	assert.Equal(t, map[string]string{"Cost-Center": "env", "Kept": "k", "new": "n"}, got.Labels)
	assert.Equal(t, map[string]upstream{"myApi": {"r", 2}, "new_one": {"n", 80}}, got.Routes)
}

func TestAnEmptyListReplacesAWeakerOne(t *testing.T) {
	assert.Empty(t, bound(t, file("a.yaml", "gw.upstreams: [{host: a}]"), file("b.yaml", "gw.upstreams: []")).Upstreams)
}

func TestBindReportsEveryFault(t *testing.T) {
	err := vernal.New(config.Bind[gateway]("gw"), file("application.yaml", `gw:
  max-conns: many
  name: {first: a}
  cache: small
  backup: {port: 1}
  upstreams: [{host: a, port: 70000}, {host: b, port: 22}]
  groups:
    gap[1]: 1
    far[2000000000]: 1`)).Validate()
	require.ErrorIs(t, err, errReserved)
	require.ErrorIs(t, err, inject.ErrMissing)
	cases.Golden(t, "bind", err.Error())
}

func FuzzFiles(f *testing.F) {
	names := slices.Sorted(maps.Keys(samples))
	for i, name := range names {
		f.Add(uint8(i), strings.ReplaceAll(strings.ReplaceAll(samples[name], "shop", "gw"), "shelves", "upstreams"))
	}
	f.Add(uint8(2), "gw.extra.a[0].b=1\ngw.routes[a.b].host=\\u0041\ngw.groups.a=1,2")
	f.Fuzz(func(t *testing.T, format uint8, content string) {
		app := vernal.New(config.Bind[gateway]("gw"), file(names[int(format)%len(names)], content), inject.Instance(slog.New(slog.DiscardHandler)))
		if err := app.Validate(); err != nil {
			assert.NotContains(t, err.Error(), "panic: runtime error")
			return
		}
		_, err := inject.Get[*gateway](t.Context(), app)
		assert.NoError(t, err, "what is valid can be built")
	})
}

func TestMapKeysKeepTheirPunctuation(t *testing.T) {
	got := bound(t, file("a.yaml", `gw: {labels: {.html: a, html: b, example.com.: c, "ids[]": d}, groups: {v1.0: "1"}, routes: {.x.: {host: h}}}`))
	assert.Equal(t, map[string]string{".html": "a", "html": "b", "example.com.": "c", "ids[]": "d"}, got.Labels)
	assert.Equal(t, map[string][]int{"v1.0": {1}}, got.Groups)
	assert.Equal(t, map[string]upstream{".x.": {"h", 80}}, got.Routes)
}

func TestSlipsAreRefusedRatherThanMisread(t *testing.T) {
	type nested struct {
		Inner struct {
			Port int `value:"1"`
		}
	}
	for want, part := range map[string]inject.Registration{
		"write --key=value":              config.Args([]string{"--gw.name", "shop"}),
		"must be one value":              inject.Module("", file("a.yaml", "gw.name: a"), file("b.yaml", "gw.name: [b]")),
		"did you mean vernal.profiles?":  config.Args([]string{"--vernal.profile=dev"}),
		"did you mean vernal.on-profile": file("a.yaml", "vernal.on-profiles: dev"),
		"line 2 has a byte that is not":  file("a.yaml", "a: Zürich\nb: \xff"),
		"no effect within a nested":      config.Bind[nested]("n"),
	} {
		assert.ErrorContains(t, vernal.New(config.Bind[gateway]("gw"), part).Validate(), want)
	}
	err := vernal.New(config.Bind[gateway]("gw"), file("a.yaml", "gw.name: {password: {hunter2}}")).Validate()
	assert.ErrorContains(t, err, "gw.name.password.…")
}
