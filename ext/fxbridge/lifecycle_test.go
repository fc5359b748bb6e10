package fxbridge_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/fx"
	"go.uber.org/fx/fxtest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

var errBroken = errors.New("broken")

type diary struct {
	mu    sync.Mutex
	lines []string
}

func (d *diary) add(line string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lines = append(d.lines, line)
	return nil
}

func (d *diary) read() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.lines)
}

func (d *diary) hook(name string) fx.Hook {
	return fx.StartStopHook(func() error { return d.add("+" + name) }, func() error { return d.add("-" + name) })
}

// A part has each method that Vernal would infer.
type part struct {
	log  *diary
	name string
}

func (p *part) Start(context.Context) error { return p.log.add("start " + p.name) }
func (p *part) Stop(context.Context) error  { return p.log.add("stop " + p.name) }
func (p *part) Close() error                { return p.log.add("close " + p.name) }

type (
	disk  struct{ part }
	cache struct{ part }
	api   struct{ part }
)

func newDisk(log *diary) *disk { return &disk{part{log, "disk"}} }

func newCache(lc fx.Lifecycle, log *diary, _ *disk) *cache {
	lc.Append(log.hook("cache"))
	return &cache{part{log, "cache"}}
}

func newAPI(log *diary, _ *cache) *api { return &api{part{log, "api"}} }

func strict(parts ...inject.Registration) (*vernal.App, *diary) {
	log := &diary{}
	return vernal.New(vernal.Strict(), fxbridge.Module, inject.Instance(log), inject.Module("", parts...)), log
}

// life starts and stops a strict app, and returns what happened.
func life(t *testing.T, parts ...inject.Registration) []string {
	t.Helper()
	app, log := strict(parts...)
	require.NoError(t, app.Start(t.Context()))
	require.NoError(t, app.Stop(t.Context()))
	return log.read()
}

func TestHooksRunAtThePlaceOfTheirComponent(t *testing.T) {
	assert.Equal(t, []string{"start disk", "+cache", "start api", "stop api", "-cache", "stop disk", "close api", "close disk"},
		life(t, inject.Provide(newAPI), inject.Provide(newCache), inject.Provide(newDisk)))
}

func TestHooksOfAnInvokedFunctionComeLast(t *testing.T) {
	type params struct {
		fx.In
		Lifecycle fx.Lifecycle
		Log       *diary
	}
	assert.Equal(t, []string{"start disk", "+one", "+two", "-two", "-one", "stop disk", "close disk"}, life(t,
		inject.Invoke(func(p params) { p.Lifecycle.Append(p.Log.hook("one")); p.Lifecycle.Append(p.Log.hook("two")) }),
		inject.Provide(newDisk)))
}

func TestHooksOfSeveralResultsRunOnceBeforeWhoeverTakesOne(t *testing.T) {
	type out struct {
		fx.Out
		Disk  *disk
		Cache *cache
	}
	both := func(lc fx.Lifecycle, log *diary) (*disk, *cache) {
		lc.Append(log.hook("both"))
		return newDisk(log), &cache{part{log, "cache"}}
	}
	object := func(lc fx.Lifecycle, log *diary) (o out) { o.Disk, o.Cache = both(lc, log); return o }
	for _, ctor := range []any{both, object} {
		assert.Equal(t, []string{"+both", "start api", "stop api", "-both", "close api"}, life(t, inject.Provide(newAPI), inject.Provide(ctor)))
	}
}

func TestADecoratorsHooksRunWithinThoseOfTheOriginal(t *testing.T) {
	wrap := inject.DecorateWith(func(d *disk, lc fx.Lifecycle) *disk {
		lc.Append(d.log.hook("wrapper"))
		return &disk{part{d.log, "wrapper"}}
	})
	assert.Equal(t, []string{"start disk", "+wrapper", "+cache", "-cache", "-wrapper", "stop disk", "close disk"},
		life(t, inject.Provide(newCache), inject.Provide(newDisk), wrap))
}

