package web_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/scope"
	shop "github.com/vernal-go/vernal/test/e2e/web"
	"github.com/vernal-go/vernal/vernaltest"
)

type CardTill struct{}

func (*CardTill) Charge(_ context.Context, in struct{ Cents int }) (int, error) { return in.Cents, nil }

func (*CardTill) Receipt(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "paid") }

func TestRoutesGoThroughTheControllersAdvice(t *testing.T) {
	errClosed := errors.New("closed")
	for name, opts := range map[string][]inject.Option{"singleton": nil, "request": {scope.Request}} {
		t.Run(name, func(t *testing.T) {
			var (
				got struct {
					Server *web.Server `inject:""`
				}
				advised []string
				refusal error
			)
			vernaltest.Autowire(t, &got, shop.Components,
				inject.Struct[CardTill](inject.Options(opts...),
					web.Route("POST /charge/{cents}", shop.Till.Charge), web.Handle("POST /receipt", shop.Till.Receipt)),
				web.MapError(errClosed, http.StatusConflict, ""),
				proxy.Around("execution(Till.*)", func(c *proxy.Call) error {
					advised = append(advised, c.Method())
					if refusal != nil {
						return refusal
					}
					return c.Proceed()
				}))
			post := func(path string) *httptest.ResponseRecorder {
				response := httptest.NewRecorder()
				got.Server.ServeHTTP(response, httptest.NewRequest(http.MethodPost, path, nil))
				return response
			}
			assert.JSONEq(t, "250", post("/charge/250").Body.String())
			assert.Equal(t, "paid", post("/receipt").Body.String())
			refusal = errClosed
			assert.Equal(t, http.StatusConflict, post("/charge/1").Code)
			assert.Equal(t, []string{"Charge", "Receipt", "Charge"}, advised)
		})
	}
}

func TestRouteThatWouldBypassAdviceFailsValidation(t *testing.T) {
	err := vernal.New(shop.Components,
		inject.Struct[CardTill](web.Route("POST /charge/{cents}", (*CardTill).Charge)),
		proxy.Around("execution(Till.*)", (*proxy.Call).Proceed),
	).Validate()
	assert.ErrorContains(t, err, "has advice on Charge, which would not run")
	assert.ErrorContains(t, err, "name the method by its interface: web.Till.Charge")
}
