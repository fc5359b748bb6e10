package unit_test

import (
	"database/sql"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/unit/billing"
	"github.com/vernal-go/vernal/vernaltest"
)

// oneOrder gives the app a new database, with the unpaid order A1.
func oneOrder(t *testing.T) inject.Registration {
	url := "file:" + filepath.Join(t.TempDir(), "billing.db")
	db, err := sql.Open("sqlite", url)
	require.NoError(t, err)
	_, err = db.ExecContext(t.Context(), "CREATE TABLE orders (id text, cents int, paid bool); INSERT INTO orders VALUES ('A1', 1250, false)")
	require.NoError(t, err)
	require.NoError(t, db.Close())
	return config.Values(map[string]string{"sql.url": url})
}

func TestADeclineLeavesTheOrderUnpaid(t *testing.T) {
	var f struct {
		Biller billing.Biller `inject:""`
		Finder billing.Finder `inject:""`
		Card   *MockGateway   `mock:",card"`
	}
	vernaltest.Autowire(t, &f, billing.Module, oneOrder(t))
	f.Card.EXPECT().Charge(mock.Anything, 1250).Return(errDeclined)

	require.ErrorIs(t, f.Biller.Bill(t.Context(), "A1"), errDeclined)
	_, err := f.Finder.Find(t.Context(), "A1")
	assert.NoError(t, err, "the transaction has been rolled back")
}

func TestAnOrderIsPaidOnce(t *testing.T) {
	card := new(MockGateway)
	card.EXPECT().Charge(mock.Anything, 1250).Return(nil).Once()
	app := vernaltest.New(t, billing.Module, oneOrder(t), vernaltest.Mock[billing.Gateway](card))

	biller, err := inject.Get[billing.Biller](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, biller.Bill(t.Context(), "A1"))
	assert.ErrorIs(t, biller.Bill(t.Context(), "A1"), sql.ErrNoRows)
}
