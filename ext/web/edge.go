package web

import (
	"context"
	"crypto/rand"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/vernal-go/vernal/internal/response"
)

const (
	requestIDHeader = "X-Request-Id"
	maxRequestID    = 128
)

// edge puts around a handler what only some deployments have, and nothing that is not set.
// It goes around the scopes too, whose cookie depends on what a proxy says.
func (s *site) edge(next http.Handler) http.Handler {
	c := s.Config
	proxies, _ := c.proxies() // the configuration is valid
	headers := c.headers()
	if c.RequestTimeout == 0 && !c.AccessLog && len(proxies) == 0 && len(headers) == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, original *http.Request) {
		ctx := original.Context()
		proxied := proxies.trust(addressOf(original.RemoteAddr))
		if c.RequestTimeout > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeoutCause(ctx, c.RequestTimeout, errRequestTimeout)
			defer cancel()
		}
		if c.AccessLog {
			id := requestID(original, proxied)
			ctx = context.WithValue(ctx, accessKey{}, &access{id: id})
			w.Header().Set(requestIDHeader, id)
		}
		r := original.WithContext(ctx)
		if proxied {
			proxies.unwrap(r)
		}
		for name, value := range headers {
			if name != hstsHeader || r.TLS != nil || c.SecureCookies {
				w.Header().Set(name, value)
			}
		}
		defer func() { original.Pattern = r.Pattern }()
		if c.AccessLog {
			s.logAccess(next, w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// RequestID returns the id under which server.access-log records the request, or "" if
// that is off. It reaches async listeners too.
func RequestID(ctx context.Context) string {
	if a, ok := ctx.Value(accessKey{}).(*access); ok {
		return a.id
	}
	return ""
}

// An access is what the log cannot tell from its own copy of the request.
type access struct{ id, route string }

type accessKey struct{}

func noteRoute(ctx context.Context, pattern string) {
	if a, ok := ctx.Value(accessKey{}).(*access); ok {
		a.route = pattern
	}
}

// requestID keeps the id that a trusted proxy has given, if that is fit for a log.
func requestID(r *http.Request, proxied bool) string {
	id := r.Header.Get(requestIDHeader)
	if !proxied || id == "" || len(id) > maxRequestID || strings.ContainsFunc(id, func(c rune) bool { return c <= ' ' || c > '~' }) {
		return rand.Text()
	}
	return id
}

// logAccess leaves out the query, which may hold a secret.
func (s *site) logAccess(next http.Handler, w http.ResponseWriter, r *http.Request) {
	began, client, path := time.Now(), r.RemoteAddr, r.URL.Path
	if address := addressOf(client); address.IsValid() {
		client = address.String()
	}
	a, _ := r.Context().Value(accessKey{}).(*access)
	out := &meter{Writer: response.Writer{ResponseWriter: w}}
	out.Watcher = out
	status := http.StatusInternalServerError // unless next returns
	defer func() {
		s.Logger.LogAttrs(r.Context(), slog.LevelInfo, "vernal: request",
			slog.String("request_id", a.id), slog.String("client", client),
			slog.String("method", r.Method), slog.String("path", path), slog.String("route", a.route),
			slog.Int("status", status), slog.Int64("bytes", out.bytes), slog.Duration("duration", time.Since(began)))
	}()
	next.ServeHTTP(out, r)
	status = out.Begin(http.StatusOK)
}

// A meter counts the bytes of a response's body.
type meter struct {
	response.Writer
	bytes int64
}

func (*meter) Beginning(http.ResponseWriter) {}

func (m *meter) Write(data []byte) (int, error) {
	n, err := m.Writer.Write(data)
	m.bytes += int64(n)
	return n, err
}

func (m *meter) ReadFrom(r io.Reader) (int64, error) {
	n, err := m.Writer.ReadFrom(r)
	m.bytes += n
	return n, err
}
