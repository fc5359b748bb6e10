// Package fxapp is a notice board in the style of fx: a group of routes, parameter and result
// objects, and lifecycle hooks. It knows nothing of Vernal.
package fxapp

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"go.uber.org/fx"
)

// Module is the app. It needs a *Config and a *log.Logger.
var Module = fx.Module("board",
	fx.Provide(NewStore, NewBoardRoutes, NewMailer, NewMux, NewServer),
	fx.Provide(fx.Annotate(NewQuitRoute, fx.ResultTags(`group:"routes"`))),
	fx.Decorate(Sign),
	fx.Invoke(RunMailer),
)

// Config is what the operator decides.
type Config struct {
	Listener net.Listener
	Owner    string
}

// A Store has the notice.
type Store struct {
	Notice string
	logger *log.Logger
}

// NewStore has the store loaded at the start, and closed at the end.
func NewStore(lc fx.Lifecycle, logger *log.Logger) *Store {
	s := &Store{logger: logger}
	lc.Append(fx.Hook{
		OnStart: func(context.Context) error {
			logger.Println("load the store")
			s.Notice = "closed on Mondays"
			return nil
		},
		OnStop: func(context.Context) error { return s.Close() },
	})
	return s
}

// Close closes the store.
func (s *Store) Close() error {
	s.logger.Println("close the store")
	return nil
}

// A Route is a handler that knows its path.
type Route struct {
	Pattern string
	Handle  http.HandlerFunc
}

// A Title heads the board.
type Title string

// BoardRoutes is what the board adds to the app.
type BoardRoutes struct {
	fx.Out
	Routes []Route `group:"routes,flatten"`
	Title  Title   `name:"board"`
}

// NewBoardRoutes shows the notice.
func NewBoardRoutes(store *Store) BoardRoutes {
	return BoardRoutes{Title: "Notices", Routes: []Route{
		{"/notice", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, store.Notice) }},
		{"/length", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, len(store.Notice)) }},
	}}
}

// NewQuitRoute ends the app with the exit code 3.
func NewQuitRoute(shutdowner fx.Shutdowner) Route {
	return Route{"/quit", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "bye ", shutdowner.Shutdown(fx.ExitCode(3)))
	}}
}

// Metrics are provided by nobody.
type Metrics struct{}

// MuxParams is what the router needs.
type MuxParams struct {
	fx.In
	Routes  []Route  `group:"routes"`
	Title   Title    `name:"board"`
	Metrics *Metrics `optional:"true"`
}

// NewMux routes to the whole group.
func NewMux(p MuxParams) http.Handler {
	mux := http.NewServeMux()
	for _, route := range p.Routes {
		mux.Handle(route.Pattern, route.Handle)
	}
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, "%s: %d routes, metrics %t", p.Title, len(p.Routes), p.Metrics != nil)
	})
	return mux
}

// Sign is a decorator that ends each answer with the owner's name.
func Sign(next http.Handler, config *Config) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next.ServeHTTP(w, r)
		_, _ = fmt.Fprintf(w, " (%s)", config.Owner)
	})
}

// NewServer serves between the start and the stop.
func NewServer(lc fx.Lifecycle, config *Config, handler http.Handler, logger *log.Logger) *http.Server {
	server, served := &http.Server{Handler: handler, ReadHeaderTimeout: time.Second}, make(chan error, 1)
	lc.Append(fx.StartStopHook(
		func() {
			logger.Println("serve")
			go func() { served <- server.Serve(config.Listener) }()
		},
		func(ctx context.Context) error {
			logger.Println("stop serving")
			if err := errors.Join(server.Shutdown(ctx), <-served); !errors.Is(err, http.ErrServerClosed) {
				return err
			}
			return nil
		},
	))
	return server
}

// A Mailer has the methods of a service, and leaves its hooks to RunMailer.
type Mailer struct {
	store  *Store
	logger *log.Logger
}

// NewMailer returns a mailer that has not started.
func NewMailer(store *Store, logger *log.Logger) *Mailer { return &Mailer{store, logger} }

// Start sends the notice out.
func (m *Mailer) Start(context.Context) error {
	m.logger.Println("mail:", m.store.Notice)
	return nil
}

// Stop ends the mailing.
func (m *Mailer) Stop(context.Context) error {
	m.logger.Println("stop mailing")
	return nil
}

// RunMailer has the mailer started once the server is up.
func RunMailer(lc fx.Lifecycle, mailer *Mailer, _ *http.Server) {
	lc.Append(fx.StartStopHook(mailer.Start, mailer.Stop))
}
