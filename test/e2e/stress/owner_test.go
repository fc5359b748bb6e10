package stress

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

// Each app runs on the clock of testing/synctest, which also fails one that leaves a goroutine behind.
func TestEachObjectHasOneOwnerHoweverItIsHandedOn(t *testing.T) {
	signals := make(chan os.Signal, 1) // the first use starts a goroutine, which must belong to no app
	signal.Notify(signals, os.Interrupt)
	signal.Stop(signals)

	rapid.Check(t, func(t *rapid.T) {
		r := &handoverRun{handover: drawHandover(t)}
		rapid.SyncTest(t, func(t *rapid.T) {
			parent, child := r.newApps()
			require.NoError(t, parent.Validate())
			r.live(parent, child)
			time.Sleep(24 * time.Hour) // for the constructors that have outlasted the stop
			synctest.Wait()
			r.audit()
			assert.Empty(t, r.broken)
		})
	})
}

// A handoverRun is one run of a handover, and what its objects have seen.
type handoverRun struct {
	handover
	rules
	parentStops, childStops atomic.Bool
	events                  atomic.Int32

	mu      sync.Mutex
	objects []*object
}

type (
	request    struct{ ending atomic.Bool }
	requestKey struct{}
)

func (r *handoverRun) isStopping(child bool) bool {
	return r.parentStops.Load() || child && r.childStops.Load()
}

func (r *handoverRun) hasFailures() bool {
	return slices.ContainsFunc(r.Yielders, func(y yielder) bool { return y.Trouble != "" })
}

func (r *handoverRun) newApps() (parent, child *vernal.App) {
	parts := map[bool][]inject.Registration{}
	for i, y := range r.Yielders {
		parts[y.InChild] = append(parts[y.InChild], r.register(i))
	}
	common := inject.Module("", fxbridge.Module, lifecycle.Parallel(r.Parallel), inject.Instance(slog.New(slog.DiscardHandler)))
	parent = vernal.New(common, inject.Module("", parts[false]...))
	// The service keeps Run from ending for lack of work.
	return parent, vernal.New(common, vernal.Parent(parent), inject.Module("", parts[true]...), inject.Struct[idleService](),
		lifecycle.At(lifecycle.Stopping, func(context.Context) error { r.childStops.Store(true); return nil }))
}

type idleService struct{}

func (*idleService) Start(context.Context) error { return nil }
func (*idleService) Stop(context.Context) error  { return nil }

func (r *handoverRun) live(parent, child *vernal.App) {
	if err := parent.Start(context.Background()); err != nil {
		r.expect(err)
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	serve := func() {
		var all sync.WaitGroup
		for _, numbers := range r.Requests {
			all.Go(func() { r.serve(child, numbers) })
		}
		all.Wait()
	}
	switch r.Driver {
	case "Start":
		go func() { r.expect(child.Start(context.Background())) }()
		time.AfterFunc(time.Second, serve)
		<-ctx.Done()
		r.expect(child.Stop(context.Background()))
	case "Run":
		time.AfterFunc(time.Second, serve)
		r.expect(child.Run(ctx))
	case "Exec":
		r.expect(child.Exec(ctx, serve))
	}
	r.parentStops.Store(true)
	r.expect(parent.Stop(context.Background()))
}

// serve looks components up within a request, and publishes an event.
func (r *handoverRun) serve(app *vernal.App, numbers []int) {
	current := new(request)
	ctx, end := scope.Request.Begin(context.WithValue(context.Background(), requestKey{}, current))
	for _, number := range numbers {
		got, err := inject.Get[resource](ctx, app, name(number))
		r.expect(err)
		if err == nil {
			o := got.Object()
			r.must(o.count("ready") == 1 || !o.isKeptBy("container", "clean-up"), "%s was handed out before its init", name(number))
		}
	}
	publisher, err := inject.Get[events.Publisher](ctx, app)
	if err == nil {
		err = publisher.Publish(ctx, int(r.events.Add(1)))
	}
	current.ending.Store(true)
	r.expect(errors.Join(err, end()))
}

func (r *handoverRun) expect(err error) {
	r.must(err == nil || r.hasFailures(), "an error without a cause: %v", err)
	r.must(!errors.Is(err, inject.ErrInvalid) && !errors.Is(err, inject.ErrMissing) && !errors.Is(err, inject.ErrAmbiguous), "the plan is invalid: %v", err)
}

func (o *object) isKeptBy(keepers ...string) bool { return slices.Contains(keepers, o.maker.Keeper) }

// audit checks that each object has had the hooks that its keeper leaves to the container, and no others.
func (r *handoverRun) audit() {
	for _, o := range r.objects {
		initFailed := o.count("Init") > o.count("ready")
		allowed := map[string]bool{
			"Init":  o.isKeptBy("container", "clean-up"),
			"Start": o.isKeptBy("container", "clean-up", "instance") && o.maker.isSingleton(),
			"Close": o.isKeptBy("container") && o.maker.Life != "prototype" && !initFailed || o.isKeptBy("wrapper"),
		}
		for hook, may := range allowed {
			r.must(may || o.count(hook) == 0, "%s was called on the object of %+v", hook, o.maker)
		}
		r.must(o.count("Stop") == o.count("Start"), "the object of %+v was not both started and stopped", o.maker)
		r.must(o.count("Close") == 1 || !allowed["Close"] || o.isKeptBy("wrapper"), "the object of %+v was left open", o.maker)
		r.must(o.count("clean-up") == 1 || !o.isKeptBy("clean-up") || o.maker.Via == "second", "the object of %+v was not cleaned up", o.maker)

		if r.hasFailures() || r.Driver == "Exec" && o.maker.InChild || !o.maker.isSingleton() {
			continue
		}
		for event := range int(r.events.Load()) {
			r.must(o.count(event+1) == 1 || !o.maker.Listens, "the object of %+v missed an event", o.maker)
		}
		r.must(o.count("Run") == 1 || !o.maker.Runs || !o.maker.InChild || r.Driver != "Run", "the object of %+v was not run", o.maker)
	}
}
