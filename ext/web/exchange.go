package web

import (
	"bufio"
	"context"
	"io"
	"net"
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

// A writer notes when the response begins, which is the last moment for a cookie
// or an error page.
type writer struct {
	http.ResponseWriter
	exchange *exchange
}

func (w *writer) begin() {
	if !w.exchange.begun.Swap(true) {
		w.exchange.retireFlash(w)
	}
}

func (w *writer) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.begin()
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *writer) Write(data []byte) (int, error) {
	w.begin()
	return w.ResponseWriter.Write(data)
}

// ReadFrom keeps the server's fast way of sending files.
func (w *writer) ReadFrom(r io.Reader) (int64, error) {
	w.begin()
	return io.Copy(w.ResponseWriter, r)
}

func (w *writer) Flush() { _ = w.FlushError() }

func (w *writer) FlushError() error {
	w.begin()
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *writer) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err == nil {
		w.exchange.begun.Store(true)
	}
	return conn, buffered, err
}

// Unwrap serves [http.ResponseController].
func (w *writer) Unwrap() http.ResponseWriter { return w.ResponseWriter }
