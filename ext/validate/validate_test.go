package validate_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/validate"
	"github.com/vernal-go/vernal/ext/validate/internal/shop"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/vernaltest"
)

var desk = inject.Module("", shop.Components, inject.Struct[shop.Desk]())

func TestAnInvalidArgumentKeepsTheMethodFromRunning(t *testing.T) {
	coupon := bind.With(bind.Rule("coupon", func(code, _ string) bool { return code == "SPRING" }))
	orders, err := inject.Get[shop.Orders](t.Context(), vernaltest.New(t, desk, coupon, validate.Arguments("within(shop.*) && !execution(Price)")))
	require.NoError(t, err)
	good := &shop.Order{Email: "ada@example.com", Copies: 1}

	err = orders.PlaceAll(time.Time{}, good, nil, &shop.Order{Copies: 1})
	assert.EqualError(t, err, "shop.Orders.PlaceAll, argument 2[2]: email: is required")
	assert.ErrorAs(t, err, new(bind.Errors))
	assert.EqualError(t, orders.Redeem(map[string]shop.Coupon{"secret": {Code: "FALL"}}), "shop.Orders.Redeem, argument 1: code: coupon")
	assert.Zero(t, orders.Count())

	assert.NoError(t, orders.PlaceAll(time.Time{}, good, nil))
	assert.NoError(t, orders.Redeem(map[string]shop.Coupon{"a": {Code: "SPRING"}}))
	assert.Equal(t, 2, orders.Count())
}

func TestAnUnknownRuleAndAMethodThatCannotFailAreFoundAtValidation(t *testing.T) {
	err := vernal.New(desk, validate.Arguments("within(shop.*)")).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	cases.Golden(t, "mistakes", err.Error())
}

func TestAProxyMadeByHandValidatesToo(t *testing.T) {
	orders, err := proxy.New[shop.Orders](&shop.Desk{}, shop.Components, validate.Arguments("execution(Place)"))
	require.NoError(t, err)
	assert.ErrorAs(t, orders.Place(t.Context(), shop.Order{}), new(bind.Errors))
}
