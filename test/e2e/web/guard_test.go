package web_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

func requireKey(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Key") == "" {
			web.Fail(w, r, web.Error(http.StatusUnauthorized, ""))
			return
		}
		next.ServeHTTP(w, r)
	})
}

// A client would clean these request lines, so they are written to the socket as they are.
func TestNoRequestLineGetsAroundAGuard(t *testing.T) {
	tell := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Secret", "told") })
	app := vernaltest.New(t, config.Values(map[string]string{"server.port": "0"}),
		inject.Instance(web.MiddlewareFunc(requireKey), inject.Name("key")), web.Guard("key"),
		inject.Instance(tell, web.Handle("/", http.HandlerFunc.ServeHTTP)),
		web.Static("/static/", files, "static"), web.Public("/static/"))
	server, err := inject.Get[*web.Server](t.Context(), app)
	require.NoError(t, err)
	address := strings.TrimPrefix(server.URL(), "http://")
	send := func(t *testing.T, line, header string) (status int, secret string) {
		conn, err := net.Dial("tcp", address)
		require.NoError(t, err)
		defer func() { _ = conn.Close() }()
		_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\n%s\r\n", line, address, header)
		require.NoError(t, err)
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		require.NoError(t, err)
		defer func() { _ = response.Body.Close() }()
		_, _ = io.Copy(io.Discard, response.Body)
		return response.StatusCode, response.Header.Get("Secret")
	}

	status, _ := send(t, "GET /static/site.css", "")
	assert.Equal(t, http.StatusOK, status)
	_, secret := send(t, "GET /orders", "Key: yes\r\n")
	assert.Equal(t, "told", secret)
	for _, line := range []string{
		"GET /orders", "HEAD /orders", "OPTIONS /orders", "get /static/site.css", "POST /static/site.css", "GET /STATIC/site.css",
		"GET /static/../orders", "GET /static%2fsite.css", "GET /static;/site.css", "GET /orders?/static/",
		"GET " + server.URL() + "/orders", "GET " + server.URL(), "CONNECT " + address, "CONNECT /static/../orders", "GET *",
	} {
		t.Run(strings.ReplaceAll(line, address, "server"), func(t *testing.T) {
			status, secret := send(t, line, "")
			assert.Contains(t, []int{http.StatusUnauthorized, http.StatusBadRequest}, status)
			assert.Empty(t, secret)
		})
	}
}
