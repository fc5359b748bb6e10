package web

import (
	"context"
	"net/http"
	"sync/atomic"

	"github.com/vernal-go/vernal/i18n"
)

// An exchange is what a site knows of one request. What changes in it is atomic,
// since a middleware such as http.TimeoutHandler runs the route in a goroutine.
type exchange struct {
	site    *site
	request *http.Request
	theme   string

	pattern   atomic.Pointer[string]
	flashRead atomic.Bool
	begun     atomic.Bool
}

type (
	exchangeKey struct{}
	requestKey  struct{}
)

// CallScoped keeps the request from singletons and async listeners.
func (exchangeKey) CallScoped() {}
func (requestKey) CallScoped()  {}

func (s *site) begin(w http.ResponseWriter, r *http.Request) (*exchange, *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	x := &exchange{site: s, theme: s.chooseTheme(w, r)}
	ctx := i18n.WithLocale(r.Context(), s.chooseLocale(w, r))
	x.request = r.WithContext(context.WithValue(ctx, exchangeKey{}, x))
	return x, x.request
}

func exchangeOf(ctx context.Context) *exchange {
	x, _ := ctx.Value(exchangeKey{}).(*exchange)
	return x
}

// Request returns the request that a typed handler is serving, for its headers and
// cookies. With any other context it returns nil.
func Request(ctx context.Context) *http.Request {
	r, _ := ctx.Value(requestKey{}).(*http.Request)
	return r
}

// cookie returns one of the site's own cookies. A negative age deletes it.
func (s *site) cookie(r *http.Request, name, value string, seconds int) *http.Cookie {
	return &http.Cookie{ //nolint:gosec // Secure would make it useless without TLS
		Name: name, Value: value, Path: "/", MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: s.Config.SecureCookies || r.TLS != nil,
	}
}

// Beginning is the last moment for a cookie or an error page.
func (x *exchange) Beginning(w http.ResponseWriter) {
	x.begun.Store(true)
	x.retireFlash(w)
}
