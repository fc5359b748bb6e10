package unit_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"
	"github.com/stretchr/testify/suite"
	"go.uber.org/mock/gomock"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/unit/billing"
	"github.com/vernal-go/vernal/test/e2e/unit/mockgen"
	"github.com/vernal-go/vernal/test/e2e/unit/typed"
	"github.com/vernal-go/vernal/vernaltest"
)

var errDeclined = errors.New("declined")

type fixture struct {
	Billing *billing.Billing `inject:""`
	Finder  *MockFinder      `mock:""`
	Saver   *MockSaver       `mock:""`
	Card    *MockGateway     `mock:",card"`
}

func TestBillingChargesWhatTheOrderCosts(t *testing.T) {
	var f fixture
	vernaltest.Unit(t, &f)
	f.Finder.EXPECT().Find(mock.Anything, "A1").Return(1250, nil)
	f.Saver.EXPECT().MarkPaid(mock.Anything, "A1").Return(nil)
	f.Card.EXPECT().Charge(mock.Anything, 1250).Return(nil)

	assert.NoError(t, f.Billing.Bill(t.Context(), "A1"))
}

type gomockFixture struct {
	Billing *billing.Billing     `inject:""`
	Finder  *mockgen.MockFinder  `mock:""`
	Saver   *mockgen.MockSaver   `mock:""`
	Card    *mockgen.MockGateway `mock:",card"`
}

func TestMockgensMocksNeedNoController(t *testing.T) {
	var f gomockFixture
	vernaltest.Unit(t, &f)
	gomock.InOrder(
		f.Finder.EXPECT().Find(gomock.Any(), "A1").Return(1250, nil),
		f.Saver.EXPECT().MarkPaid(gomock.Any(), "A1"),
		f.Card.EXPECT().Charge(gomock.Any(), 1250).Return(errDeclined),
	)
	assert.ErrorIs(t, f.Billing.Bill(t.Context(), "A1"), errDeclined)
}

func TestTypedAndGenericMocksMixWithOnesThatTheTestMakes(t *testing.T) {
	f := struct {
		Billing *billing.Billing      `inject:""`
		Prices  billing.Cache[int]    `inject:""`
		Names   billing.Cache[string] `inject:""`

		Finder  *typed.MockFinder     `mock:""`
		Saver   *typed.MockSaver      `mock:""`
		Card    *MockGateway          `mock:""`
		Numbers *typed.MockCache[int] `mock:""`
		Words   *MockCache[string]    `mock:""`
	}{Saver: typed.NewMockSaver(gomock.NewController(t)), Card: NewMockGateway(t)}
	f.Saver.EXPECT().MarkPaid(gomock.Any(), "A1").Return(nil)
	f.Card.EXPECT().Charge(mock.Anything, 2).Return(nil)
	vernaltest.Unit(t, &f)
	f.Finder.EXPECT().Find(gomock.Any(), gomock.Any()).DoAndReturn(func(_ context.Context, order string) (int, error) { return len(order), nil })

	assert.NoError(t, f.Billing.Bill(t.Context(), "A1"))
	assert.Same(t, f.Numbers, f.Prices)
	assert.Same(t, f.Words, f.Names)
}

// fakeOrders is written by hand, and is both the Finder and the Saver.
type fakeOrders struct{ paid []string }

func (*fakeOrders) Find(context.Context, string) (int, error) { return 1250, nil }

func (o *fakeOrders) MarkPaid(_ context.Context, order string) error {
	o.paid = append(o.paid, order)
	return nil
}

type spyGateway struct{ mock.Mock }

func (g *spyGateway) Charge(_ context.Context, cents int) error { return g.Called(cents).Error(0) }

func TestOneFakeAnswersEachInterfaceThatItHas(t *testing.T) {
	var f struct {
		Billing *billing.Billing `inject:""`
		Orders  *fakeOrders      `mock:""`
		Card    spyGateway       `mock:""`
	}
	vernaltest.Unit(t, &f, config.Values(map[string]string{"billing.fee": "30"}))
	f.Card.On("Charge", 1280).Return(nil).Once()

	require.NoError(t, f.Billing.Bill(t.Context(), "A1"))
	assert.Equal(t, []string{"A1"}, f.Orders.paid)
}

