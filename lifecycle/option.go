package lifecycle

import (
	"context"
	"reflect"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/core/own"
	"github.com/vernal-go/vernal/internal/names"
)

// An Initializer is prepared by Init, once its fields are injected and before
// anything else gets it.
type Initializer interface {
	Init(context.Context) error
}

// A Destroyer is cleaned up by Destroy, while its dependencies are still alive.
type Destroyer interface {
	Destroy(context.Context) error
}

// A Service is a singleton that works in the background between Start and Stop.
// Start returns once the service is up. A lazy one starts when it is built.
type Service interface {
	Start(context.Context) error
	Stop(context.Context) error
}

// Exit ends the app from within, as when a service fails in the background. A
// field or parameter of this type needs no registration.
//
// It begins to stop the app and returns at once. Run, or else the next Stop,
// returns the error. Nil ends the app without one.
type Exit func(error)

// OnInit declares an init hook, most often by a method expression. It runs
// after Init, if the component has that too. If it fails on a constructor's result,
// such as a pool that cannot be pinged, an inferred Shutdown or Close still runs.
//
//	lifecycle.OnInit((*sql.DB).PingContext)
func OnInit[T any](hook func(T, context.Context) error) inject.Option {
	return inject.Attach(initHook{declare(hook)})
}

// OnDestroy declares a destroy hook. It runs after Destroy, if the component has
// that too, and in place of Shutdown or Close.
func OnDestroy[T any](hook func(T, context.Context) error) inject.Option {
	return inject.Attach(destroyHook{declare(hook)})
}

// ReplaceInit is [OnInit] in place of the init hooks that a bundle of options has declared
// before it. With nil it only drops them.
func ReplaceInit[T any](hook func(T, context.Context) error) inject.Option {
	h := initHook{declare(hook)}
	h.replaces = true
	return inject.Attach(h)
}

// ReplaceDestroy is [ReplaceInit] for destroy hooks.
func ReplaceDestroy[T any](hook func(T, context.Context) error) inject.Option {
	h := destroyHook{declare(hook)}
	h.replaces = true
	return inject.Attach(h)
}

// OnRun declares a runner: a method of a singleton that blocks, in a goroutine
// of its own, while the app's Run lasts. It is to return when its context ends,
// which is when all that depends on it has stopped. [context.Canceled] is then no
// failure. Any other error stops the app, and is returned by Run.
func OnRun[T any](runner func(T, context.Context) error) inject.Option {
	return inject.Attach(runHook{declared: declare(runner)})
}

// OnServe declares a runner for a server that blocks without a context, and is ended by a
// second call:
//
//	lifecycle.OnServe((*http.Server).ListenAndServe, (*http.Server).Shutdown)
//
// An error from serve stops the app. Once stop has been called, http.ErrServerClosed,
// net.ErrClosed and their like are no failure. The app waits for both calls to return, and
// infers no hook for the component but Init.
func OnServe[T any](serve func(T) error, stop func(T, context.Context) error) inject.Option {
	h := runHook{declare[T](nil), new(declare(stop))}
	if serve != nil {
		h.declared = declare(func(server T, _ context.Context) error { return serve(server) })
		h.function, h.method = serve, names.Method(serve)
	}
	return inject.Attach(h)
}

// Blocking is [OnServe] for a server whose Start(ctx) blocks until Stop(ctx) is called, as
// those of kratos do.
func Blocking() inject.Option {
	return inject.Attach(runHook{declare(Service.Start), new(declare(Service.Stop))})
}

// Phase says when a [Service] starts: lower phases start first and stop last,
// and the default is 0. Dependencies override phases.
//
// It also declares the component a service where that would not be inferred.
func Phase(n int) inject.Option { return inject.Attach(phase(n)) }

// Unmanaged keeps any hook from being inferred from the component's methods.
// Declared hooks still run.
func Unmanaged() inject.Option {
	return core.OptionFunc(func(d *core.Declaration) { d.Keeper = own.Program })
}

// ClosedByWrapper says that the Close, Shutdown or Destroy of each decorator's wrapper passes the
// call on. That of the outermost is then called in place of the component's own, which would
// otherwise run twice. If the component's own is not inferred, the wrappers are left alone.
func ClosedByWrapper() inject.Option { return inject.Attach(closedByWrapper{}) }

// Parallel builds and initialises up to limit independent singletons side by
// side. Services still start one by one.
func Parallel(limit int) inject.Registration {
	return inject.Setting(parallel{limit, inject.Caller()})
}

// Timeout sets the time for each phase of starting and stopping, for destruction,
// and for each destroy hook of a scope that ends. The default is 30 seconds.
func Timeout(limit time.Duration) inject.Registration {
	return inject.Setting(timeout{limit, inject.Caller()})
}

// A Stage is a moment in an app's life.
type Stage int

// The stages, in order. The last three are passed even if starting failed.
const (
	Starting    Stage = iota // the wiring is valid, and nothing has been built for the start
	Constructed              // the singletons are ready, and no service has started
	Started                  // the services are up
	Stopping                 // everything is still running
	Stopped                  // the runners and services have stopped
	Closing                  // the last moment at which lookups work
)

// At calls a function when the app reaches a stage. It is meant for layers;
// a component listens to the events of the same moments. The functions of one
// stage run in registration order while starting, where an error fails the
// start, and in reverse while stopping.
func At(stage Stage, fn func(context.Context) error) inject.Registration {
	return inject.Setting(stageHook{stage, fn, inject.Caller()})
}

type (
	initHook    struct{ declared }
	destroyHook struct{ declared }
	runHook     struct {
		declared
		stop *declared // nil unless it is a server
	}
	phase           int
	closedByWrapper struct{}

	parallel struct {
		limit int
		place inject.Place
	}
	timeout struct {
		limit time.Duration
		place inject.Place
	}
	stageHook struct {
		stage Stage
		call  func(context.Context) error
		place inject.Place
	}
)

type declared struct {
	hook
	function any // nil if the user's is
	receiver reflect.Type
	replaces bool // it takes the place of those declared before it
}

func (d declared) AppliesTo(t reflect.Type) bool {
	return t == d.receiver || d.receiver.Kind() == reflect.Interface && t.Implements(d.receiver)
}

func (d declared) receiverType() reflect.Type { return d.receiver }

func (closedByWrapper) AppliesTo(reflect.Type) bool { return true }

func (phase) AppliesTo(t reflect.Type) bool { return t.Implements(serviceType) }

func declare[T any](fn func(T, context.Context) error) declared {
	d := declared{receiver: reflect.TypeFor[T]()}
	if fn != nil {
		d.function, d.method, d.option = fn, names.Method(fn), new(byte)
		d.call = func(ctx context.Context, instance any) error {
			return fn(instance.(T), ctx) //nolint:forcetypeassert // validation has compared the types
		}
	}
	return d
}
