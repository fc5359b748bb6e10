package lifecycle_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// A pipe passes items on until its source ends. The first of a pipeline ends with its context.
type pipe struct {
	source *pipe
	items  chan int
}

func (p *pipe) Loop(ctx context.Context) error {
	defer close(p.items)
	if p.source == nil {
		return untilDone(ctx)
	}
	for item := range p.source.items {
		p.items <- item
	}
	time.Sleep(10 * time.Millisecond)
	return nil
}

func pipeline(names ...string) inject.Registration {
	runs := lifecycle.OnRun((*pipe).Loop)
	parts := []inject.Registration{inject.Instance(&pipe{items: make(chan int)}, inject.Name(names[0]), runs)}
	for i, name := range names[1:] {
		parts = append(parts, inject.Provide(func(source *pipe) *pipe { return &pipe{source, make(chan int)} }, inject.Name(name), inject.Args(names[i]), runs))
	}
	return inject.Module("", parts...)
}

func TestARunnerThatWaitsForItsDependencyEndsCleanlyAfterTheTimeout(t *testing.T) {
	for _, stages := range [][]string{{"producer", "consumer"}, {"producer", "filter", "consumer"}} {
		synctest.Test(t, func(t *testing.T) {
			var j journal
			app := vernaltest.Run(t, vernal.Strict(), new(logbook).logger(), pipeline(stages...), j.service("s"))
			began := time.Now()
			require.NoError(t, app.Stop(t.Context()))
			assert.InDelta(t, 30, time.Since(began).Seconds(), 1.5)
			assert.Equal(t, "stop s", j.of("stop"))
			require.Len(t, app.Warnings(), len(stages)-1)
			assert.Regexp(t, `^consumer \(.*\): the runner returned only once `+stages[len(stages)-2]+` had been told`, app.Warnings()[0].Error())
		})
	}
}

func TestAConstructorMayReturnAfterRunHasGivenUpOnIt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release, closed := make(chan struct{}), make(chan struct{})
	blocking := inject.Provide(func() closeFunc {
		cancel()
		<-release
		return func() error { close(closed); return nil }
	})
	require.ErrorContains(t, vernal.New(blocking, lifecycle.Timeout(time.Millisecond)).Run(ctx), "did not end")
	close(release)
	<-closed
}

func TestEachListenerHearsTheEventsOfTheStop(t *testing.T) {
	var heard []string
	listener := func(name string, outcome func() error) inject.Registration {
		return events.On(func(_ context.Context, event any) error {
			switch event.(type) {
			case events.Stopping, events.Stopped, events.Closed:
				heard = append(heard, name)
				return outcome()
			}
			return nil
		})
	}
	app := vernaltest.New(t, listener("fails", func() error { return errFlush }), listener("panics", func() error { panic("boom") }), listener("last", func() error { return nil }))
	err := app.Stop(t.Context())
	require.ErrorIs(t, err, errFlush)
	assert.ErrorContains(t, err, "boom")
	assert.Equal(t, []string{"fails", "panics", "last", "fails", "panics", "last", "fails", "panics", "last"}, heard)
}

// The race detector is what fails this test.
func TestStopMayComeWhileTheAppIsValidatedOrLinked(t *testing.T) {
	for name, drive := range map[string]func(*vernal.App) error{
		"Run": func(app *vernal.App) error { return app.Run(t.Context()) },
		"Exec": func(app *vernal.App) error {
			return app.Exec(t.Context(), func(_ *service, r inject.Resolver) {
				go inject.Get[*part](context.Background(), r, "late") //nolint:errcheck // it may come too late
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			for range 200 {
				var (
					j    journal
					both sync.WaitGroup
				)
				app := vernal.New(j.service("s", inject.Field("name", "${name:s}")), j.part("late", inject.Lazy(), events.Listen(func(*part, context.Context, int) error { return nil })))
				both.Go(func() {
					if err := drive(app); !errors.Is(err, context.Canceled) && !errors.Is(err, inject.ErrStopped) {
						assert.NoError(t, err)
					}
				})
				both.Go(func() { assert.NoError(t, app.Stop(t.Context())) })
				both.Wait()
			}
		})
	}
}

func TestUnderExecAStopMayPublishToAListenerThatNothingHasWoken(t *testing.T) {
	type (
		mailer struct {
			Gateway *service `inject:"gateway"`
		}
		reporter struct {
			service
			Events events.Publisher `inject:""`
		}
	)
	var j journal
	r := &reporter{service: service{part{&j, "reporter"}}}
	j.on("stop reporter", func(ctx context.Context) error { return r.Events.Publish(ctx, 1) })
	app := vernal.New(inject.Provide(func() *reporter { return r }), j.service("gateway"),
		inject.Struct[mailer](events.Listen(func(_ *mailer, ctx context.Context, _ int) error { return j.note(ctx, "send mail") })))
	require.NoError(t, app.Exec(t.Context(), func(*reporter, *service) {}))
	assert.Equal(t, "start reporter, start gateway, stop reporter, send mail, stop gateway", j.of("start", "send", "stop"))
}
