package compatibility_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/inject"
	shop "github.com/vernal-go/vernal/test/e2e/remote"
	"github.com/vernal-go/vernal/vernaltest"
)

var catalog = remote.Define[shop.Catalog]("catalog", remote.Errors{"not-found": shop.ErrNotFound})

const token = "a-token-of-the-test-alone"

type Shelf struct{}

func (*Shelf) Echo(_ context.Context, book *shop.Book, price big.Int) (*shop.Book, big.Int, error) {
	return book, price, nil
}

func (*Shelf) Sum(_ context.Context, terms ...int) (int, error) { return terms[0] + terms[1], nil }
func (*Shelf) Shutdown(context.Context) error                   { return nil }

func (*Shelf) Do(_ context.Context, text string) (string, error) {
	if text == "find" {
		return "", fmt.Errorf("on the shelf: %w", shop.ErrNotFound)
	}
	return "", errors.New("the shelf has collapsed")
}

type httpRequest struct {
	Method, URL string
	Header      http.Header
	Body        string
}

type httpReply struct {
	Status int
	Header http.Header
	Body   string
}

type httpExchange struct {
	Request httpRequest
	Reply   httpReply
}

// A wire takes the place of the network, and of the other end.
type wire func(httpRequest) httpReply

func (answer wire) RoundTrip(r *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(r.Body)
	reply, w := answer(httpRequest{r.Method, r.URL.String(), r.Header, string(body)}), httptest.NewRecorder()
	maps.Copy(w.Header(), reply.Header)
	w.WriteHeader(reply.Status)
	_, _ = w.WriteString(reply.Body)
	return w.Result(), errors.Join(err, r.Body.Close())
}

func serveCatalog(t *testing.T) wire {
	handler := get[*remote.Handler](t, vernaltest.New(t, catalog.Export(), inject.Struct[Shelf](), config.Values(map[string]string{"remote.catalog.token": token})))
	return func(r httpRequest) httpReply {
		request, w := httptest.NewRequestWithContext(t.Context(), r.Method, r.URL, strings.NewReader(r.Body)), httptest.NewRecorder()
		request.Header = r.Header
		handler.ServeHTTP(w, request)
		return httpReply{w.Code, w.Header(), w.Body.String()}
	}
}

// callCatalog makes calls with each outcome, and checks what the caller gets.
func callCatalog(t *testing.T, server wire) {
	dial := func(token string) shop.Catalog {
		return get[shop.Catalog](t, vernaltest.New(t, shop.Components, catalog.Client(),
			inject.Instance(server, inject.Qualifier("remote=catalog")),
			config.Values(map[string]string{"remote.catalog.url": "http://127.0.0.1/remote", "remote.catalog.token": token})))
	}
	client := dial(token)
	book := &shop.Book{Title: "Émile & Sophie", Printed: order.Placed, Cover: []byte{0, 255}, Stock: map[int]uint64{1: 1 << 63}}
	echo, price, err := client.Echo(t.Context(), book, *big.NewInt(1250))
	require.NoError(t, err)
	assert.Equal(t, book, echo)
	assert.Equal(t, "1250", price.String())
	sum, err := client.Sum(t.Context(), 1, 2)
	require.NoError(t, err)
	assert.Equal(t, 3, sum)
	assert.NoError(t, client.Shutdown(t.Context()))

	_, err = client.Do(t.Context(), "find")
	assert.ErrorIs(t, err, shop.ErrNotFound)
	_, err = client.Do(t.Context(), "fail")
	assert.ErrorIs(t, err, remote.ErrFailed)
	assert.ErrorIs(t, dial("another-token-of-the-test").Shutdown(t.Context()), remote.ErrRefused)
}

func TestRemoteCalls(t *testing.T) {
	var written []httpExchange
	server := serveCatalog(t)
	callCatalog(t, func(r httpRequest) httpReply {
		reply := server(r)
		written = append(written, httpExchange{r, reply})
		return reply
	})
	released := sameAsReleased(t, "remote", written, timeLeft, reference)

	var answered []httpExchange
	for _, e := range released {
		answered = append(answered, httpExchange{e.Request, server(e.Request)})
	}
	sameAsReleased(t, "remote", answered, reference)

	callCatalog(t, func(httpRequest) httpReply {
		reply := released[0].Reply
		released = released[1:]
		return reply
	})
}
