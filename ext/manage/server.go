package manage

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/internal/httpserver"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/appctx"
	"github.com/vernal-go/vernal/lifecycle"
)

// A Server is the service behind the management port. The app starts and stops it.
// It is safe for concurrent use.
type Server struct {
	needs
	layer *layer
	port  httpserver.Server
	life  context.Context // of the requests and the checks
	end   context.CancelFunc

	changingLevel sync.Mutex
}

type needs struct {
	settings  *settings           `inject:""`
	env       *config.Environment `inject:""`
	metrics   *metrics            `inject:""`
	publisher events.Publisher    `inject:""`
	exit      lifecycle.Exit      `inject:""`
	log       *slog.Logger        `inject:""`
	level     *slog.LevelVar      `inject:",optional"`
	reloader  *config.Reloader    `inject:",optional"`
}

func (l *layer) newServer(n needs) (*Server, error) {
	s := &Server{needs: n, layer: l, port: httpserver.Server{
		Prefix: "manage", Address: n.settings.Address, Port: int(n.settings.Port), Logger: n.log,
		Failed: func(err error) { n.exit(fmt.Errorf("the management port failed: %w", err)) },
	}}
	s.life, s.end = context.WithCancel(context.Background())
	for _, set := range l.gauges {
		if err := n.metrics.registry.Register(gauges{set, s.life, n.settings.Health.Timeout}); err != nil {
			return nil, err
		}
	}
	return s, n.metrics.watch(s.describe, &l.health)
}

// URL returns where the server listens, such as http://127.0.0.1:8081, or "" until
// it has started.
func (s *Server) URL() string { return s.port.URL() }

// Start returns once the server is listening.
func (s *Server) Start(ctx context.Context) error {
	life := appctx.Merge(s.life, appctx.Values(ctx))
	err := s.port.Start(ctx, func(bound *net.TCPAddr) *http.Server {
		return &http.Server{
			Handler:           s.routes(life, &gate{loopback: bound.IP.IsLoopback(), token: s.settings.Token}),
			BaseContext:       func(net.Listener) context.Context { return life },
			ReadHeaderTimeout: 10 * time.Second,
			IdleTimeout:       2 * time.Minute,
			MaxHeaderBytes:    16 << 10,
		}
	})
	if err != nil {
		return err
	}
	s.layer.delay.Store(int64(s.settings.ShutdownDelay))
	s.log.InfoContext(ctx, "vernal: the management port is open", "url", s.URL())
	return nil
}

// Stop closes the port, and lets the requests under way finish for as long as ctx
// lasts.
func (s *Server) Stop(ctx context.Context) error {
	defer s.end()
	return s.port.Stop(ctx)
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
	mux.Handle("POST /config/reload", g.changing(s.answer(s.reload)))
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
