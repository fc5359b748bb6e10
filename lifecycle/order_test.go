package lifecycle_test

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// A cog takes a second to stop, in whichever way it is registered.
type cog struct {
	Later  inject.Provider[any]
	Events events.Publisher

	name string
	told chan<- string
	quit chan struct{}
}

func (c *cog) windDown() error {
	c.told <- fmt.Sprintf("%d %s", time.Now().Second(), c.name)
	time.Sleep(time.Second)
	return nil
}

func (c *cog) Loop(ctx context.Context) error  { <-ctx.Done(); return c.windDown() }
func (c *cog) Serve() error                    { <-c.quit; return c.windDown() }
func (c *cog) Quit(context.Context) error      { close(c.quit); return nil }
func (c *cog) Hear(context.Context, int) error { return nil }

type hearer interface {
	Hear(context.Context, int) error
}

type serviceCog struct{ cog }

func (*serviceCog) Start(context.Context) error  { return nil }
func (s *serviceCog) Stop(context.Context) error { return s.windDown() }

// A gear registers a cog that reports when it is told to stop.
type gear func(told chan<- string) inject.Registration

func plain(name string, opts ...inject.Option) gear {
	return func(told chan<- string) inject.Registration {
		return inject.Provide(func() *cog { return &cog{name: name, told: told, quit: make(chan struct{})} }, inject.Name(name), inject.Options(opts...))
	}
}

func loop(name string, opts ...inject.Option) gear {
	return plain(name, lifecycle.OnRun((*cog).Loop), inject.Options(opts...))
}

func server(name string, opts ...inject.Option) gear {
	return plain(name, lifecycle.OnServe((*cog).Serve, (*cog).Quit), inject.Options(opts...))
}

func phased(name string, phase int, opts ...inject.Option) gear {
	return func(told chan<- string) inject.Registration {
		return inject.Provide(func() *serviceCog { return &serviceCog{cog{name: name, told: told}} }, inject.Name(name), lifecycle.Phase(phase), inject.Options(opts...))
	}
}

func TestNothingStopsWhileSomethingThatDependsOnItIsWorking(t *testing.T) {
	holds := inject.DependsOn
	asks := func(name string) inject.Option { return inject.Field("Later", name) }
	publishes := inject.Field("Events", "")
	listens := events.Listen(hearer.Hear)
	for name, c := range map[string]struct {
		gears []gear
		want  string // the second at which each is told to stop
	}{
		"a runner holds a runner":       {[]gear{loop("a", holds("b")), loop("b")}, "0 a, 1 b"},
		"a service holds a runner":      {[]gear{phased("a", 0, holds("b")), loop("b")}, "0 a, 1 b"},
		"a server holds a runner":       {[]gear{server("a", holds("b")), loop("b")}, "0 a, 1 b"},
		"a runner holds a server":       {[]gear{loop("a", holds("b")), server("b")}, "0 a, 1 b"},
		"they alternate":                {[]gear{loop("a", holds("b")), phased("b", 0, holds("c")), server("c", holds("d")), phased("d", 0)}, "0 a, 1 b, 2 c, 3 d"},
		"through a plain component":     {[]gear{loop("a", holds("x")), plain("x", holds("b")), loop("b")}, "0 a, 1 b"},
		"through a scoped component":    {[]gear{loop("a", asks("x")), plain("x", scope.Request, holds("b")), loop("b")}, "0 a, 1 b"},
		"strangers go together":         {[]gear{loop("a"), server("b"), loop("c")}, "0 a, 0 b, 0 c"},
		"a diamond":                     {[]gear{loop("a", holds("b", "c")), loop("b", holds("d")), loop("c", holds("d")), loop("d")}, "0 a, 1 b, 1 c, 2 d"},
		"runners go before services":    {[]gear{phased("a", 9), loop("b")}, "0 b, 1 a"},
		"phases descend":                {[]gear{phased("a", 1), phased("b", 2), phased("c", -1)}, "0 b, 1 a, 2 c"},
		"a runner goes once it can":     {[]gear{phased("a", 2, holds("r")), loop("r"), phased("b", 1)}, "0 a, 1 r, 2 b"},
		"a dependency overrides phases": {[]gear{phased("a", 0, holds("r")), loop("r", holds("b")), phased("b", 1)}, "0 a, 1 r, 2 b"},
		"a Provider counts":             {[]gear{loop("a", asks("b")), loop("b")}, "0 a, 1 b"},
		"a Provider overrides phases":   {[]gear{phased("a", 0, asks("b")), phased("b", 1)}, "0 a, 1 b"},
		"a field beats a Provider":      {[]gear{loop("a", holds("b")), loop("b", asks("a"))}, "0 a, 1 b"},
		"two Providers tie":             {[]gear{loop("a", asks("b")), loop("b", asks("a"))}, "0 a, 0 b"},
		"an event counts":               {[]gear{loop("a", publishes), loop("b", listens)}, "0 a, 1 b"},
		"so does what a listener holds": {[]gear{phased("a", 0, publishes), plain("x", listens, holds("b")), phased("b", 0)}, "0 a, 1 b"},
		"a Provider beats an event":     {[]gear{loop("a", publishes), loop("b", listens, asks("a"))}, "0 b, 1 a"},
		"a phase beats an event":        {[]gear{phased("a", 0, publishes), phased("b", 1, listens)}, "0 b, 1 a"},
		"also by way of a runner":       {[]gear{phased("a", 0, publishes), loop("r", listens, holds("b")), phased("b", 1)}, "0 r, 1 b, 2 a"},
		"an event counts beside a phase": {
			[]gear{phased("a", 1, publishes), phased("b", 2), phased("x", 0, listens, asks("b"))}, "0 a, 1 x, 2 b",
		},
		"the app's own events do not count": {
			[]gear{loop("a", publishes), loop("b", events.Listen(func(*cog, context.Context, events.Stopping) error { return nil }))}, "0 a, 0 b",
		},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, c.want, stopTimes(t, c.gears))
			slices.Reverse(c.gears)
			assert.Equal(t, c.want, stopTimes(t, c.gears), "registered in reverse")
		})
	}
}

