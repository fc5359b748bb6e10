package web_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

var quiet = inject.Module("", set("server.port", "0"), inject.Instance(slog.New(slog.DiscardHandler)))

func serverOf(t *testing.T, app *vernal.App) *web.Server {
	t.Helper()
	server, err := inject.Get[*web.Server](t.Context(), app)
	require.NoError(t, err)
	return server
}

func fetch(url string) (string, error) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

func dial(t *testing.T, server *web.Server) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(server.URL(), "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestBusyPortIsExplained(t *testing.T) {
	first := serverOf(t, vernaltest.New(t, web.Module, quiet))
	port := first.URL()[strings.LastIndex(first.URL(), ":")+1:]
	err := vernal.New(web.Module, set("server.port", port)).Start(t.Context())
	assert.ErrorContains(t, err, "port "+port+" is already in use")
	assert.ErrorContains(t, err, "choose another with server.port")
	assert.ErrorContains(t, first.Start(t.Context()), "only once")
}

func TestStopDrainsRequestsAndDropsSilentConnections(t *testing.T) {
	entered, release := make(chan struct{}), make(chan struct{})
	// net/http alone would wait five seconds for the silent connection.
	app := vernaltest.New(t, quiet, set("server.drain-timeout", "4s"),
		route("/", func(ctx context.Context, _ web.None) (string, error) {
			close(entered)
			<-release
			return "done", ctx.Err()
		}))
	server := serverOf(t, app)
	silent := dial(t, server)
	answered, stopped := make(chan string, 1), make(chan error, 1)
	go func() {
		body, err := fetch(server.URL())
		assert.NoError(t, err)
		answered <- body
	}()
	<-entered
	go func() { stopped <- app.Stop(context.Background()) }()

	_, _ = io.ReadAll(silent) // it ends once the port is closed
	assert.Empty(t, stopped)
	close(release)
	assert.JSONEq(t, `"done"`, <-answered)
	assert.NoError(t, <-stopped)
}

func TestStopCutsOffWhatOutlastsTheDrain(t *testing.T) {
	entered, cancelled, failed := make(chan struct{}), make(chan struct{}), make(chan error)
	app := vernal.New(quiet, set("server.drain-timeout", "10ms"), plain("/", func(_ http.ResponseWriter, r *http.Request) {
		close(entered)
		<-r.Context().Done()
		close(cancelled)
	}))
	require.NoError(t, app.Start(t.Context()))
	url := serverOf(t, app).URL()
	go func() { _, err := fetch(url); failed <- err }()
	<-entered
	assert.ErrorContains(t, app.Stop(t.Context()), "were cut off")
	<-cancelled
	assert.Error(t, <-failed)
}

func TestSlowAndLargeRequestsAreEnded(t *testing.T) {
	for want, c := range map[string][3]string{
		"":    {"server.read-header-timeout", "200ms", "GET / HTTP/1.1\r\nHost"},
		"408": {"server.read-timeout", "500ms", "POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{"},
		"431": {"server.max-header", "1KB", "GET / HTTP/1.1\r\nHost: a\r\nX: " + strings.Repeat("a", 9000) + "\r\n\r\n"},
		"200": {"server.idle-timeout", "10ms", "GET / HTTP/1.1\r\nHost: a\r\n\r\n"},
	} {
		conn := dial(t, serverOf(t, vernaltest.New(t, quiet, set(c[0], c[1]), route("/", echo[edit]))))
		_, err := io.WriteString(conn, c[2])
		require.NoError(t, err)
		response, _ := io.ReadAll(conn) // it returns only when the server hangs up
		if want != "" {                 // net/http may or may not answer half a header
			assert.Contains(t, string(response), "HTTP/1.1 "+want, c[0])
		}
	}
}

func TestWriteTimeoutEndsAResponseThatNobodyReads(t *testing.T) {
	failed := make(chan error, 1)
	conn := dial(t, serverOf(t, vernaltest.New(t, quiet, set("server.write-timeout", "50ms"),
		plain("/", func(w http.ResponseWriter, _ *http.Request) {
			var err error
			for chunk := make([]byte, 64<<10); err == nil; {
				_, err = w.Write(chunk)
			}
			failed <- err
		}))))
	_, err := io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n")
	require.NoError(t, err)
	assert.ErrorIs(t, <-failed, os.ErrDeadlineExceeded)
}

