package bench

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// Each input has the same rules in both tags.
type (
	webOrder struct {
		Name  string    `json:"name" validate:"required" binding:"required"`
		Email string    `json:"email" validate:"required,email" binding:"required,email"`
		Lines []webLine `json:"lines" validate:"min=1,dive" binding:"min=1,dive"`
	}
	webLine struct {
		ISBN  string  `json:"isbn" validate:"required" binding:"required"`
		Count int     `json:"count" validate:"min=1,max=10" binding:"min=1,max=10"`
		Price float64 `json:"price" validate:"gte=0" binding:"gte=0"`
	}
	webReceipt struct {
		Name  string  `json:"name"`
		Total float64 `json:"total"`
	}
	webBookID struct {
		ID int `uri:"id" validate:"min=1" binding:"min=1"`
	}
	webBook struct {
		ID    int     `json:"id"`
		Title string  `json:"title"`
		Price float64 `json:"price"`
	}
	webShop struct{}
)

func (*webShop) Order(_ context.Context, order webOrder) (webReceipt, error) {
	receipt := webReceipt{Name: order.Name}
	for _, line := range order.Lines {
		receipt.Total += float64(line.Count) * line.Price
	}
	return receipt, nil
}

func (*webShop) Book(_ context.Context, in webBookID) (webBook, error) {
	return webBook{in.ID, "Emma", 12.5}, nil
}

func vernalShop(t testing.TB) http.Handler { return vernalShopWith(t) }

func vernalShopWith(t testing.TB, parts ...inject.Registration) http.Handler {
	var got struct {
		Server *web.Server `inject:""`
	}
	vernaltest.Autowire(t, &got, inject.Module("", parts...),
		inject.Struct[webShop](web.Route("POST /orders", (*webShop).Order), web.Route("GET /books/{id}", (*webShop).Book)))
	return got.Server
}

func ginShop(testing.TB) http.Handler {
	gin.SetMode(gin.ReleaseMode)
	engine, shop := gin.New(), new(webShop)
	engine.Use(gin.Recovery())
	engine.POST("/orders", func(c *gin.Context) {
		var order webOrder
		if err := c.ShouldBindJSON(&order); err != nil {
			c.Status(http.StatusUnprocessableEntity)
			return
		}
		receipt, _ := shop.Order(c.Request.Context(), order)
		c.JSON(http.StatusOK, receipt)
	})
	engine.GET("/books/:id", func(c *gin.Context) {
		var in webBookID
		if err := c.ShouldBindUri(&in); err != nil {
			c.Status(http.StatusUnprocessableEntity)
			return
		}
		book, _ := shop.Book(c.Request.Context(), in)
		c.JSON(http.StatusOK, book)
	})
	return engine
}

type webPeer struct {
	name string
	shop func(testing.TB) http.Handler
}

var webPeers = []webPeer{{"vernal", vernalShop}, {"gin", ginShop}}

const orderJSON = `{"name":"Ada Lovelace","email":"ada@example.com","lines":[` +
	`{"isbn":"9780141439587","count":1,"price":12.5},{"isbn":"9780141439518","count":2,"price":8},{"isbn":"9780141441146","count":3,"price":4.25}]}`

// sender parses the request once, since that is net/http's work and the same for both.
func sender(server http.Handler, method, target, body string) func() *httptest.ResponseRecorder {
	request, content := httptest.NewRequest(method, target, http.NoBody), strings.NewReader(body)
	request.Header.Set("Accept", "application/json")
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
		request.Body, request.ContentLength = io.NopCloser(content), content.Size()
	}
	return func() *httptest.ResponseRecorder {
		content.Reset(body)
		response := httptest.NewRecorder()
		server.ServeHTTP(response, request)
		return response
	}
}

func benchmarkWeb(b *testing.B, method, target, body, want string, more ...webPeer) {
	for _, peer := range slices.Concat(webPeers, more) {
		b.Run(peer.name, func(b *testing.B) {
			send := sender(peer.shop(b), method, target, body)
			b.ReportAllocs()
			for b.Loop() {
				send()
			}
			assert.JSONEq(b, want, send().Body.String())
		})
	}
}

func BenchmarkWebPost(b *testing.B) {
	benchmarkWeb(b, http.MethodPost, "/orders", orderJSON, `{"name":"Ada Lovelace","total":41.25}`)
}

func BenchmarkWebGet(b *testing.B) {
	benchmarkWeb(b, http.MethodGet, "/books/42", "", `{"id":42,"title":"Emma","price":12.5}`, webPeer{"guarded", guardedShop})
}

// guardedShop has what an app with a login adds to each request: the scopes, and a guard.
func guardedShop(t testing.TB) http.Handler {
	type account struct{}
	admit := web.MiddlewareFunc(func(next http.Handler) http.Handler { return http.HandlerFunc(next.ServeHTTP) })
	return vernalShopWith(t, inject.Struct[account](scope.Session), inject.Instance(admit, inject.Name("admit")), web.Guard("admit"))
}

// BenchmarkWebLoopback has net/http's share of a GET in it, and that of its client.
func BenchmarkWebLoopback(b *testing.B) {
	for _, peer := range webPeers {
		b.Run(peer.name, func(b *testing.B) {
			server := httptest.NewServer(peer.shop(b))
			defer server.Close()
			for b.Loop() {
				response, err := server.Client().Get(server.URL + "/books/42")
				require.NoError(b, err)
				_, _ = io.Copy(io.Discard, response.Body)
				_ = response.Body.Close()
				if response.StatusCode != http.StatusOK {
					b.Fatal(response.Status)
				}
			}
		})
	}
}

func TestBothServersValidateWhatTheyAreTimedOn(t *testing.T) {
	for _, server := range []http.Handler{vernalShop(t), ginShop(t)} {
		assert.Equal(t, http.StatusUnprocessableEntity, sender(server, http.MethodGet, "/books/0", "")().Code)
		assert.Equal(t, http.StatusUnprocessableEntity, sender(server, http.MethodPost, "/orders", strings.Replace(orderJSON, `"count":3`, `"count":11`, 1))().Code)
	}
}
