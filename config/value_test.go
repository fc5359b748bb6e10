package config_test

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func converts[T any](t *testing.T, want T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		var got T
		require.NoError(t, (*config.Converters)(nil).Convert(text, &got), text)
		assert.Equal(t, want, got, text)
	}
}

func refuses[T any](t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		assert.Error(t, (*config.Converters)(nil).Convert(text, new(T)), text)
	}
}

func TestConversions(t *testing.T) {
	converts(t, 8, "08", " 8 ", "+8", "0x8", "0o10", "0b1000")
	converts(t, uint16(1000), "1_000", "01000")
	converts(t, uint64(1<<64-1), "18446744073709551615")
	converts(t, true, "true", "YES", "on", "1")
	converts(t, 1.5, "1.5", "15e-1")
	converts(t, " kept ", " kept ")
	converts(t, []byte("a,b"), "a,b")
	converts(t, 36*time.Hour, "36h", "1d12h")
	converts(t, time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC), "2026-01-31", "2026-01-31T00:00:00Z", "2026-01-31 00:00:00")
	converts(t, 1536*config.KB, "1.5MB", "1536 kib", "1536K", "1572864")
	converts(t, &url.URL{Scheme: "https", Host: "example.com"}, "https://example.com")
	converts(t, time.UTC, "UTC")
	converts(t, fs.FileMode(0o640), "0640", "640")
	converts(t, slog.LevelWarn, "warn")
	converts(t, []netip.Addr{netip.MustParseAddr("::1")}, "::1")
	converts(t, [2]int{1, 2}, "1, 2")
	converts(t, []string{}, "")
	converts(t, map[string]time.Duration{"a": time.Second}, "a = 1s")
	converts(t, (*int)(nil), "")
	refuses[int8](t, "", "128", "1.0", "1,000", "ten")
	refuses[uint](t, "-1")
	refuses[bool](t, "", "maybe")
	refuses[float32](t, "1e99", "1,5")
	refuses[time.Duration](t, "5", "99999d99999999h")
	refuses[config.Size](t, "-1", "1XB", "99999999999TB")
	refuses[[2]int](t, "1")
	refuses[map[string]int](t, "a", "a=b")
	refuses[chan int](t, "1")
	assert.Equal(t, "1536KB 0B", fmt.Sprint(1536*config.KB, config.Size(0)))
}

func TestValueTags(t *testing.T) {
	type cents int
	var got struct {
		Literal string            `value:"a, b"`
		Escaped string            `value:"\\${a} \\#{b}"`
		Hosts   []string          `value:"${hosts:a,b}"`
		Ports   []int             `value:"${ports:9}"`
		Labels  map[string]string `value:"${labels}"`
		Nested  string            `value:"${db.${stage:dev}:${other:none}}"`
		Data    string            `value:"${data}"`
		Price   *cents            `value:"$1.50"`
	}
	vernaltest.Autowire(t, &got, file("a.yaml", "ports: [08, 010]\nlabels: {App.Name: x}\ndata: '#{1+1} ${'"),
		config.Converter(func(text string) (cents, error) { return cents(len(text)), nil }))
	assert.Equal(t, []string{"a, b", "${a} #{b}", "none", "#{1+1} ${"}, []string{got.Literal, got.Escaped, got.Nested, got.Data})
	assert.Equal(t, []string{"a", "b"}, got.Hosts)
	assert.Equal(t, []int{8, 10}, got.Ports)
	assert.Equal(t, map[string]string{"App.Name": "x"}, got.Labels)
	assert.EqualValues(t, 5, *got.Price)
}

func TestInstancesShareNoSlice(t *testing.T) {
	type client struct {
		Hosts []string `value:"a,b"`
	}
	app := vernaltest.New(t, inject.Struct[client](scope.Prototype))
	for range 3 {
		c, err := inject.Get[*client](t.Context(), app)
		require.NoError(t, err)
		assert.Equal(t, "a", c.Hosts[0])
		c.Hosts[0] = "changed"
	}
}

type faulty struct {
	Retries  uint8         `value:"${retries}"`
	Timeout  time.Duration `value:"${timeout}"`
	Default  time.Duration `value:"${wait:5}"`
	Host     string        `value:"${sever.host}"`
	URL      string        `value:"${url}"`
	Loop     string        `value:"${ping}"`
	Section  string        `value:"${server}"`
	Unclosed string        `value:"${a"`
	Sum      int           `value:"#{1 + 1}"`
	Store    fmt.Stringer  `inject:""`
}

