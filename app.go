package vernal

import (
	"context"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

// An App is one run of an application: it starts once and stops once. It is an
// [inject.Resolver], and is safe for concurrent use.
type App struct {
	resolver
	manager *lifecycle.Manager
}

type resolver = inject.Resolver

// New returns an app of the given registrations, with configuration, events and
// a lifecycle. It runs no user code, and leaves all errors to [App.Validate].
func New(parts ...inject.Registration) *App {
	manager := lifecycle.Manage(config.Layer, inspection(), events.Layer, strictByKey, inject.Module("", parts...))
	return &App{resolver: manager.Container(), manager: manager}
}

// Parent makes the new app a child of another. Lookups fall back to the parent,
// the child's components shadow the parent's, and events and configuration pass
// between them: events up, configuration down. Stopping the child leaves the
// parent running, and the parent never holds anything of the child.
//
// Start the parent first, and stop it last.
func Parent(parent *App) inject.Registration { return inject.Parent(parent) }

// Validate reports every fault in the wiring and the configuration at once. It
// constructs nothing. Start and Run begin with it.
func (a *App) Validate() error {
	a.inspect()
	return a.manager.Container().Validate()
}

// Start builds and initialises the singletons that are not lazy, then starts the
// services. If it fails, it stops what it has started and destroys what it has
// initialised, and the app has stopped.
//
// The context limits the start alone. Its values are passed on to every
// singleton's constructor and hooks.
func (a *App) Start(ctx context.Context) error {
	a.inspect()
	return a.manager.Start(ctx)
}

// Stop ends the work of runners, servers, services and async listeners, each once all
// that depends on it has stopped, and then destroys the components. It goes on past
// errors, and returns them all.
//
// It may be called any number of times, from any goroutine, even during Start.
// Each call waits for the one shutdown. A hook, runner or listener that stops its
// own app passes the context that it was given, and Stop then returns at once.
func (a *App) Stop(ctx context.Context) error { return a.manager.Stop(ctx) }

// Run starts the app, runs its runners, waits, and stops it.
//
// The wait ends on SIGINT or SIGTERM, when ctx ends, when a runner fails, on
// [lifecycle.Exit] or Stop, or when no runner and no service is left running.
// Only a failure makes Run return an error. A second signal during the shutdown
// ends the wait for it.
func (a *App) Run(ctx context.Context) error {
	a.inspect()
	return a.manager.Run(ctx)
}

// Exec is Run for a job or a sub-command. fn is a func([ctx,] deps...) [error], whose
// parameters are filled like a constructor's.
//
//	err := app.Exec(ctx, func(ctx context.Context, db *sql.DB) error { ... })
//
// It checks, builds and starts only what fn needs, so that a fault elsewhere does not
// matter. A listener is checked and built when its event is first published. Exec calls
// fn with a context that a signal ends, stops the app, and returns fn's error,
// cancellation included.
//
// Call it on a new app: Validate, or any lookup, checks the whole graph.
func (a *App) Exec(ctx context.Context, fn any) error {
	a.inspect()
	return a.manager.Exec(ctx, fn)
}

// Describe returns the wiring as data. It constructs nothing, and describes as
// much as it can of an app that fails validation.
func (a *App) Describe() inject.Description { return a.manager.Container().Describe() }

// Explain says which component a field such as "Checkout.Gateway" gets, and why
// each other candidate lost. A component's name explains all that it needs.
func (a *App) Explain(name string) (string, error) { return a.manager.Container().Explain(name) }

// Warnings returns the mistakes that the app has found so far and can live with. Each
// is an [*inject.Error] with its place, cause and cure.
func (a *App) Warnings() []error { return a.manager.Container().Warnings() }
