package remote_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"math/big"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/inject"
	shop "github.com/vernal-go/vernal/test/e2e/remote"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	goleak.VerifyTestMain(m)
}

var (
	service = remote.Define[shop.Catalog]("catalog", remote.Errors{"not-found": shop.ErrNotFound, "sold-out": shop.ErrSoldOut})
	open    = set("anonymous", "true")
)

func set(key, value string) inject.Registration {
	return config.Values(map[string]string{"remote.catalog." + key: value})
}

// An action is what a Shelf does in Do.
type action func(ctx context.Context, text string) (string, error)

func doing(a action) inject.Registration { return inject.Instance(a) }

func failing(err error) inject.Registration {
	return doing(func(context.Context, string) (string, error) { return "partial", err })
}

type Shelf struct {
	Action action `inject:",optional"`
}

func (s *Shelf) Do(ctx context.Context, text string) (string, error) { return s.Action(ctx, text) }
func (*Shelf) Shutdown(context.Context) error                        { return errors.New("it was shut down") }
func (*Shelf) Destroy(context.Context) error                         { return nil }
func (*Shelf) Purge(context.Context) error                           { panic("it is not in the interface") }

func (*Shelf) Echo(_ context.Context, book *shop.Book, price big.Int) (*shop.Book, big.Int, error) {
	return book, price, nil
}

func (*Shelf) Sum(_ context.Context, terms ...int) (sum int, _ error) {
	for _, term := range terms {
		sum += term
	}
	return sum, nil
}

var shelf = inject.Struct[Shelf]()

func get[T any](t *testing.T, app *vernal.App) T {
	component, err := inject.Get[T](t.Context(), app)
	require.NoError(t, err)
	return component
}

func listen(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL + "/some/prefix"
}

func serve(t *testing.T, parts ...inject.Registration) (url string) {
	return listen(t, get[*remote.Handler](t, vernaltest.New(t, service.Export(), inject.Module("", parts...))))
}

func dial(t *testing.T, url string, parts ...inject.Registration) shop.Catalog {
	return get[shop.Catalog](t, vernaltest.New(t, shop.Components, service.Client(), set("url", url), inject.Module("", parts...)))
}

// send makes a request by hand, with headers as pairs of a name and a value.
func send(t *testing.T, method, url, body string, headers ...string) (int, string) {
	// The reader hides the length, so that the limit is met while reading.
	request, err := http.NewRequestWithContext(t.Context(), method, url, io.MultiReader(strings.NewReader(body)))
	require.NoError(t, err)
	request.Close = true
	request.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { require.NoError(t, response.Body.Close()) }()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, string(text)
}