func TestEachParallelRowHasItsOwnMocks(t *testing.T) {
	for name, cents := range map[string]int{"free": 0, "cheap": 99, "usual": 1250, "dear": 99_000} {
		t.Run("mockery, "+name, func(t *testing.T) {
			t.Parallel()
			var f fixture
			vernaltest.Unit(t, &f, billing.Module)
			f.Finder.EXPECT().Find(mock.Anything, "A1").Return(cents, nil).Once()
			f.Saver.EXPECT().MarkPaid(mock.Anything, "A1").Return(nil).Once()
			f.Card.EXPECT().Charge(mock.Anything, cents).Return(nil).Once()
			assert.NoError(t, f.Billing.Bill(t.Context(), "A1"))
		})
		t.Run("mockgen, "+name, func(t *testing.T) {
			t.Parallel()
			var f gomockFixture
			vernaltest.Unit(t, &f, billing.Module)
			f.Finder.EXPECT().Find(gomock.Any(), "A1").Return(cents, nil)
			f.Saver.EXPECT().MarkPaid(gomock.Any(), "A1")
			f.Card.EXPECT().Charge(gomock.Any(), cents)
			assert.NoError(t, f.Billing.Bill(t.Context(), "A1"))
		})
	}
}

type BillingSuite struct {
	suite.Suite
	fixture
}

func (s *BillingSuite) SetupTest()    { vernaltest.Unit(s.T(), s) }
func (s *BillingSuite) SetupSubTest() { vernaltest.Unit(s.T(), s) }

func (s *BillingSuite) TestAnUnknownOrderIsNotCharged() {
	s.Finder.EXPECT().Find(mock.Anything, "A1").Return(0, sql.ErrNoRows)
	s.ErrorIs(s.Billing.Bill(s.T().Context(), "A1"), sql.ErrNoRows)
}

func (s *BillingSuite) TestEachSubtestHasItsOwnMocks() {
	s.Finder.EXPECT().Find(mock.Anything, "A1").Return(0, errDeclined)
	for _, failure := range []error{sql.ErrConnDone, sql.ErrTxDone} {
		s.Run(failure.Error(), func() {
			s.Finder.EXPECT().Find(mock.Anything, "A1").Return(0, failure)
			s.ErrorIs(s.Billing.Bill(s.T().Context(), "A1"), failure)
		})
	}
	s.ErrorIs(s.Billing.Bill(s.T().Context(), "A1"), errDeclined)
}

func TestBillingSuite(t *testing.T) { suite.Run(t, new(BillingSuite)) }

// noDatabase fails whatever opens the pool, since no such driver is registered.
var noDatabase = config.Values(map[string]string{"sql.driver": "absent", "sql.url": "absent"})

func TestAMockOfATransactionalServiceOpensNoDatabase(t *testing.T) {
	helpers := map[string]func(testing.TB, any, ...inject.Registration){"Unit": vernaltest.Unit, "Autowire": vernaltest.Autowire}
	for name, fill := range helpers {
		t.Run(name, func(t *testing.T) {
			var f struct {
				Desk   *billing.Desk `inject:""`
				Biller *MockBiller   `mock:""`
			}
			fill(t, &f, billing.Module, noDatabase, vernal.StrictLevel(2))
			f.Biller.EXPECT().Bill(mock.Anything, "A1").Return(errDeclined)
			assert.ErrorIs(t, f.Desk.Biller.Bill(t.Context(), "A1"), errDeclined)
		})
	}
}

func TestTwoNarrowMocksStandForOneRepository(t *testing.T) {
	var f struct {
		Desk   *billing.Desk `inject:""`
		Finder *MockFinder   `mock:""`
		Saver  *MockSaver    `mock:""`
	}
	vernaltest.Unit(t, &f, billing.Module, config.Values(map[string]string{"bank.key": "test"}))
	f.Finder.EXPECT().Find(mock.Anything, "A1").Return(1250, nil)
	f.Saver.EXPECT().MarkPaid(mock.Anything, "A1").Return(nil)

	assert.NoError(t, f.Desk.Biller.Bill(t.Context(), "A1"))
}
