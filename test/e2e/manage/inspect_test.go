package manage_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"testing"
	"testing/fstest"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	shop "github.com/vernal-go/vernal/test/e2e/manage"
)

var file = config.Files(fstest.MapFS{"app.properties": {Data: []byte(`shop.title=Books
shop.maxItems=7
shopping.list=eggs
shop.hosts[0]=a
db.password=${vault.${stage}}
stage=blue
vault.blue=${vault.inner}
vault.inner=hunter2
db.url=postgres://ann:hunter2@db/shop
db.login=ann/${db.password}
db.fallback=${other.password:hunter2}
`)}}, "app.properties")

type property struct{ Key, Value, Origin string }

func properties(o operator) map[string]property {
	var view struct{ Properties []property }
	require.NoError(o.t, json.Unmarshal([]byte(o.read("/config")), &view))
	byKey := map[string]property{}
	for _, p := range view.Properties {
		byKey[p.Key] = p
	}
	return byKey
}

func TestValuesAreMaskedUnlessAllowed(t *testing.T) {
	for _, p := range properties(start(t, file)) {
		assert.Equal(t, "******", p.Value, p.Key)
	}
	t.Setenv("SHOP_TITLE", "Novels")
	got := properties(start(t, file, set("manage.config.show", "shop.*")))
	assert.Equal(t, property{"shop.maxItems", "7", "app.properties:2"}, got["shop.maxItems"])
	assert.Equal(t, "Novels", got["shop.title"].Value)
	assert.Contains(t, got["shop.title"].Origin, "SHOP_TITLE")
	assert.Equal(t, "******", got["shopping.list"].Value)

	got = properties(start(t, file, set("manage.config.show", "shop.max-items,shop.hosts")))
	assert.Equal(t, []string{"7", "a", "******"}, []string{got["shop.maxItems"].Value, got["shop.hosts[0]"].Value, got["shop.title"].Value})
}

func TestSecretsStayMaskedWhateverIsAllowed(t *testing.T) {
	o := start(t, file, withToken, set("manage.config.show", "*"))
	assert.NotContains(t, o.read("/config"), "hunter2")
	assert.NotContains(t, o.read("/config"), token)
	got := properties(o)
	assert.Equal(t, "ann/${db.password}", got["db.login"].Value)
	assert.Equal(t, "${other.password:******}", got["db.fallback"].Value)
	assert.Equal(t, "Books", got["shop.title"].Value)
}

type Checkout struct {
	Database *Database `inject:""`
	Password string    `value:"${checkout.password:hunter2}"`
}

func TestWiringIsServedWithoutConfiguredValues(t *testing.T) {
	o := start(t, inject.Struct[Checkout](inject.Name("<script>alert(1)</script>")), inject.Struct[Database]())
	var wiring inject.Description
	require.NoError(t, json.Unmarshal([]byte(o.read("/wiring.json")), &wiring))
	assert.Equal(t, "database", wiring.Components[wiring.Components[0].Needs[0].Targets[0]].Name)
	assert.Equal(t, `value:"${checkout.password:******}"`, wiring.Components[0].Needs[1].Tag)

	page := o.read("/wiring")
	assert.Contains(t, page, "manage_test.Checkout")
	assert.NotContains(t, page, "hunter2")
	assert.NotContains(t, page, "<script>alert")
}

type CardGateway struct{}

func (*CardGateway) Charge(_ context.Context, cents int) error {
	switch {
	case cents == 0:
		return errors.New("nothing to charge")
	case cents < 0:
		panic("negative")
	}
	return nil
}

type Ordered struct{}

func TestMetricsCoverInitsEventsAndMeasuredCalls(t *testing.T) {
	o := start(t, shop.Components, inject.Struct[CardGateway](), manage.Measure("execution(Gateway.*)"),
		inject.Struct[Database](), inject.Struct[Database]())
	gateway, publisher := get[shop.Gateway](t, o.app), get[events.Publisher](t, o.app)
	for range 2 {
		require.NoError(t, gateway.Charge(t.Context(), 1))
		require.NoError(t, publisher.Publish(t.Context(), Ordered{}))
	}
	require.Error(t, gateway.Charge(t.Context(), 0))
	require.Panics(t, func() { _ = gateway.Charge(t.Context(), -1) })
	require.NoError(t, publisher.Publish(t.Context(), events.RequestHandled{Pattern: "GET /books", Status: 200}))

	text := o.read("/metrics")
	for _, line := range []string{
		`vernal_call_duration_seconds_count{component="cardGateway",method="Charge",outcome="ok"} 2`,
		`vernal_call_duration_seconds_count{component="cardGateway",method="Charge",outcome="error"} 1`,
		`vernal_call_duration_seconds_count{component="cardGateway",method="Charge",outcome="panic"} 1`,
		`vernal_events_total{type="manage_test.Ordered"} 2`,
		`vernal_http_request_duration_seconds_count{pattern="GET /books",status="200"} 1`,
		`vernal_component_init_seconds{component="database",type="*manage_test.Database"} `,
		"vernal_running 1", "go_goroutines ",
	} {
		assert.Contains(t, text, "\n"+line)
	}
}

func TestEachAppHasItsOwnRegistry(t *testing.T) {
	sales := inject.Provide(func(r prometheus.Registerer) (prometheus.Counter, error) {
		counter := prometheus.NewCounter(prometheus.CounterOpts{Name: "sales_total", Help: "Sales."})
		return counter, r.Register(counter)
	})
	first := start(t, sales)
	second, child := start(t, sales), start(t, sales, vernal.Parent(first.app))
	get[prometheus.Counter](t, first.app).Inc()
	assert.Contains(t, first.read("/metrics"), "sales_total 1")
	assert.Contains(t, second.read("/metrics"), "sales_total 0")
	assert.Contains(t, child.read("/metrics"), "sales_total 0")
}

func TestUsersOwnRegistryIsServed(t *testing.T) {
	own := prometheus.NewRegistry()
	own.MustRegister(collectors.NewGoCollector(), collectors.NewBuildInfoCollector())
	assert.Contains(t, start(t, inject.Instance(own)).read("/metrics"), "go_build_info")
}

func TestOperationGoesThroughAdvice(t *testing.T) {
	o := start(t, withToken, shop.Components,
		inject.Struct[CardGateway](manage.Operation("charge", shop.Gateway.Charge)),
		proxy.Before("within(*)", func(*proxy.Call) error { return errors.New("closed") }))
	assert.Contains(t, o.expect(http.StatusInternalServerError, "POST", "/components/cardGateway/operations/charge", "5"), "closed")
}
