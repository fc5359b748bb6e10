package main

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/money"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/examples/bookshop/payment"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/mail/mailtest"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

// In these tests, a warning about the shop's wiring or settings is an error.
func TestMain(m *testing.M) {
	bookshop = inject.Module("", bookshop, vernal.StrictLevel(2))
	m.Run()
}

type mockGateway struct{ mock.Mock }

func (m *mockGateway) Charge(_ context.Context, _ string, cents money.Cents) error {
	return m.Called(cents).Error(0)
}

// A shop is the real checkout on a database of its own, with a mock for cards.
type shop struct {
	Till    orders.Till      `inject:""`
	Shelves *catalog.Shelves `inject:""`

	card mockGateway
}

func newShop(t *testing.T, parts ...inject.Registration) *shop {
	var s shop
	vernaltest.Autowire(t, &s, bookshop, inject.Replace[payment.Gateway](&s.card, ",card"), inject.Module("", parts...))
	t.Cleanup(func() { s.card.AssertExpectations(t) })
	return &s
}

func (s *shop) stock(t *testing.T, id string) int {
	book, err := s.Shelves.Find(t.Context(), id)
	require.NoError(t, err)
	return book.Stock
}

var ada = orders.Buyer{Name: "Ada", Email: "ada@example.com", Payment: "card"}

func TestBuyingChargesTheCardAndTakesTheStock(t *testing.T) {
	placed := vernaltest.Record[orders.Placed]()
	s := newShop(t, placed)
	s.card.On("Charge", money.Cents(2*1250+390)).Return(nil).Once()

	order, err := s.Till.Buy(t.Context(), ada, orders.Items{"emma": 2})
	require.NoError(t, err)
	assert.Equal(t, 8, s.stock(t, "emma"))
	assert.Equal(t, []orders.Placed{order}, placed.Events())
}

func TestAnUnavailableGatewayIsTriedAgainAndADeclineRollsBack(t *testing.T) {
	s := newShop(t)
	s.card.On("Charge", mock.Anything).Return(payment.ErrUnavailable).Twice()
	s.card.On("Charge", mock.Anything).Return(payment.ErrDeclined).Once()

	_, err := s.Till.Buy(t.Context(), ada, orders.Items{"emma": 1})
	require.ErrorIs(t, err, payment.ErrDeclined)
	assert.Equal(t, 10, s.stock(t, "emma"))
}

func TestOneCartIsChargedOnce(t *testing.T) {
	s, buyer := newShop(t), ada
	s.card.On("Charge", mock.Anything).Return(nil).Once()
	var cart orders.Cart
	cart.Add("emma")
	buyer.Order = cart.Order

	_, err := s.Till.Buy(t.Context(), buyer, cart.Items)
	require.NoError(t, err)
	_, err = s.Till.Buy(t.Context(), buyer, cart.Items)
	require.ErrorIs(t, err, orders.ErrBought)
	assert.Equal(t, 9, s.stock(t, "emma"))
}

func TestOneBookThatIsSoldOutLeavesTheOthersOnTheShelf(t *testing.T) {
	s := newShop(t)
	_, err := s.Till.Buy(t.Context(), ada, orders.Items{"emma": 1, "walden": 1})
	require.ErrorIs(t, err, catalog.ErrSoldOut)
	assert.Equal(t, 10, s.stock(t, "emma"))

	require.NoError(t, s.Shelves.Restock(t.Context()))
	assert.Equal(t, []int{10, 24}, []int{s.stock(t, "walden"), s.stock(t, "frankenstein")})
}

func TestOnlyACommittedOrderIsConfirmedInTheBuyersLanguage(t *testing.T) {
	var sent mailtest.Recorder
	app := vernaltest.New(t, bookshop, inject.Instance(&sent), config.Values(map[string]string{"server.port": "0"}))
	till, err := inject.Get[orders.Till](t.Context(), app)
	require.NoError(t, err)

	ctx := i18n.WithLocale(t.Context(), language.French)
	_, err = till.Buy(ctx, ada, orders.Items{"walden": 1})
	require.Error(t, err)
	order, err := till.Buy(ctx, ada, orders.Items{"candide": 2})
	require.NoError(t, err)
	require.NoError(t, app.Stop(ctx))

	require.Len(t, sent.Messages(), 1)
	assert.Equal(t, []string{mail.Address("Ada", "ada@example.com")}, sent.Messages()[0].To)
	assert.Equal(t, "Votre commande "+order.ID, sent.Messages()[0].Subject)
	assert.Contains(t, sent.Messages()[0].Text, "2 livres")
}

func TestEachProfileIsWiredCorrectly(t *testing.T) {
	t.Setenv("DATABASE_URL", "postgres://127.0.0.1/never-opened")
	vernaltest.Check(t, bookshop, "default", "postgres")
}

func TestASlipInASettingIsAnError(t *testing.T) {
	slip := config.Values(map[string]string{"admin.pasword-hash": "x"})
	assert.ErrorContains(t, vernal.New(bookshop, slip).Validate(), "admin.pasword-hash")
}

func TestTheTranslationsAreComplete(t *testing.T) {
	source, err := i18n.Load(files, "messages/shop")
	require.NoError(t, err)
	assert.NoError(t, source.Check())
}