func TestValuesFaultsComeWithTheWiringErrors(t *testing.T) {
	err := vernal.New(inject.Struct[faulty](), file("application.yaml", "retries: 300\ntimeout: 5\nserver: {host: h}\nurl: pg://${db.host}\nping: ${pong}\npong: ${ping}")).Validate()
	for _, kind := range []error{inject.ErrMissing, inject.ErrInvalid, inject.ErrCycle} {
		require.ErrorIs(t, err, kind)
	}
	cases.Golden(t, "values", err.Error())
}

func TestSecretsStayOutOfErrors(t *testing.T) {
	type token struct{ _ int }
	bad := errors.New("hunter2 is no token")
	type secrets struct {
		A        int        `value:"${db.password}"`
		B        int        `value:"${indirect}"`
		C        netip.Addr `value:"${stripe.apiKey}"`
		D        *url.URL   `value:"${database}"`
		E        int        `value:"${marked}"`
		F        string     `value:"${odd.secret}"`
		G        token      `value:"${AUTH_TOKEN}"`
		Password int        `value:"${plain}"`
	}
	err := vernal.New(inject.Struct[secrets](), config.Converter(func(string) (token, error) { return token{}, bad }),
		config.Source(func() ([]config.Property, error) {
			return []config.Property{{Key: "marked", Value: "hunter2", Secret: true}}, nil
		}),
		values("db.password", "hunter2", "indirect", "x${db.password}", "stripe.api-key", "hunter2", "database", "pg://u:hunter2@%zz",
			"odd.secret", "a${hunter2}", "auth.token", "hunter2", "plain", "hunter2")).Validate()
	require.ErrorIs(t, err, bad)
	assert.ErrorContains(t, err, "8 wiring errors")
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestExpansionHasLimits(t *testing.T) {
	for want, seed := range map[string]string{"4 MiB": strings.Repeat("x", 10_000), "10000 placeholders": ""} {
		doubling := map[string]string{"k0": seed}
		for i := 1; i <= 60; i++ {
			doubling[fmt.Sprint("k", i)] = fmt.Sprintf("${k%d}${k%[1]d}", i-1)
		}
		_, err := environment(t, config.Values(doubling)).Resolve("${k60}")
		assert.ErrorContains(t, err, want)
	}
	_, err := environment(t).Resolve(strings.Repeat("${a:", 100_000) + strings.Repeat("}", 100_000))
	assert.ErrorContains(t, err, "limit of 64")
}

func TestAPropertyOverridesAFieldOfANamedComponent(t *testing.T) {
	type client struct {
		Timeout time.Duration `value:"1s"`
		hosts   []string
	}
	made := inject.Provide(func() *client { return &client{hosts: []string{"own"}} })
	app := vernaltest.New(t, made, config.Overrides("override"), file("a.yaml", "override.client: {timeout: 2s, hosts: [a, b]}"))
	got, err := inject.Get[*client](t.Context(), app)
	require.NoError(t, err)
	assert.Equal(t, &client{2 * time.Second, []string{"a", "b"}}, got)

	err = vernal.New(made, config.Overrides("override"), values("override.clinet.timeout", "1s", "override.client.timeuot", "1s")).Validate()
	assert.ErrorContains(t, err, `did you mean "client"?`)
	assert.ErrorContains(t, err, `did you mean "timeout"?`)
}

func FuzzPlaceholders(f *testing.F) {
	f.Add("${a:${b}}", `\${x} ${c:{}}`)
	f.Fuzz(func(t *testing.T, text, value string) {
		env := environment(t, config.EnvPrefix("FUZZ"), values("a", value, "b", "x"))
		if got, err := env.Resolve(text); err != nil {
			assert.ErrorAs(t, err, new(*inject.Error))
		} else if !strings.Contains(text, "${") {
			assert.Equal(t, text, got)
		}
		got, err := env.Resolve(strings.ReplaceAll(text, "${", `\${`))
		require.NoError(t, err)
		assert.Equal(t, text, got, "escaping keeps any text")
	})
}