func TestALazyComponentsHooksStartWhenItIsBuilt(t *testing.T) {
	app, log := strict(inject.Provide(newDisk), inject.Provide(newCache, inject.Lazy()),
		inject.DecorateWith(func(c *cache, lc fx.Lifecycle) *cache { lc.Append(c.log.hook("wrapper")); return c }))
	require.NoError(t, app.Start(t.Context()))
	assert.Equal(t, []string{"start disk"}, log.read())
	_, err := inject.Get[*cache](t.Context(), app)
	require.NoError(t, err)
	assert.Equal(t, []string{"start disk", "+cache", "+wrapper"}, log.read())
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []string{"-wrapper", "-cache", "stop disk", "close disk"}, log.read()[3:])
}

func TestALazyComponentThatFailedIsTriedWithNewHooks(t *testing.T) {
	attempt := 0
	app, log := strict(inject.Provide(func(lc fx.Lifecycle, log *diary) (*cache, error) {
		attempt++
		lc.Append(log.hook(fmt.Sprint("attempt ", attempt)))
		switch attempt {
		case 1:
			return nil, errBroken
		case 2:
			lc.Append(fx.StartHook(func() error { return errBroken }))
		}
		return &cache{}, nil
	}, inject.Lazy()))
	require.NoError(t, app.Start(t.Context()))
	for _, want := range []error{errBroken, errBroken, nil} {
		_, err := inject.Get[*cache](t.Context(), app)
		require.ErrorIs(t, err, want)
	}
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []string{"+attempt 2", "-attempt 2", "+attempt 3", "-attempt 3"}, log.read())
}

func TestAFailedOnStartUndoesTheEarlierHooks(t *testing.T) {
	for name, fail := range map[string]func() error{"error": func() error { return errBroken }, "panic": func() error { panic(errBroken) }} {
		t.Run(name, func(t *testing.T) {
			app, log := strict(inject.Provide(newDisk), inject.Provide(newCache), inject.Provide(func(lc fx.Lifecycle, log *diary, _ *cache) *api {
				lc.Append(log.hook("before"))
				lc.Append(fx.StartStopHook(fail, func() error { return log.add("-failed") }))
				lc.Append(log.hook("after"))
				return &api{}
			}), inject.Invoke(func(lc fx.Lifecycle, log *diary) { lc.Append(log.hook("invoked")) }))
			err := app.Start(t.Context())
			require.ErrorContains(t, err, "broken")
			assert.Equal(t, []string{"start disk", "+cache", "+before", "-before", "-cache", "stop disk", "close disk"}, log.read())
			if name == "error" {
				cases.Golden(t, "onstart", err.Error())
			}
		})
	}
}

func TestAFailedOnStopLetsTheOthersRun(t *testing.T) {
	app, log := strict(inject.Invoke(func(lc fx.Lifecycle, log *diary) {
		lc.Append(log.hook("first"))
		lc.Append(fx.StopHook(func() error { return errBroken }))
	}))
	require.NoError(t, app.Start(t.Context()))
	require.ErrorIs(t, app.Stop(t.Context()), errBroken)
	assert.Equal(t, []string{"+first", "-first"}, log.read())
}

func TestAHookMayBeAppendedUntilItsComponentStarts(t *testing.T) {
	type keeper struct{ lc fx.Lifecycle }
	var kept *keeper
	app, log := strict(inject.Provide(func(lc fx.Lifecycle) *keeper { return &keeper{lc} }),
		inject.Invoke(func(k *keeper, log *diary) { kept = k; k.lc.Append(log.hook("in time")) }))
	require.NoError(t, app.Start(t.Context()))
	kept.lc.Append(log.hook("late"))
	cases.Golden(t, "late", fmt.Sprint(app.Stop(t.Context())))
	assert.Equal(t, []string{"+in time", "-in time"}, log.read())
}

type tagged struct {
	Lifecycle fx.Lifecycle `inject:""`
	Log       *diary       `inject:""`
}

func (s *tagged) Init(context.Context) error {
	s.Lifecycle.Append(fx.StopHook(func() error { return s.Close() }))
	return nil
}

