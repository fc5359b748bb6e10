// Package wireapp is a greeter in the style of a kratos project: layers of providers that wire
// puts together, and servers whose Start blocks. It knows nothing of Vernal.
package wireapp

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"sync"
	"time"
)

// Bootstrap is the whole configuration.
type Bootstrap struct {
	Server *ServerConf
	Data   *DataConf
}

// ServerConf says where the servers listen.
type ServerConf struct{ HTTP, Admin net.Listener }

// DataConf names the database.
type DataConf struct{ Source string }

// Data stands for the database.
type Data struct {
	mu     sync.Mutex
	visits map[string]int
}

// NewData opens the database, and returns the function that closes it.
func NewData(conf *DataConf, logger *log.Logger) (*Data, func(), error) {
	if conf.Source == "" {
		return nil, nil, errors.New("no data source")
	}
	logger.Println("open", conf.Source)
	return &Data{visits: map[string]int{}}, func() { logger.Println("close", conf.Source) }, nil
}

// A Repo counts visits.
type Repo interface{ Visit(name string) int }

// VisitRepo is the Repo on the database.
type VisitRepo struct{ data *Data }

// NewVisitRepo returns the repository, and the function that flushes it.
func NewVisitRepo(data *Data, logger *log.Logger) (*VisitRepo, func()) {
	return &VisitRepo{data}, func() { logger.Println("flush", data.visits) }
}

// Visit counts one.
func (r *VisitRepo) Visit(name string) int {
	r.data.mu.Lock()
	defer r.data.mu.Unlock()
	r.data.visits[name]++
	return r.data.visits[name]
}

// Greeter is the use case.
type Greeter struct{ Repo Repo }

type server struct {
	http     *http.Server
	listener net.Listener
	logger   *log.Logger
}

func newServer(listener net.Listener, logger *log.Logger, handler http.HandlerFunc) *server {
	return &server{&http.Server{Handler: handler, ReadHeaderTimeout: time.Second}, listener, logger}
}

// Start blocks until Stop is called.
func (s *server) Start(context.Context) error {
	if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Stop lets the requests finish.
func (s *server) Stop(ctx context.Context) error {
	s.logger.Println("stop a server")
	return s.http.Shutdown(ctx)
}

// HTTPServer is for visitors.
type HTTPServer struct{ *server }

// AdminServer is for operators.
type AdminServer struct{ *server }

// NewHTTPServer greets.
func NewHTTPServer(conf *ServerConf, greeter *Greeter, logger *log.Logger) *HTTPServer {
	return &HTTPServer{newServer(conf.HTTP, logger, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "hello, visit ", greeter.Repo.Visit("guest"))
	})}
}

// NewAdminServer tells which database is in use.
func NewAdminServer(conf *ServerConf, data *DataConf, logger *log.Logger) *AdminServer {
	return &AdminServer{newServer(conf.Admin, logger, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "using ", data.Source)
	})}
}

// An App runs the servers, as kratos.App does.
type App struct{ servers []*server }

// NewApp is the provider that Vernal has no use for.
func NewApp(public *HTTPServer, admin *AdminServer) *App {
	return &App{[]*server{public.server, admin.server}}
}

// Run serves until ctx ends.
func (a *App) Run(ctx context.Context) error {
	results := make(chan error)
	for _, s := range a.servers {
		go func() { results <- s.Start(ctx) }()
		context.AfterFunc(ctx, func() { results <- s.Stop(context.WithoutCancel(ctx)) })
	}
	errs := make([]error, 2*len(a.servers))
	for i := range errs {
		errs[i] = <-results
	}
	return errors.Join(errs...)
}
