package manage

import (
	"net"
	"net/http"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/bearer"
)

// A gate decides who may do what.
type gate struct {
	loopback bool
	token    bearer.Token
}

// admit stands before every endpoint. A web page can point a name of its own at
// 127.0.0.1 and so reach the port from a browser, but that name is then in Host.
func (g *gate) admit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("X-Frame-Options", "DENY")
		if g.loopback && !namesLoopback(r.Host) {
			writeError(w, http.StatusForbidden, "this port answers only to localhost and to loopback addresses in the Host header")
			return
		}
		next.ServeHTTP(w, r)
	})
}

func namesLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

func (g *gate) mayRead(r *http.Request) bool { return g.loopback || g.token.In(r) }

func (g *gate) reading(next http.HandlerFunc) http.Handler {
	return g.only(g.mayRead, "off loopback, nothing can be read until manage.token is set", next)
}

func (g *gate) changing(next http.HandlerFunc) http.Handler {
	return g.only(g.token.In, "nothing can be changed until manage.token is set", next)
}

func (g *gate) only(allowed func(*http.Request) bool, withoutToken string, next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case allowed(r):
			next(w, r)
		case g.token != "":
			w.Header().Set("WWW-Authenticate", "Bearer")
			writeError(w, http.StatusUnauthorized, "send manage.token in the header Authorization: Bearer")
		default:
			writeError(w, http.StatusForbidden, withoutToken)
		}
	})
}