func stopTimes(t *testing.T, gears []gear) string {
	var times []string
	synctest.Test(t, func(t *testing.T) {
		told := make(chan string, 10)
		var parts []inject.Registration
		for _, g := range gears {
			parts = append(parts, g(told))
		}
		app := vernaltest.Run(t, parts...)
		synctest.Wait()
		require.NoError(t, app.Stop(t.Context()))
		for len(told) > 0 {
			times = append(times, <-told)
		}
	})
	slices.Sort(times)
	return strings.Join(times, ", ")
}

func TestAComponentsRunnerStopsBeforeItsService(t *testing.T) {
	var j journal
	j.on("run s", func(ctx context.Context) error { <-ctx.Done(); return j.note(ctx, "end s") })
	require.NoError(t, vernaltest.Run(t, j.service("s", lifecycle.OnRun((*service).Run))).Stop(t.Context()))
	assert.Equal(t, "end s, stop s, destroy s", j.of("end", "stop", "destroy"))
}

func TestALazyServiceThatIsBuiltDuringTheStopHasItsTurn(t *testing.T) {
	var j journal
	app := vernaltest.New(t, j.service("base"), j.service("lazy", inject.Lazy(), inject.DependsOn("base")),
		inject.Provide(func(later inject.Provider[*service]) *service {
			j.on("stop user", func(ctx context.Context) error { _, err := later(ctx); return err })
			return &service{part{&j, "user"}}
		}, inject.Args("lazy")))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, "start base, start user, stop user, start lazy, stop lazy, stop base", j.of("start", "stop"))
}

func BenchmarkStopAChainOfServices(b *testing.B) {
	for _, length := range []int{100, 1000} {
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			var j journal
			parts := []inject.Registration{j.service("s0")}
			for i := 1; i < length; i++ {
				parts = append(parts, j.service(fmt.Sprint("s", i), inject.DependsOn(fmt.Sprint("s", i-1))))
			}
			for b.Loop() {
				b.StopTimer()
				app := vernaltest.New(b, parts...)
				b.StartTimer()
				require.NoError(b, app.Stop(b.Context()))
			}
		})
	}
}

// A batcher writes what it has been given when its loop ends.
type batcher struct{ held, written []int }

func (b *batcher) Loop(ctx context.Context) error {
	<-ctx.Done()
	b.written = slices.Clone(b.held)
	return ctx.Err()
}

type consumer struct {
	To *batcher `inject:""`
}

