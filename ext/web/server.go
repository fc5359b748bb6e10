package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/vernal-go/vernal/ext/internal/httpserver"
)

// A Server is a net/http server as a [lifecycle.Service]. It starts once and stops
// once, and is safe for concurrent use.
//
// It is also an [http.Handler], so a test can call it without opening a port.
type Server struct {
	site    *site
	handler http.Handler
	port    httpserver.Server
	drain   sync.Once
	exit    func(error) // nil without a container
	err     error       // why it stopped serving by itself, where there is no exit
}

// NewServer returns a server of the routes, which are most often an
// [*http.ServeMux]. In a container, register [Module] instead.
func NewServer(routes http.Handler, parts Site) (*Server, error) {
	s, err := newSite(routes, parts)
	if err != nil {
		return nil, err
	}
	server := &Server{site: s, handler: s.edge(s)}
	server.port = httpserver.Server{Prefix: "server", Address: s.Config.Address, Port: s.Config.Port, Logger: s.Logger, Failed: server.fail}
	return server, nil
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// URL returns where the server listens, such as http://127.0.0.1:8080, or "" until
// it has started.
func (s *Server) URL() string { return s.port.URL() }

// Start returns once the server is listening.
func (s *Server) Start(ctx context.Context) error {
	c := s.site.Config
	server := &http.Server{
		Handler: s, MaxHeaderBytes: int(c.MaxHeader),
		ReadHeaderTimeout: noneIfZero(c.ReadHeaderTimeout), ReadTimeout: c.ReadTimeout,
		WriteTimeout: connectionTimeout(c.WriteTimeout), IdleTimeout: noneIfZero(c.IdleTimeout),
	}
	if c.TLS.Cert != "" {
		pair, err := tls.LoadX509KeyPair(c.TLS.Cert, c.TLS.Key)
		if err != nil {
			return fmt.Errorf("server.tls.cert and server.tls.key must name the PEM files of one pair: %w", err)
		}
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	if err := s.port.Start(ctx, func(*net.TCPAddr) *http.Server { return server }); err != nil {
		return err
	}
	s.site.Logger.InfoContext(ctx, "vernal: listening", "url", s.URL())
	return nil
}

// noneIfZero keeps net/http from using the read timeout in place of another.
func noneIfZero(timeout time.Duration) time.Duration { return cmp.Or(timeout, -1) }

func (s *Server) fail(err error) {
	failure := fmt.Errorf("the web server failed: %w", err)
	if s.exit != nil {
		s.exit(failure)
		return
	}
	s.site.Logger.Error("vernal: the web server failed", "error", err)
	s.err = failure
}

// Stop closes the port and waits for the requests under way, for as long as ctx and
// server.drain-timeout allow. It then cuts off those that are left, which cancels
// their contexts, and says so in its error. Hijacked connections are their handlers'
// to close.
func (s *Server) Stop(ctx context.Context) error {
	s.drain.Do(func() { close(s.site.draining) })
	limit := s.site.Config.DrainTimeout
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	err := s.port.Stop(ctx)
	if err != nil {
		err = fmt.Errorf("%w\nserver.drain-timeout is %s", err, limit)
	}
	return errors.Join(s.err, err)
}

// Draining returns a channel that is closed when the request's server begins to stop. A
// stream that would go on for ever, such as one of server-sent events, should end then.
// Other requests need not care: their contexts last until server.drain-timeout.
//
// With any context but a request's, the channel is nil.
func Draining(ctx context.Context) <-chan struct{} {
	if x := exchangeOf(ctx); x != nil {
		return x.site.draining
	}
	return nil
}
