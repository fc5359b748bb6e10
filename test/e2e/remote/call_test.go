package remote_test

import (
	"context"
	"errors"
	"math"
	"math/big"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	shop "github.com/vernal-go/vernal/test/e2e/remote"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestValuesArriveAsTheyWere(t *testing.T) {
	catalog := dial(t, serve(t, shelf, open))
	book := &shop.Book{Title: "<Düne> \"\n", Printed: time.Unix(1, 2).UTC(), Cover: []byte{0, 255}, Stock: map[int]uint64{-1: math.MaxUint64}, Sequel: &shop.Book{}}
	price := new(big.Int).Lsh(big.NewInt(1), 100)
	gotBook, gotPrice, err := catalog.Echo(t.Context(), book, *price)
	require.NoError(t, err)
	assert.Equal(t, book, gotBook)
	assert.Zero(t, price.Cmp(&gotPrice))

	gotBook, _, err = catalog.Echo(t.Context(), nil, big.Int{})
	require.NoError(t, err)
	assert.Nil(t, gotBook)

	sum, err := catalog.Sum(t.Context())
	require.NoError(t, err)
	assert.Zero(t, sum)
}

func TestConcurrentCallsKeepTheirOwnResults(t *testing.T) {
	catalog := dial(t, serve(t, shelf, open))
	var calls sync.WaitGroup
	for i := range 50 {
		calls.Go(func() {
			sum, err := catalog.Sum(t.Context(), i, i, 1)
			assert.NoError(t, err)
			assert.Equal(t, 2*i+1, sum)
		})
	}
	calls.Wait()
}

func TestAdviceRunsAtBothEnds(t *testing.T) {
	var attempts atomic.Int32
	url := serve(t, shelf, open, shop.Components, proxy.Before("within(*)", func(*proxy.Call) error {
		if attempts.Add(1) < 3 {
			return shop.ErrSoldOut
		}
		return nil
	}))
	sum, err := dial(t, url, proxy.Around("within(*)", proxy.Retry(proxy.Backoff{Delay: time.Millisecond}))).Sum(t.Context(), 4)
	require.NoError(t, err)
	assert.Equal(t, 4, sum)
	assert.EqualValues(t, 3, attempts.Load())
}

func TestEachCallHasARequestScope(t *testing.T) {
	var destroyed atomic.Int32
	catalog := dial(t, serve(t, open, inject.Struct[Shelf](scope.Request, lifecycle.OnDestroy(func(*Shelf, context.Context) error {
		destroyed.Add(1)
		return nil
	}))))
	for range 2 {
		_, err := catalog.Sum(t.Context())
		require.NoError(t, err)
	}
	assert.EqualValues(t, 2, destroyed.Load())
}

// waiting is an action that reports its context, and lasts as long as that does.
func waiting(contexts chan<- context.Context) inject.Registration {
	return doing(func(ctx context.Context, _ string) (string, error) {
		contexts <- ctx
		<-ctx.Done()
		return "", ctx.Err()
	})
}

func TestDeadlineCrossesTheWire(t *testing.T) {
	catalog := dial(t, serve(t, shelf, open, doing(func(ctx context.Context, _ string) (string, error) {
		deadline, _ := ctx.Deadline()
		return time.Until(deadline).Round(time.Hour).String(), nil
	})), set("timeout", "2h"))
	left, err := catalog.Do(t.Context(), "")
	require.NoError(t, err)
	assert.Equal(t, "2h0m0s", left)

	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Hour)
	defer cancel()
	left, err = catalog.Do(ctx, "")
	require.NoError(t, err)
	assert.Equal(t, "5h0m0s", left)
}

func TestPassedDeadlineEndsTheCall(t *testing.T) {
	url := serve(t, shelf, open, waiting(make(chan context.Context, 2)))
	_, err := dial(t, url, set("timeout", "50ms")).Do(t.Context(), "")
	assert.ErrorIs(t, err, context.DeadlineExceeded)
	assert.ErrorIs(t, err, remote.ErrTransport)

	status, body := send(t, "POST", url+"/catalog/Do", `{"args": [""]}`, "Vernal-Timeout", "20ms")
	assert.Equal(t, http.StatusGatewayTimeout, status)
	assert.JSONEq(t, `{"error": {"kind": "deadline"}}`, body)
}

func TestCancellationReachesTheService(t *testing.T) {
	contexts, result := make(chan context.Context), make(chan error)
	catalog := dial(t, serve(t, shelf, open, waiting(contexts)), set("timeout", "1h"))
	ctx, cancel := context.WithCancelCause(t.Context())
	go func() { _, err := catalog.Do(ctx, ""); result <- err }()
	theirs := <-contexts
	cancel(errors.New("the visitor left"))
	assert.ErrorIs(t, <-result, context.Canceled)
	<-theirs.Done()
}

func TestClientCallsNoHookOnTheOtherApp(t *testing.T) {
	var requests atomic.Int32
	url := listen(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	app := vernaltest.New(t, shop.Components, service.Client(), set("url", url))
	require.NoError(t, app.Stop(t.Context()))
	assert.Zero(t, requests.Load())
}

func TestStopLetsACallEndBeforeItsComponentIsDestroyed(t *testing.T) {
	var destroyed atomic.Bool
	entered, release := make(chan struct{}), make(chan struct{})
	app := vernal.New(service.Export(), open,
		inject.Struct[Shelf](inject.Lazy(), lifecycle.OnDestroy(func(*Shelf, context.Context) error { destroyed.Store(true); return nil })),
		doing(func(context.Context, string) (string, error) {
			close(entered)
			<-release
			assert.False(t, destroyed.Load())
			return "done", nil
		}))
	require.NoError(t, app.Start(t.Context()))
	catalog, results := dial(t, listen(t, get[*remote.Handler](t, app))), make(chan error)
	go func() { _, err := catalog.Do(t.Context(), ""); results <- err }()
	<-entered
	go func() { results <- app.Stop(t.Context()) }()

	var err error
	for err == nil {
		_, err = catalog.Sum(t.Context())
	}
	assert.ErrorIs(t, err, remote.ErrRefused)
	close(release)
	assert.NoError(t, errors.Join(<-results, <-results))
	assert.True(t, destroyed.Load())
}
