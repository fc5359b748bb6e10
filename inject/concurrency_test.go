package inject_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestALazySingletonIsBuiltOnceAndSeenOnlyWhenReady(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var built atomic.Int32
		app := vernaltest.New(t, inject.Provide(func() *label { built.Add(1); return &label{} }, inject.Lazy(),
			lifecycle.OnInit(func(l *label, _ context.Context) error {
				time.Sleep(time.Second)
				l.name = "ready"
				return nil
			})))
		var all sync.WaitGroup
		for range 100 {
			all.Go(func() { assert.Equal(t, "ready", get[*label](t, app).name) })
		}
		all.Wait()
		assert.EqualValues(t, 1, built.Load())
	})
}

func TestAnInitMayWaitForAGoroutineThatResolvesAnother(t *testing.T) {
	vernaltest.New(t, inject.Struct[DiskStore](inject.Lazy()), inject.Provide(func(ctx context.Context, r inject.Resolver) (*label, error) {
		done := make(chan error)
		for _, with := range []context.Context{ctx, context.Background()} {
			go func() {
				_, err := inject.Get[Store](with, r)
				done <- err
			}()
			require.NoError(t, <-done)
		}
		return &label{}, nil
	}))
}

func asksFor[Self, Other any](meet func()) inject.Registration {
	return inject.Provide(func(ctx context.Context, r inject.Resolver) (*Self, error) {
		meet()
		_, err := inject.Get[*Other](ctx, r)
		return new(Self), err
	}, inject.Lazy())
}

func TestAConstructorThatAsksForItselfIsACycle(t *testing.T) {
	_, err := inject.Get[*nodeA](t.Context(), vernaltest.New(t, asksFor[nodeA, nodeA](func() {})))
	assert.ErrorIs(t, err, inject.ErrCycle)
}

func TestACycleAcrossGoroutinesIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		meet := func() { time.Sleep(time.Second) }
		app := vernaltest.New(t, asksFor[nodeA, nodeB](meet), asksFor[nodeB, nodeA](meet))
		errs := make(chan error)
		go func() { _, err := inject.Get[*nodeA](t.Context(), app); errs <- err }()
		go func() { _, err := inject.Get[*nodeB](t.Context(), app); errs <- err }()
		assert.ErrorIs(t, <-errs, inject.ErrCycle)
		assert.ErrorIs(t, <-errs, inject.ErrCycle)
	})
}

func TestAWaitEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		app := vernaltest.New(t, inject.Provide(func() *label { <-release; return &label{} }, inject.Lazy()))
		var builder sync.WaitGroup
		builder.Go(func() { get[*label](t, app) })
		synctest.Wait()

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := inject.Get[*label](ctx, app)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		close(release)
		builder.Wait()
	})
}

func TestASingletonsContextEndsWithItsConstruction(t *testing.T) {
	var kept context.Context
	vernaltest.New(t, inject.Provide(func(ctx context.Context) (*label, error) { kept = ctx; return &label{}, ctx.Err() }))
	assert.ErrorIs(t, kept.Err(), context.Canceled)
}
