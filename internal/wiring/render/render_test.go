package render_test

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/internal/wiring/render"
)

type format = func(io.Writer, string, inject.Description) error

var formats = map[string]format{"text": render.Text, "json": render.JSON, "dot": render.DOT, "mermaid": render.Mermaid, "html": render.HTML}

var shop = inject.Description{
	Faults:   []string{"shop.Checkout.Orders: nothing provides shop.Orders"},
	Warnings: []string{"shop.Cart: the container never calls shop.Cart.Init"},
	Components: []inject.Component{
		{ID: 0, Name: "checkout", Type: "*shop.Checkout", Module: "shop", Place: "shop/module.go:1", Scope: "singleton", Roles: []string{"listener"}, Needs: []inject.Need{
			{Point: "shop.Checkout.Gateway", Type: "shop.Gateway", Tag: `inject:",card"`, Targets: []int{1}},
			{Point: "shop.Checkout.Cart", Type: "inject.Provider[*shop.Cart]", Tag: `inject:""`, Targets: []int{2}, Deferred: true},
			{Point: "shop.Checkout.Orders", Type: "shop.Orders", Tag: `inject:""`},
			{Point: "shop.Checkout.Limit", Type: "int", Tag: `value:"${limit:5}"`},
		}},
		{
			ID: 1, Name: "card", Aliases: []string{"visa"}, Qualifiers: []string{"region=eu"}, Type: "*pay.Card", Module: "pay", Place: "pay/module.go:1",
			Scope: "singleton", Primary: true, Lazy: true, Remarks: []string{"advice on Charge"}, InitTime: 1500 * time.Microsecond,
		},
		{ID: 2, Name: "cart", Type: "*shop.Cart", Module: "shop", Place: "shop/module.go:2", Scope: "request", Needs: []inject.Need{
			{Point: "shop.CartParams.Log", Type: "*slog.Logger", Targets: []int{4}},
		}},
		{ID: 3, Name: "fake", Type: "*pay.Fake", Place: "pay/module.go:2", Scope: "singleton", LeftOut: "the profile is not dev"},
		{ID: 4, Name: "logger", Type: "*slog.Logger", Place: "built in", Scope: "singleton", Builtin: true},
		{ID: 5, Name: "db", Type: "*sql.DB", Place: "app/main.go:1", Scope: "singleton", Inherited: true, Unused: true},
	},
}

func written(t *testing.T, write format, title string, d inject.Description) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, write(&out, title, d))
	return out.String()
}

func TestTextAndDiagramsShowTheWiring(t *testing.T) {
	for _, name := range []string{"text", "dot", "mermaid"} {
		cases.Golden(t, name, strings.TrimSpace(written(t, formats[name], "shop", shop)))
	}
}

func TestJSONLosesNothing(t *testing.T) {
	var got inject.Description
	require.NoError(t, json.Unmarshal([]byte(written(t, render.JSON, "shop", shop)), &got))
	assert.Equal(t, shop, got)
	assert.JSONEq(t, `{"title": "none", "components": []}`, written(t, render.JSON, "none", inject.Description{}))
}

func TestSpecialCharactersStayText(t *testing.T) {
	const text = "a\"\\\n</script>`\x1b"
	d := inject.Description{Components: []inject.Component{{Name: text, Module: text, Needs: []inject.Need{{Point: text, Targets: []int{0}}}}}}
	for name, escaped := range map[string]string{
		"dot":     "a\\\"\\\\\\n</script>`\uFFFD",
		"mermaid": "a#34;#92;#10;#60;/script#62;#96;#27;",
	} {
		assert.Equal(t, 4, strings.Count(written(t, formats[name], text, d), escaped), name)
	}
	assert.NotContains(t, written(t, render.Text, text, d), "\x1b")
	assert.Equal(t, 2, strings.Count(written(t, render.HTML, text, d), "</script>"), "the data's and the program's")
}

func TestAFailedWriteIsReported(t *testing.T) {
	full := errors.New("full")
	reader, writer := io.Pipe()
	require.NoError(t, reader.CloseWithError(full))
	for name, write := range formats {
		assert.ErrorIs(t, write(writer, "shop", shop), full, name)
	}
}
