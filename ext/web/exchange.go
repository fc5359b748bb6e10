package web

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/internal/response"
)

// An exchange is what a site knows of one request. It is also the request's context and
// its writer, in one allocation, and works out what is costly only when asked.
//
// What changes in it is atomic, since a handler may pass its context to goroutines, and
// a middleware such as http.TimeoutHandler runs the route in one.
type exchange struct {
	context.Context // the one that the request came with
	site            *site
	request         *http.Request
	late            lateScopes
	out             writer
	began           time.Duration // since epoch
	reader          reader
	noSniff         [1]string // the header's value

	pattern atomic.Pointer[string]
	expiry  atomic.Pointer[expiry]
	flags   atomic.Uint32
}

// The flags of an exchange.
const (
	begun uint32 = 1 << iota
	flashRead
	// These say what the response depends on, until its Vary header does.
	byLocale
	byTheme
	byAccept
	byHTMX
)

func (x *exchange) is(flag uint32) bool { return x.flags.Load()&flag != 0 }

type (
	exchangeKey struct{}
	requestKey  struct{}
)

// CallScoped keeps the request from singletons and async listeners.
func (exchangeKey) CallScoped() {}
func (requestKey) CallScoped()  {}

// newExchange copies the request, with the exchange as its context.
func (s *site) newExchange(r *http.Request) *exchange {
	both := new(struct { // one allocation
		exchange
		copied http.Request
	})
	x := &both.exchange
	x.Context, x.site, x.request = r.Context(), s, &both.copied
	both.copied = *r.WithContext(x)
	return x
}

func (x *exchange) begin(w http.ResponseWriter) {
	x.began, x.noSniff[0] = time.Since(epoch), "nosniff"
	w.Header()["X-Content-Type-Options"] = x.noSniff[:]
	x.out.ResponseWriter, x.out.Watcher = w, x
	x.reader.note(x.site, w, x.request)
}

// epoch lets an exchange read only the monotonic clock, where time.Now reads two.
var epoch = time.Now()

func (x *exchange) elapsed() time.Duration { return time.Since(epoch) - x.began }

func (x *exchange) Value(key any) any {
	switch {
	case key == exchangeKey{}:
		return x
	case isLocaleKey(key):
		return x.locale()
	case x.late.have(key):
		return x.late.context(x).Value(key)
	}
	return x.lifetime().Value(key)
}

// String keeps the request's cookies out of a log that prints its context.
func (*exchange) String() string { return "web.exchange" }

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

// A writer is the response as middleware and handlers get it. Its Watcher is its exchange.
type writer struct{ response.Writer }

// Beginning is the last moment for a cookie or an error page.
func (x *exchange) Beginning(w http.ResponseWriter) {
	x.flags.Or(begun)
	x.retireFlash(w)
	x.vary(w.Header())
	x.late.seal(w)
}