func TestAppEndsWhenServingFails(t *testing.T) {
	var app *vernal.App
	app = vernal.New(web.Module, quiet, lifecycle.At(lifecycle.Started, func(context.Context) error {
		return serverOf(t, app).BreakPort()
	}))
	err := app.Run(t.Context())
	assert.ErrorIs(t, err, net.ErrClosed)
	assert.ErrorContains(t, err, "the web server failed")
}

func TestWithoutAContainerStopTellsThatServingFailed(t *testing.T) {
	settings := web.DefaultConfig()
	settings.Port = 0
	logged, log := io.Pipe()
	server, err := web.NewServer(http.NewServeMux(), web.Site{Config: settings,
		Logger: slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelError}))})
	require.NoError(t, err)
	require.NoError(t, server.Start(t.Context()))
	require.NoError(t, server.BreakPort())
	line, err := bufio.NewReader(logged).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, line, "the web server failed")
	assert.ErrorIs(t, server.Stop(t.Context()), net.ErrClosed)
}

func TestPlainHandlersCanFlushAndHijack(t *testing.T) {
	server := serverOf(t, vernaltest.New(t, quiet,
		plain("/flush", func(w http.ResponseWriter, _ *http.Request) {
			assert.NoError(t, http.NewResponseController(w).Flush())
			_, _ = io.WriteString(w, "flushed")
		}),
		plain("/hijack", func(w http.ResponseWriter, _ *http.Request) {
			conn, _, err := http.NewResponseController(w).Hijack()
			if assert.NoError(t, err) {
				_, _ = io.WriteString(conn, "HTTP/1.0 200 OK\r\n\r\nhijacked")
				_ = conn.Close()
			}
		})))
	for path, want := range map[string]string{"/flush": "flushed", "/hijack": "hijacked"} {
		body, err := fetch(server.URL() + path)
		assert.NoError(t, err)
		assert.Equal(t, want, body)
	}
}

// keyPair writes out the certificate that httptest has for 127.0.0.1.
func keyPair(t *testing.T) (cert, key string, roots *x509.CertPool) {
	t.Helper()
	donor := httptest.NewTLSServer(nil)
	defer donor.Close()
	private, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	write := func(kind string, der []byte) string {
		name := filepath.Join(t.TempDir(), "file.pem")
		require.NoError(t, os.WriteFile(name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return name
	}
	roots = x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	return write("CERTIFICATE", donor.Certificate().Raw), write("PRIVATE KEY", private), roots
}

func TestTLSServesHTTP2WithSecureCookies(t *testing.T) {
	cert, key, roots := keyPair(t)
	server := serverOf(t, vernaltest.New(t, Site, quiet, set("server.tls.cert", cert, "server.tls.key", key)))
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, ForceAttemptHTTP2: true}
	defer transport.CloseIdleConnections()
	response, err := (&http.Client{Transport: transport}).Get(server.URL() + "/?lang=de")
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	body, _ := io.ReadAll(response.Body)
	assert.Contains(t, string(body), "Bücher")
	assert.Equal(t, "HTTP/2.0", response.Proto)
	assert.True(t, response.Cookies()[0].Secure)

	err = vernal.New(web.Module, quiet, set("server.tls.cert", key, "server.tls.key", cert)).Start(t.Context())
	assert.ErrorContains(t, err, "server.tls.cert and server.tls.key")
}

func TestServerRunsWithoutAContainer(t *testing.T) {
	settings := web.DefaultConfig()
	settings.Port = 0
	views, err := web.LoadViews(dir("hello.html", "Hello, {{.Name}}"), ".")
	require.NoError(t, err)
	mux := http.NewServeMux()
	mux.Handle("GET /{name}", web.Handler(func(_ context.Context, in struct{ Name string }) (*web.Response, error) {
		return web.View("hello", in), nil
	}))
	server, err := web.NewServer(mux, web.Site{Config: settings, Views: views, Logger: slog.New(slog.DiscardHandler)})
	require.NoError(t, err)
	require.NoError(t, server.Start(t.Context()))
	body, err := fetch(server.URL() + "/Ada")
	assert.NoError(t, err)
	assert.Equal(t, "Hello, Ada", body)
	assert.NoError(t, server.Stop(t.Context()))
	assert.NoError(t, server.Stop(t.Context()))
}