func (s *tagged) Close() error { return s.Log.add("close") }

func TestAStructWithALifecycleFieldKeepsItsInit(t *testing.T) {
	assert.Equal(t, []string{"close"}, life(t, inject.Struct[tagged]()))
}

func TestExecRunsTheHooksOfWhatItNeeds(t *testing.T) {
	app, log := strict(inject.Provide(newAPI), inject.Provide(newCache), inject.Provide(newDisk))
	require.NoError(t, app.Exec(t.Context(), func(*cache) error { return log.add("job") }))
	assert.Equal(t, []string{"start disk", "+cache", "job", "-cache", "stop disk", "close disk"}, log.read())
}

func TestALifecycleThatIsLookedUpRunsItsHooksToo(t *testing.T) {
	assert.Equal(t, []string{"+found", "-found"}, life(t, inject.Invoke(func(ctx context.Context, get inject.Provider[fx.Lifecycle], log *diary) error {
		lc, err := get(ctx)
		if err == nil {
			lc.Append(log.hook("found"))
		}
		return err
	})))
}

func TestATestMayReplaceTheLifecycle(t *testing.T) {
	fake := fxtest.NewLifecycle(t)
	app, log := strict(inject.Replace[fx.Lifecycle](fake), inject.Invoke(func(lc fx.Lifecycle, log *diary) { lc.Append(log.hook("one")) }))
	require.NoError(t, app.Start(t.Context()))
	assert.Empty(t, log.read())
	fake.RequireStart().RequireStop()
	assert.Equal(t, []string{"+one", "-one"}, log.read())
	require.NoError(t, app.Stop(t.Context()))
}

func TestOnlyASingletonTakesALifecycle(t *testing.T) {
	app, _ := strict(inject.Provide(newDisk), inject.Provide(newCache, scope.Prototype))
	cases.Golden(t, "scoped", fmt.Sprint(app.Validate()))
}

func TestAShutdownEndsRunWithItsExitCode(t *testing.T) {
	for _, code := range []int{0, 3} {
		app, log := strict(inject.Provide(newDisk), inject.Invoke(func(lc fx.Lifecycle, s fx.Shutdowner, log *diary) error {
			lc.Append(log.hook("job"))
			return errors.Join(s.Shutdown(fx.ExitCode(code)), s.Shutdown(fx.ExitCode(9)))
		}))
		assert.Equal(t, code, fxbridge.ExitCode(app.Run(t.Context())))
		assert.Equal(t, []string{"start disk", "+job", "-job", "stop disk", "close disk"}, log.read(), "the start is finished first")
	}
	assert.Equal(t, 1, fxbridge.ExitCode(errBroken))
}

func TestAShutdownEndsARunningApp(t *testing.T) {
	type job struct{ s fx.Shutdowner }
	app, _ := strict(inject.Provide(newDisk), inject.Provide(func(s fx.Shutdowner) *job { return &job{s} },
		lifecycle.OnRun(func(j *job, _ context.Context) error { return j.s.Shutdown(fx.ExitCode(4)) })))
	assert.Equal(t, 4, fxbridge.ExitCode(app.Run(t.Context())))
}

func TestTheLifecycleIsExplained(t *testing.T) {
	app, _ := strict(inject.Provide(newDisk), inject.Provide(newCache))
	text, err := app.Explain("cache")
	require.NoError(t, err)
	cases.Golden(t, "explain", text)
}

func TestHooksKeepTheirOrderWhenComponentsAreBuiltSideBySide(t *testing.T) {
	parts := []inject.Registration{lifecycle.Parallel(4), inject.Provide(newDisk)}
	for i := range 8 {
		parts = append(parts, inject.Provide(newCache, inject.Name(fmt.Sprint("cache", i))))
	}
	assert.Equal(t, slices.Concat([]string{"start disk"}, slices.Repeat([]string{"+cache"}, 8), slices.Repeat([]string{"-cache"}, 8), []string{"stop disk", "close disk"}),
		life(t, parts...))
}
