package fxbridge_test

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/fx"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
)

// A pump has methods that Vernal passes by, and warns of.
type pump struct{ log *diary }

func (p *pump) Start()      { _ = p.log.add("start pump") }
func (p *pump) Stop() error { return p.log.add("stop pump") }

type file[T any] struct{ log *diary }

func (f *file[T]) Close() error { return f.log.add("close file") }

func newPump(log *diary) *pump      { return &pump{log} }
func newFile(log *diary) *file[int] { return &file[int]{log} }

func TestMethodsThatAreAppendedAreNotPassedBy(t *testing.T) {
	appendPump := func(lc fx.Lifecycle, p *pump) { lc.Append(fx.StartStopHook(p.Start, p.Stop)) }
	want := []string{"start pump", "stop pump"}
	assert.Equal(t, want, life(t, inject.Provide(newPump), inject.Invoke(appendPump)))
	assert.Equal(t, want, life(t, inject.Provide(func(lc fx.Lifecycle, log *diary) *pump { appendPump(lc, newPump(log)); return newPump(log) })))

	app, _ := strict(inject.Provide(newPump))
	assert.ErrorContains(t, app.Validate(), "Start")
}

func TestAMethodThatAnotherFunctionAppendsRunsOnce(t *testing.T) {
	invoked := inject.Invoke(func(lc fx.Lifecycle, d *disk, f *file[int]) {
		lc.Append(fx.Hook{OnStart: d.Start, OnStop: d.Stop})
		lc.Append(fx.StopHook(f.Close))
	})
	constructor := inject.Provide(func(lc fx.Lifecycle, d *disk, f *file[int]) *pump {
		lc.Append(fx.StartStopHook(d.Start, d.Stop))
		lc.Append(fx.StopHook(f.Close))
		return &pump{}
	})
	for _, appender := range []inject.Registration{invoked, constructor} {
		assert.Equal(t, []string{"start disk", "close file", "stop disk"}, life(t, inject.Provide(newDisk), inject.Provide(newFile), appender))
	}
}

func TestAConstructorsOwnMethodsLeaveItsDependenciesAlone(t *testing.T) {
	assert.Equal(t, []string{"start disk", "start cache", "stop cache", "stop disk", "close disk"}, life(t, inject.Provide(newDisk),
		inject.Provide(func(lc fx.Lifecycle, d *disk) *cache {
			c := &cache{part{d.log, "cache"}} // whose methods are promoted from the same type as the disk's
			lc.Append(fx.StartStopHook(c.Start, c.Stop))
			return c
		})))
}

var appendLiterals = inject.Invoke(func(lc fx.Lifecycle, d *disk, f *file[int]) {
	lc.Append(fx.Hook{
		OnStart: func(ctx context.Context) error { return d.Start(ctx) },
		OnStop:  func(ctx context.Context) error { return errors.Join(d.Stop(ctx), f.Close()) },
	})
})

func TestWhatALiteralMayCallIsLeftToItWithAWarning(t *testing.T) {
	log, want := &diary{}, []string{"start disk", "stop disk", "close file"}
	app := vernal.New(fxbridge.Module, inject.Instance(log), inject.Provide(newDisk), inject.Provide(newFile), appendLiterals)
	require.NoError(t, app.Start(t.Context()))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, want, log.read())
	cases.Golden(t, "literal", errors.Join(app.Warnings()...).Error())

	assert.Equal(t, want, life(t, inject.Provide(newDisk, lifecycle.Unmanaged()), inject.Provide(newFile, lifecycle.Unmanaged()), appendLiterals))
}

func TestWhatIsDeclaredRunsBesideALiteral(t *testing.T) {
	assert.Equal(t, []string{"start disk", "+user", "-user", "stop disk", "close disk"}, life(t,
		inject.Provide(newDisk, lifecycle.Phase(0), lifecycle.OnDestroy(func(d *disk, _ context.Context) error { return d.Close() })),
		inject.Invoke(func(lc fx.Lifecycle, d *disk) { lc.Append(d.log.hook("user")) })))
}

func TestAppendingTheStartOfWhatIsUpIsAWarning(t *testing.T) {
	app, _ := strict(inject.Provide(newDisk), inject.Provide(func(lc fx.Lifecycle, d *disk) *pump {
		lc.Append(fx.StartHook(d.Start))
		return &pump{}
	}, inject.Lazy()))
	require.NoError(t, app.Start(t.Context()))
	_, err := inject.Get[*pump](t.Context(), app)
	require.NoError(t, err)
	assert.ErrorContains(t, app.Stop(t.Context()), "it has been started by inference, and then pump appends its Start as a hook")
}

func TestAMethodAppendedForOneOfTwoThatHaveItIsAWarning(t *testing.T) {
	both := inject.Module("", inject.Provide(newDisk), inject.Provide(func(log *diary) *cache { return &cache{part{log, "cache"}} }))
	app, _ := strict(both, inject.Invoke(func(lc fx.Lifecycle, d *disk, _ *cache) { lc.Append(fx.StartStopHook(d.Start, d.Stop)) }))
	assert.ErrorContains(t, app.Start(t.Context()), "it is not started, stopped or closed by inference")

	assert.Equal(t, []string{"start disk", "start cache", "stop cache", "stop disk"}, life(t, both, inject.Invoke(func(lc fx.Lifecycle, d *disk, c *cache) {
		lc.Append(fx.StartStopHook(d.Start, d.Stop))
		lc.Append(fx.StartStopHook(c.Start, c.Stop))
	})))
}

func TestADecoratorMayAppendTheMethodsOfTheOriginal(t *testing.T) {
	assert.Equal(t, []string{"start disk", "stop disk"}, life(t, inject.Provide(newDisk),
		inject.DecorateWith(func(d *disk, lc fx.Lifecycle) *disk { lc.Append(fx.StartStopHook(d.Start, d.Stop)); return d })))
}

type worker interface {
	Start(context.Context) error
	Stop(context.Context) error
	Close() error
}

func TestMethodsThatAreAppendedThroughAnInterfaceRunOnce(t *testing.T) {
	assert.Equal(t, []string{"start disk", "stop disk", "close disk"}, life(t, inject.Provide(newDisk),
		inject.Provide(func(lc fx.Lifecycle, all []worker) *pump {
			for _, w := range all {
				lc.Append(fx.StopHook(w.Close))
				lc.Append(fx.Hook{OnStart: w.Start, OnStop: w.Stop})
			}
			return &pump{}
		})))
}

func TestAMethodOfAnEmbeddedInterfaceIsLeftToItsHookWithAWarning(t *testing.T) {
	type closer interface{ io.Closer }
	log := &diary{}
	app := vernal.New(fxbridge.Module, inject.Instance(log), inject.Provide(newFile),
		inject.Provide(func(lc fx.Lifecycle, c closer) word { lc.Append(fx.StopHook(c.Close)); return "user" }))
	require.NoError(t, app.Start(t.Context()))
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []string{"close file"}, log.read())
	assert.ErrorContains(t, errors.Join(app.Warnings()...), "it is not closed by inference")
}
