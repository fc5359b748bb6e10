package orders_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/money"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/examples/bookshop/payment"
	"github.com/vernal-go/vernal/examples/bookshop/pricing"
	"github.com/vernal-go/vernal/vernaltest"
)

// fakeStock has the copies of each book, and all cost the same.
type fakeStock map[string]int

func (s fakeStock) Find(_ context.Context, id string) (catalog.Book, error) {
	if _, known := s[id]; !known {
		return catalog.Book{}, catalog.ErrNoBook
	}
	return catalog.Book{ID: id, Price: 1000}, nil
}

func (s fakeStock) Take(_ context.Context, id string, copies int) error {
	if s[id] < copies {
		return catalog.ErrSoldOut
	}
	s[id] -= copies
	return nil
}

type fakeJournal struct {
	orders []orders.Placed
	err    error
}

func (j *fakeJournal) Record(_ context.Context, order orders.Placed) error {
	j.orders = append(j.orders, order)
	return j.err
}

type fakeGateway struct {
	charged money.Cents
	err     error
}

func (g *fakeGateway) Charge(_ context.Context, _ string, cents money.Cents) error {
	if g.err == nil {
		g.charged += cents
	}
	return g.err
}

// A fixture is the checkout with the real prices, and with no database.
type fixture struct {
	Checkout *orders.Checkout `inject:""`
	Stock    fakeStock        `mock:""`
	Journal  *fakeJournal     `mock:""`
	Card     *fakeGateway     `mock:",card"`
	Invoice  *fakeGateway     `mock:",invoice"`
}

func TestTheChosenGatewayIsChargedWithShipping(t *testing.T) {
	for method, want := range map[string][]money.Cents{"card": {2390, 0}, "invoice": {0, 2390}} {
		t.Run(method, func(t *testing.T) {
			var f fixture
			placed := vernaltest.Record[orders.Placed]()
			vernaltest.Unit(t, &f, pricing.Module, placed)
			f.Stock["emma"] = 5

			order, err := f.Checkout.Buy(t.Context(), orders.Buyer{Payment: method}, orders.Items{"emma": 2})
			require.NoError(t, err)
			assert.Equal(t, want, []money.Cents{f.Card.charged, f.Invoice.charged})
			assert.Equal(t, 3, f.Stock["emma"])
			assert.Equal(t, []orders.Placed{order}, f.Journal.orders)
			assert.Equal(t, []orders.Placed{order}, placed.Events())
		})
	}
}

func TestAnOrderThatFailsIsNeitherChargedNorAnnounced(t *testing.T) {
	for _, c := range []struct {
		name                string
		items               orders.Items
		journal, card, want error
	}{
		{name: "an empty cart", want: orders.ErrEmpty},
		{name: "an unknown book", items: orders.Items{"ulysses": 1}, want: catalog.ErrNoBook},
		{name: "too few copies", items: orders.Items{"emma": 6}, want: catalog.ErrSoldOut},
		{name: "a second click on the last copies", items: orders.Items{"emma": 6}, journal: orders.ErrBought, want: orders.ErrBought},
		{name: "a declined card", items: orders.Items{"emma": 1}, card: payment.ErrDeclined, want: payment.ErrDeclined},
	} {
		t.Run(c.name, func(t *testing.T) {
			var f fixture
			placed := vernaltest.Record[orders.Placed]()
			vernaltest.Unit(t, &f, orders.Module, pricing.Module, placed)
			f.Stock["emma"], f.Journal.err, f.Card.err = 5, c.journal, c.card

			_, err := f.Checkout.Buy(t.Context(), orders.Buyer{Payment: "card"}, c.items)
			require.ErrorIs(t, err, c.want)
			assert.Zero(t, f.Card.charged)
			assert.Empty(t, placed.Events())
		})
	}
}
