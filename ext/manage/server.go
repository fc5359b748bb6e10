package manage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/lifecycle"
)

// A Server is the service behind the management port. The app starts and stops it.
// It is safe for concurrent use.
type Server struct {
	needs
	layer   *layer
	address atomic.Pointer[string]

	changingLevel sync.Mutex

	http   *http.Server
	cancel context.CancelFunc // ends the requests and the checks
	served chan struct{}
}

type needs struct {
	settings  *settings           `inject:""`
	env       *config.Environment `inject:""`
	metrics   *metrics            `inject:""`
	publisher events.Publisher    `inject:""`
	exit      lifecycle.Exit      `inject:""`
	log       *slog.Logger        `inject:""`
	level     *slog.LevelVar      `inject:",optional"`
}

func (l *layer) newServer(n needs) (*Server, error) {
	s := &Server{needs: n, layer: l}
	return s, n.metrics.watch(s.describe, &l.health)
}

// Addr returns the host and port that the server listens on, or "" before it has
// started.
func (s *Server) Addr() string {
	if address := s.address.Load(); address != nil {
		return *address
	}
	return ""
}

// Start opens the port.
func (s *Server) Start(ctx context.Context) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(s.settings.Host, strconv.Itoa(int(s.settings.Port))))
	if err != nil {
		return fmt.Errorf("%w\nset manage.port to another port, or to 0 for any that is free", err)
	}
	bound, _ := listener.Addr().(*net.TCPAddr)
	life, cancel := context.WithCancel(appctx.Values(ctx))
	s.cancel, s.served = cancel, make(chan struct{})
	s.http = &http.Server{
		Handler:           s.routes(life, newGate(s.settings, bound.IP.IsLoopback())),
		BaseContext:       func(net.Listener) context.Context { return life },
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    16 << 10,
	}
	go func() {
		defer close(s.served)
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.exit(fmt.Errorf("the management port failed: %w", err))
		}
	}()
	s.address.Store(new(bound.String()))
	s.layer.delay.Store(int64(s.settings.ShutdownDelay))
	s.log.InfoContext(ctx, "vernal: the management port is open", "url", "http://"+s.Addr())
	return nil
}

// Stop closes the port, and lets the requests under way finish for as long as ctx
// lasts.
func (s *Server) Stop(ctx context.Context) error {
	defer s.cancel()
	err := s.http.Shutdown(ctx)
	if err != nil {
		err = errors.Join(err, s.http.Close())
	}
	<-s.served
	return err
}

func (s *Server) routes(life context.Context, g *gate) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /health/live", s.probe(life, g, liveness))
	mux.Handle("GET /health/ready", s.probe(life, g, readiness))
	if s.settings.Metrics.Public {
		mux.Handle("GET /metrics", s.metrics.handler(s.log))
	} else {
		mux.Handle("GET /metrics", g.reading(s.metrics.handler(s.log).ServeHTTP))
	}
	mux.Handle("GET /{$}", g.reading(serveIndex))
	mux.Handle("GET /wiring", g.reading(s.serveWiringPage))
	mux.Handle("GET /wiring.json", g.reading(s.serveWiring))
	mux.Handle("GET /config", g.reading(s.serveConfig))
	mux.Handle("GET /log-level", g.reading(s.answer(s.getLevel)))
	mux.Handle("PUT /log-level", g.changing(s.answer(s.setLevel)))
	mux.Handle("GET /components", g.reading(s.answer(s.listComponents)))
	mux.Handle("GET /components/{component}", g.reading(s.answer(s.getComponent)))
	mux.Handle("GET /components/{component}/attributes/{member}", g.reading(s.answer(s.getAttribute)))
	mux.Handle("PUT /components/{component}/attributes/{member}", g.changing(s.answer(s.setAttribute)))
	mux.Handle("POST /components/{component}/operations/{member}", g.changing(s.answer(s.invoke)))
	return g.admit(mux)
}

func serveIndex(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, map[string][]string{"endpoints": {
		"/health/live", "/health/ready", "/wiring", "/wiring.json", "/config", "/metrics", "/components", "/log-level",
	}})
}

func (s *Server) describe() inject.Description {
	container, _ := s.layer.registry.Resolver().(*inject.Container)
	return container.Describe()
}
