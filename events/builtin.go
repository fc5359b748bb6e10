package events

import (
	"reflect"
	"slices"
	"time"
)

// The events of an app's own life. They do not reach a parent app. Stopping and
// Stopped are published only if Started was, and Closed only if Refreshed was.
type (
	// Refreshed says that the singletons are ready, and no service has started.
	Refreshed struct{}
	// Started says that the services are up.
	Started struct{}
	// Stopping says that the shutdown begins, while everything is still running.
	Stopping struct{}
	// Stopped says that the runners and services have stopped.
	Stopped struct{}
	// Closed is the last event before the components are destroyed.
	Closed struct{}
)

// RequestHandled says that a handler behind the middleware of package scope has
// returned. The request's scopes are still active.
type RequestHandled struct {
	Method string
	// Path is the URL's path. The query is left out, since it may hold secrets.
	Path string
	// Pattern is the route, where the router is an http.ServeMux.
	Pattern string
	// Status is 500 after a panic, and 101 for a hijacked connection.
	Status   int
	Duration time.Duration
}

// isOfTheApp reports whether t is one of the events of an app's own life.
func isOfTheApp(t reflect.Type) bool {
	return slices.ContainsFunc([]any{Refreshed{}, Started{}, Stopping{}, Stopped{}, Closed{}}, func(event any) bool { return reflect.TypeOf(event) == t })
}
