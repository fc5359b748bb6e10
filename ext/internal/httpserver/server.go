// Package httpserver runs a net/http server as a service.
package httpserver

import (
	"context"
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
)

// A Server starts once and stops once. Its fields are set before the start, and from
// then on it is safe for concurrent use.
type Server struct {
	// Prefix is that of the keys address and port, which errors name as the cure.
	Prefix  string
	Address string
	Port    int
	Logger  *slog.Logger
	// Failed is told if serving ends by itself, before Stop returns.
	Failed func(error)

	mu       sync.Mutex
	http     *http.Server
	listener net.Listener
	url      string
	served   chan struct{}
	silent   map[net.Conn]bool // open, with no request yet
	stopped  bool
}

// Start opens the port, and serves it with what build returns: over TLS, if that has
// a TLSConfig.
func (s *Server) Start(ctx context.Context, build func(bound *net.TCPAddr) *http.Server) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.http != nil || s.stopped {
		return errors.New("a server starts only once")
	}
	listener, err := s.listen(ctx)
	if err != nil {
		return err
	}
	bound, _ := listener.Addr().(*net.TCPAddr)
	server := build(bound)
	server.ConnState, server.ErrorLog = s.track, slog.NewLogLogger(s.Logger.Handler(), slog.LevelWarn)
	server.RegisterOnShutdown(s.closeSilent)
	scheme, serve := "http", server.Serve
	if server.TLSConfig != nil {
		scheme, serve = "https", func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	s.http, s.listener, s.url = server, listener, scheme+"://"+bound.String()
	s.served, s.silent = make(chan struct{}), map[net.Conn]bool{}
	go func() {
		defer close(s.served)
		if err := serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.Failed(err)
		}
		_ = listener.Close() // ServeTLS may fail before it has taken it over
	}()
	return nil
}

func (s *Server) listen(ctx context.Context) (net.Listener, error) {
	const addressInUseOnWindows = syscall.Errno(10048)
	address := net.JoinHostPort(s.Address, strconv.Itoa(s.Port))
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	switch {
	case err == nil:
		return listener, nil
	case errors.Is(err, syscall.EADDRINUSE), errors.Is(err, addressInUseOnWindows):
		return nil, fmt.Errorf("port %d is already in use: %w\nstop the program that has it, or choose another with %s.port\nfor any that is free, set %[3]s.port to 0", s.Port, err, s.Prefix)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("this user may not listen on port %d: %w\nchoose one above 1023 with %s.port", s.Port, err, s.Prefix)
	}
	return nil, fmt.Errorf("cannot listen on %s: %w\n%s.address must be a name or an address of this machine, without a port", address, err, s.Prefix)
}

// URL returns where the server listens, or "" until it has started.
func (s *Server) URL() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.url
}

// Listener returns the port, or nil until the server has started.
func (s *Server) Listener() net.Listener {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.listener
}

// Stop closes the port, waits for the requests under way for as long as ctx lasts,
// and cuts off those that are left.
func (s *Server) Stop(ctx context.Context) error {
	s.mu.Lock()
	server := s.http
	s.stopped = true
	s.mu.Unlock()
	if server == nil {
		return nil
	}
	err := server.Shutdown(ctx)
	if err != nil {
		_ = server.Close()
		err = fmt.Errorf("requests were still under way, and were cut off: %w", err)
	}
	<-s.served
	return err
}

// track notes the connections that browsers open in advance. Shutdown would wait five
// seconds for each, only to refuse its request.
func (s *Server) track(conn net.Conn, state http.ConnState) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.silent, conn)
	if state == http.StateNew {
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
