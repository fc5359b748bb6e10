package remote_test

import (
	"context"
	"encoding/json"
	"io"
	"math/big"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/remote"
	"github.com/vernal-go/vernal/ext/remote/internal/shop"
	"github.com/vernal-go/vernal/inject"
)

func set(key, value string) inject.Registration { return config.Values(map[string]string{key: value}) }

type Taker[T any] interface {
	Take(context.Context, T) error
}

type taker[T any] struct{}

func (*taker[T]) Take(context.Context, T) error { return nil }

func validate[T any](parts ...inject.Registration) error {
	return vernal.New(remote.Define[T]("it").Export(), set("remote.it.anonymous", "true"), inject.Module("", parts...)).Validate()
}

func taking[T any]() error { return validate[Taker[T]](inject.Struct[taker[T]]()) }

type (
	Named   struct{ Name string }
	Hiding  struct{ Lines []struct{ cents int } }
	OneWay  struct{}
	Clashes struct {
		Named
		Title string `json:"Name"`
	}
	Tree struct {
		Named
		Children map[netip.Addr][]*Tree
		At       time.Time
		Big      big.Int
		Raw      json.RawMessage
		Done     chan int `json:"-"`
	}
)

func (OneWay) MarshalJSON() ([]byte, error) { return []byte("1"), nil }

func TestMethodThatCannotBeRemotedFailsValidation(t *testing.T) {
	for want, err := range map[string]error{
		"Len cannot be called remotely: it takes no context": validate[interface{ Len() (int, error) }](),
		"it returns no error":                                validate[interface{ Len(context.Context) int }](),
		"it is not exported":                                 validate[interface{ hide(context.Context) error }](),
		"result 1: io.Reader is an interface": validate[interface {
			Open(context.Context) (io.Reader, error)
		}](),
		"only an interface with methods":        validate[*Shelf](),
		"parameter 2: chan int has no form":     taking[chan int](),
		"of type func(), has no form":           taking[[]func()](),
		"is an interface, so the other end":     taking[map[string]any](),
		"keys that are neither":                 taking[map[bool]int](),
		"Hiding.Lines[…].cents is not exported": taking[Hiding](),
		"can marshal itself, but not unmarshal": taking[*OneWay](),
		`are both "Name" in JSON`:               taking[Clashes](),
		"only through a pointer":                taking[map[string]big.Int](),
	} {
		assert.ErrorIs(t, err, inject.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "remote/validation_test.go:")
	}
}

func TestTypesThatSurviveJSONPass(t *testing.T) {
	assert.NoError(t, taking[Tree]())
}

func TestMistakesFailValidation(t *testing.T) {
	var (
		shelf, export = inject.Struct[Shelf](), shop.CatalogService.Export()
		client        = inject.Module("", shop.Components, shop.CatalogService.Client())
		open          = set("remote.catalog.anonymous", "true")
	)
	for want, parts := range map[string][]inject.Registration{
		"nothing says who may call":               {shelf, export},
		"remove one of them":                      {shelf, export, open, set("remote.catalog.token", "0123456789abcdef")},
		"nothing provides shop.Catalog":           {export, open},
		"is already exported":                     {shelf, export, shop.CatalogService.Export(), open},
		"lower-case words joined by dashes":       {shelf, remote.Define[shop.Catalog]("a/b").Export()},
		`the code "gone" is nil`:                  {shelf, open, remote.Define[shop.Catalog]("catalog", remote.Errors{"gone": nil}).Export()},
		`the key "remote.catalog.url" is not set`: {client},
		"must be an http or https URL":            {client, set("remote.catalog.url", "warehouse:80")},
		"must be from 1KB to 1GB":                 {client, set("remote.catalog.max-request", "0")},
		"timeout must be positive":                {client, set("remote.catalog.timeout", "0s")},
		"shop.Catalog has no wrapper":             {shop.CatalogService.Client()},
	} {
		err := vernal.New(parts...).Validate()
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "remote/validation_test.go:", want)
	}
}

func TestSecretsStayOutOfValidationErrors(t *testing.T) {
	for key, value := range map[string]string{"remote.catalog.url": "http://ann:hunter2@127.0.0.1/", "remote.catalog.token": "hunter2"} { //nolint:gosec // made up, to be looked for
		err := vernal.New(shop.Components, shop.CatalogService.Client(), set(key, value)).Validate()
		require.ErrorContains(t, err, "token")
		assert.NotContains(t, err.Error(), "hunter2")
	}
}
