package pricing_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/pricing"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestShippingGoesByThePriceAfterTheDiscount(t *testing.T) {
	var got struct {
		Pricer *pricing.Pricer `inject:""`
	}
	vernaltest.Unit(t, &got, vernal.StrictLevel(2), pricing.Module, config.Values(map[string]string{"pricing.bulk.percent": "50"}))

	quote := got.Pricer.Quote([]pricing.Line{{Book: catalog.Book{Price: 1000}, Copies: 4}})
	assert.Equal(t, []pricing.Adjustment{{Code: "pricing.bulk", Cents: -2000}, {Code: "pricing.shipping", Cents: 390}}, quote.Adjustments)
	assert.EqualValues(t, 2390, quote.Total)
}