func (c *consumer) Loop(ctx context.Context) error {
	<-ctx.Done()
	time.Sleep(time.Second)
	c.To.held = append(c.To.held, 1, 2, 3)
	return ctx.Err()
}

func TestAConsumersLastItemsReachItsWriter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b batcher
		app := vernaltest.Run(t, inject.Struct[consumer](lifecycle.OnRun((*consumer).Loop)), inject.Instance(&b, lifecycle.OnRun((*batcher).Loop)))
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, []int{1, 2, 3}, b.written)
	})
}

func TestAServiceThatWaitsForItsRunnerCostsOneTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		returned := make(chan struct{})
		j.on("run r", func(ctx context.Context) error { defer close(returned); return untilDone(ctx) })
		j.on("stop s", func(context.Context) error { <-returned; return nil })
		app := vernaltest.Run(t, lifecycle.Timeout(10*time.Second), new(logbook).logger(),
			j.service("base"), j.part("r", lifecycle.OnRun((*part).Run), inject.DependsOn("base")), j.service("s", inject.DependsOn("r")))
		began := time.Now()
		err := app.Stop(t.Context())
		assert.InDelta(t, 10, time.Since(began).Seconds(), 0.2)
		assert.Regexp(t, `^s \(.*\): stop failed: it did not return in time.*\n +it may depend on r, whose context ends only after it has stopped\n.*events.Stopping$`, err.Error())
		assert.Equal(t, "stop s, stop base, destroy s, destroy r, destroy base", j.of("stop", "destroy"))
	})
}

type (
	ticker struct {
		ticks chan int
		quit  chan struct{}
	}
	tickReader struct {
		Ticker *ticker `inject:""`
	}
)

func (p *ticker) Loop(context.Context) error { <-p.quit; close(p.ticks); return nil }

func (p *ticker) Quit(context.Context, events.Stopping) error { close(p.quit); return nil }

func (r *tickReader) Loop(context.Context) error {
	for range r.Ticker.ticks { // until the end
	}
	return nil
}

func TestAPipelineWhoseSourceEndsOnStoppingStopsAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app := vernaltest.Run(t, inject.Struct[tickReader](lifecycle.OnRun((*tickReader).Loop)),
			inject.Instance(&ticker{make(chan int), make(chan struct{})}, lifecycle.OnRun((*ticker).Loop), events.Listen((*ticker).Quit)))
		began := time.Now()
		require.NoError(t, app.Stop(t.Context()))
		assert.Zero(t, time.Since(began))
	})
}

func TestARunnerThatIgnoresItsContextIsNamedAndTheRestStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		release := make(chan struct{})
		defer close(release)
		j.on("run deaf", func(context.Context) error { <-release; return nil })
		j.on("run next", func(ctx context.Context) error { <-ctx.Done(); return j.note(ctx, "end next") })
		running := lifecycle.OnRun((*part).Run)
		app := vernaltest.Run(t, new(logbook).logger(), j.part("deaf", running, inject.DependsOn("next")), j.part("next", running), j.service("s"))
		began := time.Now()
		assert.Regexp(t, `^deaf \(.*\): the runner was cancelled, but it did not return in time.*\n +it may depend on next,.*\n.*$`, app.Stop(t.Context()).Error())
		assert.InDelta(t, 30, time.Since(began).Seconds(), 0.2)
		assert.Equal(t, "end next, stop s", j.of("end", "stop"))
	})
}

func TestRunnersDoNotUseUpTheTimeOfAPhase(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		takes := func(d time.Duration) func(context.Context) error {
			return func(ctx context.Context) error {
				select {
				case <-time.After(d):
					return nil
				case <-ctx.Done():
					return io.ErrNoProgress
				}
			}
		}
		j.on("stop a", takes(10*time.Second)).on("stop b", takes(15*time.Second)).on("stop c", takes(15*time.Second))
		j.on("run r", func(ctx context.Context) error { <-ctx.Done(); time.Sleep(25 * time.Second); return nil })
		app := vernaltest.Run(t, new(logbook).logger(), j.service("c"), j.service("b"),
			j.part("r", lifecycle.OnRun((*part).Run), inject.DependsOn("b")), j.service("a", inject.DependsOn("r")))
		assert.Regexp(t, `^c \(.*\): stop failed: [^\n]*$`, app.Stop(t.Context()).Error(), "a and b leave c 5 seconds")
	})
}
