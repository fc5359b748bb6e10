package lifecycle_test

import (
	"context"
	"fmt"
	"io"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestAnExpiredStartIsUndoneWithALiveContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		j.on("init c", untilDone).on("destroy a", func(ctx context.Context) error {
			deadline, _ := ctx.Deadline()
			assert.Equal(t, 30*time.Second, time.Until(deadline))
			return ctx.Err()
		})
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := vernal.New(j.part("a"), j.part("b"), j.part("c"), j.part("d"), j.part("e")).Start(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorContains(t, err, `"c"`)
		assert.Equal(t, "init a, init b, init c, destroy b, destroy a", j.of())
	})
}

func TestAServiceThatFailsToStartUndoesTheOthers(t *testing.T) {
	var j journal
	app := vernal.New(j.on("start b", fails(io.EOF)).service("a"), j.service("b"), j.service("c"))
	require.ErrorIs(t, app.Start(t.Context()), io.EOF)
	assert.Equal(t, "start a, start b, stop a, destroy c, destroy b, destroy a", j.of("start", "stop", "destroy"))
	assert.NoError(t, app.Stop(t.Context()))
	assert.ErrorIs(t, app.Start(t.Context()), inject.ErrStopped)
}

func TestAFailedInitInACycleDestroysTheMembersBeforeIt(t *testing.T) {
	type linked struct {
		*part
		Other any
	}
	var j journal
	member := func(name, other string) inject.Registration {
		return inject.Provide(func() *linked { return &linked{part: &part{&j, name}} }, inject.Name(name), inject.Field("Other", other))
	}
	j.on("init a", fails(io.EOF))
	require.ErrorIs(t, vernal.New(member("a", "b"), member("b", "a")).Start(t.Context()), io.EOF)
	assert.Equal(t, "init b, init a, destroy b", j.of())
}

func TestStopGoesOnPastHooksThatFailPanicOrHang(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		release := make(chan struct{})
		defer close(release)
		j.on("destroy failing", fails(io.EOF)).on("destroy panicking", func(context.Context) error { panic("boom") })
		j.on("destroy hanging", func(context.Context) error { <-release; return nil })
		j.on("destroy last", func(ctx context.Context) error { return ctx.Err() })
		app := vernal.New(j.part("last"), j.part("failing"), j.part("panicking"), j.part("hanging"), lifecycle.Timeout(time.Minute))
		require.NoError(t, app.Start(t.Context()))

		err := app.Stop(t.Context())
		require.ErrorIs(t, err, io.EOF)
		for _, want := range []string{`"failing"`, `"panicking"`, "panic: boom", `"hanging"`, "abandoned"} {
			assert.ErrorContains(t, err, want)
		}
		assert.NotContains(t, err.Error(), `"last"`)
		assert.Equal(t, "destroy hanging, destroy panicking, destroy failing, destroy last", j.of("destroy"))
	})
}

func TestStopFromManyGoroutinesRunsEachHookOnce(t *testing.T) {
	var (
		j   journal
		all sync.WaitGroup
	)
	app := vernaltest.New(t, j.service("a"))
	for range 50 {
		all.Go(func() {
			assert.NoError(t, app.Stop(t.Context()))
			assert.Equal(t, "init a, start a, stop a, destroy a", j.of())
		})
	}
	all.Wait()
}

func TestStopDuringStartLeavesNothingRunning(t *testing.T) {
	for slow, want := range map[string]string{
		"init b":  "init a, init b, destroy b, destroy a",
		"start b": "init a, init b, init c, start a, start b, stop b, stop a, destroy c, destroy b, destroy a",
	} {
		synctest.Test(t, func(t *testing.T) {
			var j journal
			j.on(slow, func(context.Context) error { time.Sleep(time.Second); return nil })
			app := vernal.New(j.service("a"), j.service("b"), j.service("c"))
			started := make(chan error)
			go func() { started <- app.Start(t.Context()) }()
			synctest.Wait()
			require.NoError(t, app.Stop(t.Context()))
			assert.Equal(t, want, j.of())
			assert.ErrorIs(t, <-started, inject.ErrStopped)
		})
	}
}

func TestLookupsWorkWhileServicesStop(t *testing.T) {
	var (
		j   journal
		app *vernal.App
	)
	j.on("stop a", func(ctx context.Context) error {
		_, err := inject.Get[*part](ctx, app)
		return err
	})
	app = vernaltest.New(t, j.service("a"), j.part("late", inject.Lazy()))
	require.NoError(t, app.Stop(t.Context()))
	assert.Contains(t, j.of(), "destroy late")
}

func TestParallelStartTakesAsLongAsTheLongestChain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		parts := []inject.Registration{lifecycle.Parallel(64), j.part("top", inject.DependsOn("p0", "p49"))}
		slow := func(context.Context) error { time.Sleep(200 * time.Millisecond); return nil }
		for i := range 50 {
			parts = append(parts, j.on(fmt.Sprint("init p", i), slow).part(fmt.Sprint("p", i)))
		}
		j.on("init top", slow)
		began := time.Now()
		vernaltest.New(t, parts...)
		assert.Equal(t, 400*time.Millisecond, time.Since(began)) // on synctest's clock
		assert.Equal(t, "init top", j.entries[50])
	})
}

func TestParallelStartKeepsToItsLimitAndUndoesAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var j journal
		j.on("init a", func(context.Context) error { time.Sleep(2 * time.Second); return nil }).on("init b", untilDone)
		j.on("init c", func(context.Context) error { time.Sleep(time.Second); return io.EOF })
		err := vernal.New(lifecycle.Parallel(3), j.part("a"), j.part("b"), j.part("c"), j.part("d")).Start(t.Context())
		require.ErrorIs(t, err, io.EOF)
		assert.NotErrorIs(t, err, context.Canceled)
		assert.ElementsMatch(t, []string{"init a", "init b", "init c", "destroy a"}, j.entries)
	})
}

// A lazy service in a field cycle has its turn to start while another member may still fail.
func TestAServiceWhoseBuildFailsMeanwhileIsNotLeftRunning(t *testing.T) {
	for slow, want := range map[string]string{
		"start first": "start first, destroy s, stop first, destroy first",
		"start s":     "start first, start s, stop s, destroy s, stop first, destroy first",
	} {
		synctest.Test(t, func(t *testing.T) {
			type (
				looped struct {
					service
					Other any `inject:"other"`
				}
				other struct {
					Looped *looped `inject:""`
				}
			)
			j := new(journal).taking(2*time.Second, slow)
			fail := lifecycle.OnInit(func(*other, context.Context) error { time.Sleep(time.Second); return errFlush })
			app := vernal.New(j.service("first", lifecycle.Phase(-1)), inject.Struct[other](inject.Lazy(), fail),
				inject.Provide(func() *looped { return &looped{service: service{part{j, "s"}}} }, inject.Lazy()))
			go func() {
				_, err := inject.Get[*looped](t.Context(), app)
				assert.ErrorIs(t, err, errFlush)
			}()
			synctest.Wait()
			require.NoError(t, app.Start(t.Context()))
			synctest.Wait()
			require.NoError(t, app.Stop(t.Context()))
			assert.Equal(t, want, j.of("start", "stop", "destroy"))
		})
	}
}
