package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"os"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"time"
)

// A Server is a net/http server as a [lifecycle.Service]. It starts once and stops
// once, and is safe for concurrent use.
//
// It is also an [http.Handler], so a test can call it without opening a port.
type Server struct {
	site    *site
	handler http.Handler
	failed  func(error)

	mu      sync.Mutex
	http    *http.Server
	url     string
	served  chan struct{}
	err     error             // why it stopped serving by itself
	silent  map[net.Conn]bool // open, with no request yet
	stopped bool
}

// NewServer returns a server of the routes, which are most often an
// [*http.ServeMux]. In a container, register [Module] instead.
func NewServer(routes http.Handler, parts Site) (*Server, error) {
	s, err := newSite(routes, parts)
	if err != nil {
		return nil, err
	}
	return &Server{site: s, handler: s, silent: map[net.Conn]bool{}}, nil
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// URL returns where the server listens, such as http://127.0.0.1:8080, or "" until
// it has started.
func (s *Server) URL() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.url
}

// Start returns once the server is listening.
func (s *Server) Start(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.http != nil || s.stopped {
		return errors.New("a server starts only once")
	}
	c, scheme := s.site.Config, "http"
	server := &http.Server{
		Handler: s, MaxHeaderBytes: int(c.MaxHeader), ConnState: s.track,
		ReadHeaderTimeout: noneIfZero(c.ReadHeaderTimeout), ReadTimeout: c.ReadTimeout,
		WriteTimeout: c.WriteTimeout, IdleTimeout: noneIfZero(c.IdleTimeout),
		ErrorLog: slog.NewLogLogger(s.site.Logger.Handler(), slog.LevelWarn),
	}
	serve := server.Serve
	if c.TLS.Cert != "" {
		pair, err := tls.LoadX509KeyPair(c.TLS.Cert, c.TLS.Key)
		if err != nil {
			return fmt.Errorf("server.tls.cert and server.tls.key must name the PEM files of one pair: %w", err)
		}
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
		scheme, serve = "https", func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	listener, err := listen(ctx, c)
	if err != nil {
		return err
	}
	server.RegisterOnShutdown(s.closeSilent)
	s.http, s.url, s.served = server, scheme+"://"+listener.Addr().String(), make(chan struct{})
	go func() {
		defer close(s.served)
		if err := serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.fail(fmt.Errorf("the web server failed: %w", err))
		}
		_ = listener.Close()
	}()
	s.site.Logger.InfoContext(ctx, "vernal: listening", "url", s.url)
	return nil
}

// noneIfZero keeps net/http from using the read timeout in place of another.
func noneIfZero(timeout time.Duration) time.Duration { return cmp.Or(timeout, -1) }

func listen(ctx context.Context, c *Config) (net.Listener, error) {
	const addressInUseOnWindows = syscall.Errno(10048)
	address := net.JoinHostPort(c.Address, strconv.Itoa(c.Port))
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	switch {
	case err == nil:
		return listener, nil
	case errors.Is(err, syscall.EADDRINUSE), errors.Is(err, addressInUseOnWindows):
		return nil, fmt.Errorf("port %d is already in use: %w\nstop the program that has it, or choose another with server.port", c.Port, err)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("this user may not listen on port %d: %w\nchoose one above 1023 with server.port", c.Port, err)
	}
	return nil, fmt.Errorf("cannot listen on %s: %w\nserver.address must be a name or an address of this machine, without a port", address, err)
}

func (s *Server) fail(err error) {
	if s.failed != nil {
		s.failed(err)
		return
	}
	s.site.Logger.Error("vernal: the web server failed", "error", err)
	s.err = err
}

// Stop closes the port and waits for the requests under way, for as long as ctx and
// server.drain-timeout allow. It then cuts off those that are left, which cancels
// their contexts, and says so in its error. Hijacked connections are their handlers'
// to close.
func (s *Server) Stop(ctx context.Context) error {
	s.mu.Lock()
	server, served := s.http, s.served
	s.stopped = true
	s.mu.Unlock()
	if server == nil {
		return nil
	}
	if limit := s.site.Config.DrainTimeout; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	err := server.Shutdown(ctx)
	if err != nil {
		_ = server.Close()
		err = fmt.Errorf("requests were still under way, and were cut off: %w\nserver.drain-timeout is %s", err, s.site.Config.DrainTimeout)
	}
	<-served
	return errors.Join(s.err, err)
}

// track notes the connections that browsers open in advance. Shutdown would wait five
// seconds for each, only to refuse its request.
func (s *Server) track(conn net.Conn, state http.ConnState) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if delete(s.silent, conn); state == http.StateNew {
		s.silent[conn] = true
	}
}

func (s *Server) closeSilent() {
	<-s.served // no more are accepted
	s.mu.Lock()
	silent := slices.Collect(maps.Keys(s.silent))
	s.mu.Unlock()
	for _, conn := range silent {
		_ = conn.Close()
	}
}
